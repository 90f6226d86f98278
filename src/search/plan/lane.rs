use super::Aim;
use super::dive::{Context, Dive, Ledgers, Stop};
use super::solution::{Solution, Start};
use super::strategy::{Role, Schedule, Terrain};
use crate::engine::Configuration;
use crate::logic::Fallible;
use crate::model::Model;

/// One pass after another, on one configuration. It can be paused at any step.
pub(super) struct Lane {
    /// `None` for the lane that has the caller's.
    configuration: Option<Box<Configuration>>,
    pub start: Start,
    /// The footprint of the configuration at the start.
    base: usize,
    schedule: Schedule,
    dive: Option<Dive>,
    /// From the last pass.
    ledgers: Option<Ledgers>,
    /// The effort of the passes that have ended.
    past_effort: u64,
    /// The effort of the turns in which the path grew longer than ever.
    fruitful_effort: u64,
    deepest: usize,
    is_spent: bool,
}

pub(super) enum Progress {
    /// With its actions hashed, where every plan is wanted.
    Plan(u64),
    Paused,
    Proved,
    /// The lane has no pass left that would fit in its memory.
    Spent,
}

impl Lane {
    pub fn new(role: Role, configuration: &mut Configuration) -> Self {
        Self {
            configuration: None,
            start: Start::of(configuration),
            base: configuration.footprint(),
            schedule: Schedule::new(role),
            dive: None,
            ledgers: None,
            past_effort: 0,
            fruitful_effort: 0,
            deepest: 0,
            is_spent: false,
        }
    }

    /// A lane that starts where this one did, given this one's configuration.
    pub fn fork(&self, role: Role, configuration: &Configuration) -> Self {
        let mut copy = configuration.clone();
        self.start.restore(&mut copy);
        let lane = Self::new(role, &mut copy);
        Self { configuration: Some(Box::new(copy)), ..lane }
    }

    pub fn effort(&self) -> u64 {
        self.past_effort + self.dive.as_ref().map_or(0, |dive| dive.effort)
    }

    /// The effort, weighed by the lane's share. A first pass that is getting on is charged little.
    pub fn charge(&self) -> u64 {
        (self.effort() - self.fruitful_effort / 8 * 7) * self.schedule.role.price()
    }

    pub fn deepest(&self) -> usize {
        self.deepest
    }

    pub fn is_spent(&self) -> bool {
        self.is_spent
    }

    pub fn could_prove(&self) -> bool {
        !self.is_spent && self.schedule.role != Role::Restarting
    }

    /// Searches on until [`effort`](Self::effort) reaches `until`.
    pub fn run(&mut self, cx: &mut Context, aim: Aim, terrain: Terrain, until: u64) -> Fallible<Progress> {
        let configuration = self.configuration.as_deref_mut().unwrap_or(cx.configuration);
        let cx = &mut Context { configuration, model: cx.model, knowledge: cx.knowledge, halt: cx.halt };
        let dive = match &mut self.dive {
            Some(dive) => dive,
            empty => empty.insert(Dive::new(
                cx,
                aim,
                self.schedule.strategy(terrain),
                self.ledgers.take().unwrap_or_else(|| Ledgers::new(self.schedule.role.room())),
            )?),
        };
        let (before, budget) = (dive.effort, self.schedule.budget());
        let memory = self.base + self.schedule.role.memory();
        let stop = dive.run(cx, until.saturating_sub(self.past_effort).min(budget), memory)?;
        if dive.deepest > self.deepest {
            self.deepest = dive.deepest;
            self.fruitful_effort +=
                if self.schedule.role == Role::Leading { dive.effort - before } else { 0 };
        }
        match stop {
            Stop::Plan => return Ok(Progress::Plan(dive.actions())),
            Stop::Paused if dive.effort < self.schedule.budget() => return Ok(Progress::Paused),
            Stop::Exhausted if dive.is_proof() => return Ok(Progress::Proved),
            Stop::OutOfMemory => self.is_spent = !self.schedule.recover(),
            Stop::Paused | Stop::Exhausted => self.schedule.advance(dive.omitted),
        }
        self.past_effort += dive.effort;
        self.ledgers = self.dive.take().filter(|_| self.schedule.role.learns()).map(Dive::into_ledgers);
        self.start.restore(cx.configuration);
        Ok(if self.is_spent { Progress::Spent } else { Progress::Paused })
    }

    pub fn give_up(&mut self) -> Progress {
        self.is_spent = true;
        Progress::Spent
    }

    /// `callers` is the caller's configuration.
    pub fn solution<'a>(&'a mut self, callers: &'a mut Configuration, model: &'a Model) -> Solution<'a> {
        Solution {
            configuration: self.configuration.as_deref_mut().unwrap_or(callers),
            model,
            moves: self.dive.as_ref().map_or(&[], |dive| &dive.moves),
            start: self.start,
        }
    }
}
