//! A run that can be taken back: the commands so far, and the points between them to rewind to.

use super::log::{Audience, Log, LogMark, Relay};
use crate::acting::{Acting, Actor, ActorMark, Stop, Turn};
use crate::scenario::{Cue, Move, Playing, is_cut_short};
use crate::trace::{Event, Outcome};
use crate::world::Simulation;

/// Going back takes fewer steps than this a second time.
const STEPS_BETWEEN_POINTS: u64 = 256;
/// One command pauses after so many steps, since each is kept in memory.
pub(super) const STEPS_AT_ONCE: u64 = 1_000_000;

/// A command that changed the run. `reload` gives them all again.
#[derive(Clone, Debug)]
pub(super) enum Order {
    Go(Until),
    Make(Move),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Until {
    Steps(u64),
    Actions(u64),
    End,
}

/// Why an order came to its end.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Pause {
    Done,
    Ended(Outcome),
    /// By Ctrl-C or the clock.
    Halted(Outcome),
    Breakpoint(usize),
    ScriptStops,
    LongRun,
}

pub(super) struct Timeline {
    pub actor: Actor,
    pub log: Log,
    /// What was done by hand or by the script, as `save` writes it.
    done: Vec<Cue>,
    /// That of the scenario that the run started from.
    script: Vec<Cue>,
    state: State,
    legs: Vec<Leg>,
}

#[derive(Clone, Copy, Default)]
struct State {
    /// How much of the script has been played.
    played: usize,
    /// How often the agent was stirred since the last step or cue. The policy would do that again
    /// by itself, so it is written down only if a cue follows.
    idles: usize,
    ended: Option<Outcome>,
}

/// An order, with the point before it and some along its way.
struct Leg {
    order: Order,
    start: Point,
    points: Vec<Point>,
}

#[derive(Clone)]
struct Point {
    steps: u64,
    actor: ActorMark,
    log: LogMark,
    done: usize,
    state: State,
}

impl Timeline {
    /// At step zero, with whatever is due by then done.
    pub fn new(actor: Actor, script: Vec<Cue>, audience: &mut Audience) -> Acting<Self> {
        let mut timeline = Self {
            actor,
            log: Log::default(),
            done: Vec::new(),
            script,
            state: State::default(),
            legs: Vec::new(),
        };
        timeline.settle(audience).map(|()| timeline)
    }

    pub fn steps(&self) -> u64 {
        self.actor.configuration.counts.steps
    }

    /// How the run has ended, if nothing has happened since.
    pub fn ended(&self) -> Option<Outcome> {
        self.state.ended
    }

    pub fn orders(&self) -> impl Iterator<Item = &Order> {
        self.legs.iter().map(|leg| &leg.order)
    }

    /// After an error the run stands at the last step that was whole.
    pub fn obey(&mut self, order: Order, audience: &mut Audience) -> Acting<Pause> {
        let start = self.point();
        self.legs.push(Leg { order: order.clone(), start, points: Vec::new() });
        let mut reached = self.steps();
        let result = match order {
            Order::Go(until) => self.go(until, &mut reached, audience),
            Order::Make(what) => self.make(what, audience),
        };
        match result {
            // Nothing in the run would make it pause there again.
            Ok(Pause::Halted(_) | Pause::Breakpoint(_)) => self.shorten_leg(),
            Ok(_) => {}
            Err(_) => self.cut_leg(reached)?,
        }
        result
    }

    /// To just before the last `steps` steps, or to the start if there have not been so many.
    pub fn back(&mut self, steps: u64) -> Acting<()> {
        match self.steps().checked_sub(steps) {
            _ if steps == 0 => Ok(()),
            None => {
                self.reset();
                Ok(())
            }
            Some(target) => {
                self.legs.truncate(self.legs.partition_point(|leg| leg.start.steps <= target));
                self.cut_leg(target)
            }
        }
    }

    /// False if there is no order to take back.
    pub fn undo(&mut self) -> bool {
        self.legs.pop().map(|leg| self.rewind(&leg.start)).is_some()
    }

    pub fn reset(&mut self) {
        self.legs.truncate(1);
        self.undo();
    }

    /// Lets `look` try what it likes. The run is as it was afterwards, even after an error.
    pub fn look<T>(&mut self, look: impl FnOnce(&mut Actor, &Log) -> T) -> T {
        let mark = self.actor.mark();
        let seen = look(&mut self.actor, &self.log);
        self.actor.rewind(&mark);
        seen
    }

    fn point(&mut self) -> Point {
        Point {
            steps: self.steps(),
            actor: self.actor.mark(),
            log: self.log.mark(),
            done: self.done.len(),
            state: self.state,
        }
    }

    fn rewind(&mut self, point: &Point) {
        self.actor.rewind(&point.actor);
        self.log.rewind(point.log);
        self.done.truncate(point.done);
        self.state = point.state;
    }

    /// Makes the last leg end at an earlier step.
    fn cut_leg(&mut self, target: u64) -> Acting<()> {
        let Some(leg) = self.legs.last_mut().filter(|leg| leg.start.steps < target) else {
            self.undo();
            return Ok(());
        };
        leg.points.truncate(leg.points.partition_point(|point| point.steps <= target));
        let point = leg.points.last().unwrap_or(&leg.start).clone();
        self.rewind(&point);
        let result = self.go(Until::Steps(target - point.steps), &mut 0, &mut Audience::default());
        self.shorten_leg();
        result.map(drop)
    }

    /// Makes the last order say how far it went.
    fn shorten_leg(&mut self) {
        let steps = self.steps();
        if let Some(Leg { order: Order::Go(until), start, .. }) = self.legs.last_mut() {
            *until = Until::Steps(steps - start.steps);
        }
    }

    fn make(&mut self, what: Move, audience: &mut Audience) -> Acting<Pause> {
        let is_step = matches!(what, Move::Force(_));
        self.state.played += usize::from(is_step && self.due().is_some());
        self.perform(Cue { after: self.steps(), what, span: None }, audience)?;
        self.settle(audience)?;
        Ok(if is_step { self.conclude(audience)? } else { Pause::Done })
    }

    /// `reached` follows the number of the last step that was whole.
    fn go(&mut self, until: Until, reached: &mut u64, audience: &mut Audience) -> Acting<Pause> {
        let start = self.actor.configuration.counts;
        loop {
            let now = self.actor.configuration.counts;
            let is_there = match until {
                Until::Steps(count) => now.steps - start.steps >= count,
                Until::Actions(count) => now.actions + now.failures - start.actions - start.failures >= count,
                Until::End => false,
            };
            if let Some(number) = audience.hit {
                return Ok(Pause::Breakpoint(number));
            } else if is_there {
                return self.conclude(audience);
            } else if now.steps - start.steps >= STEPS_AT_ONCE {
                return Ok(Pause::LongRun);
            } else if self.due().is_some_and(|cue| cue.what == Move::Stop) {
                self.state.played += 1;
                if now.steps > start.steps || self.legs.len() == 1 {
                    return Ok(Pause::ScriptStops);
                }
            }
            let turn = self.turn(audience)?;
            self.settle(audience)?;
            *reached = self.steps();
            match turn {
                Turn::Ended(outcome @ (Outcome::Interrupted | Outcome::Timeout)) => {
                    return Ok(Pause::Halted(outcome));
                }
                Turn::Ended(outcome) => return Ok(Pause::Ended(outcome)),
                Turn::Stepped if self.steps().is_multiple_of(STEPS_BETWEEN_POINTS) => {
                    let point = self.point();
                    self.legs.last_mut().into_iter().for_each(|leg| leg.points.push(point.clone()));
                }
                Turn::Stepped | Turn::Stirred => {}
            }
        }
    }

    /// Sees the run to its end if nothing at all is left, so that it takes no further command to learn so.
    fn conclude(&mut self, audience: &mut Audience) -> Acting<Pause> {
        let is_over = self.actor.configuration.is_successful()
            && self.actor.script.is_spent()
            && self.state.played == self.script.len();
        Ok(match is_over.then(|| self.turn(audience)).transpose()? {
            Some(Turn::Ended(outcome)) if !is_cut_short(outcome) => Pause::Ended(outcome),
            _ => Pause::Done,
        })
    }

    fn due(&self) -> Option<&Cue> {
        self.script.get(self.state.played).filter(|cue| cue.after <= self.steps())
    }

    /// Fires the rules and takes the script's commands that are due, so that what is shown at the
    /// prompt is what the next step will meet.
    fn settle(&mut self, audience: &mut Audience) -> Acting<()> {
        loop {
            self.actor.fire_due()?;
            self.actor.deliver(&mut Relay(&mut self.log, audience))?;
            let cue = self.due().filter(|cue| matches!(cue.what, Move::Command(_) | Move::Idle)).cloned();
            let Some(cue) = cue else { return Ok(()) };
            self.state.played += 1;
            self.perform(cue, audience)?;
        }
    }

    fn perform(&mut self, cue: Cue, audience: &mut Audience) -> Acting<()> {
        let after = self.steps();
        cue.what.make(&mut self.actor, &mut Simulation, &mut Relay(&mut self.log, audience))?;
        self.write_down(Cue { after, ..cue });
        Ok(())
    }

    fn write_down(&mut self, cue: Cue) {
        let idle = Cue { after: cue.after, what: Move::Idle, span: None };
        self.done.extend(std::iter::repeat_n(idle, self.state.idles).chain([cue]));
        (self.state.idles, self.state.ended) = (0, None);
    }

    fn turn(&mut self, audience: &mut Audience) -> Acting<Turn> {
        let (after, mut playing) = (self.steps(), Playing(&self.script[self.state.played..]));
        let turn = playing.advance(&mut self.actor, &mut Relay(&mut self.log, audience));
        let is_cue = self.state.played + playing.0.len() < self.script.len();
        match turn {
            Err(Stop::World(error)) if is_cue => {
                let message = format!("the rest of the script is left out: {}", error.message);
                self.actor.events.push(Event::Note { step: after, message });
                self.state.played = self.script.len();
                return Ok(Turn::Stirred);
            }
            Ok(_) if is_cue => {
                self.write_down(Cue { after, ..self.script[self.state.played].clone() });
                self.state.played += 1;
            }
            Ok(Turn::Stepped) => (self.state.idles, self.state.ended) = (0, None),
            Ok(Turn::Stirred) => (self.state.idles, self.state.ended) = (self.state.idles + 1, None),
            Ok(Turn::Ended(Outcome::Interrupted | Outcome::Timeout)) | Err(_) => {}
            Ok(Turn::Ended(outcome)) => self.state.ended = Some(outcome),
        }
        turn
    }

    /// The cues that bring a scenario to where this run is, and end it there.
    pub fn cues(&self) -> Vec<Cue> {
        let cue = |what| Cue { after: self.steps(), what, span: None };
        let stop = std::iter::repeat_n(Move::Idle, self.state.idles).chain([Move::Stop]).map(cue);
        self.done.iter().cloned().chain(stop.filter(|_| self.state.ended.is_none())).collect()
    }
}
