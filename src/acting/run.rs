//! The loop.

use std::io;

use super::{Actor, OnBlocked};
use crate::engine::Step;
use crate::halt::HaltReason;
use crate::logic::{Fallible, Fault};
use crate::source::Diagnostic;
use crate::trace::{Event, Outcome, Sink};
use crate::world::journal::{Blame, Record};
use crate::world::{Room, World};

/// An error that ends a run.
#[derive(Debug)]
pub(crate) enum Stop {
    Fault(Box<Fault>),
    World(Box<Diagnostic>),
    Output(io::Error),
    /// A journal cannot be replayed, or its run ended with this error.
    Journal(Box<Diagnostic>, Blame),
}

pub(crate) type Acting<T> = Result<T, Stop>;

/// What came of one turn of the loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Turn {
    Stepped,
    /// No step was taken, but something happened that may allow one.
    Stirred,
    Ended(Outcome),
}

impl From<Box<Fault>> for Stop {
    fn from(fault: Box<Fault>) -> Self {
        Self::Fault(fault)
    }
}

impl From<Box<Diagnostic>> for Stop {
    fn from(error: Box<Diagnostic>) -> Self {
        Self::World(error)
    }
}

impl From<io::Error> for Stop {
    fn from(error: io::Error) -> Self {
        Self::Output(error)
    }
}

impl Stop {
    pub fn diagnostic(&self) -> Diagnostic {
        match self {
            Self::Fault(fault) => fault.diagnostic(),
            Self::World(error) | Self::Journal(error, _) => (**error).clone(),
            Self::Output(error) => Diagnostic::error(format!("cannot write the output: {error}")),
        }
    }
}

impl Actor {
    pub fn run(&mut self, world: &mut dyn World, sink: &mut dyn Sink) -> Acting<Outcome> {
        loop {
            if let Some(outcome) = self.step(world, sink)? {
                return Ok(outcome);
            }
        }
    }

    /// Takes in what has arrived and makes one step, or says why there is none.
    #[inline(always)]
    pub fn step(&mut self, world: &mut dyn World, sink: &mut dyn Sink) -> Acting<Option<Outcome>> {
        let result = self.advance(world, sink);
        if !self.events.is_empty() {
            self.deliver(sink)?;
        }
        result
    }

    #[inline(always)]
    fn advance(&mut self, world: &mut dyn World, sink: &mut dyn Sink) -> Acting<Option<Outcome>> {
        loop {
            let turn = self.turn(world, sink)?;
            self.save(world)?;
            match turn {
                Turn::Stepped => return Ok(None),
                Turn::Stirred => self.deliver(sink)?,
                Turn::Ended(outcome) => return Ok(Some(outcome)),
            }
        }
    }

    /// Once round the loop, for those who look at every state. Events are left to be delivered.
    #[inline(always)]
    pub fn turn(&mut self, world: &mut dyn World, sink: &mut dyn Sink) -> Acting<Turn> {
        if self.halted().is_none() {
            self.configuration.tidy(&self.model)?;
            self.mind_growth()?;
            self.fire_due()?;
            self.listen(world)?;
        }
        if let Some(outcome) = self.halted() {
            return Ok(Turn::Ended(outcome));
        }
        if let Some(step) = self.decide()? {
            if self.options.max_steps.is_some_and(|most| self.configuration.counts.steps >= most) {
                self.configuration.abandon();
                self.interrupt();
                return Ok(Turn::Ended(Outcome::StepLimit));
            }
            return self.take(step, world, sink).map(|()| Turn::Stepped);
        }
        self.idle(world, sink)
    }

    /// With no step to take: takes any news, or else stirs, or else waits.
    fn idle(&mut self, world: &mut dyn World, sink: &mut dyn Sink) -> Acting<Turn> {
        if let Some(outcome) = self.halted() {
            return Ok(Turn::Ended(outcome));
        }
        self.clear_backlog();
        if let Some(command) = world.arrival(&self.model, Room::ForTasks)? {
            self.hear(&command)?;
        } else if !self.stir()? {
            self.save(world)?;
            self.deliver(sink)?;
            sink.flush()?;
            let outcome = self.outcome()?;
            match world.wait(&self.model, outcome)? {
                Some(command) => self.hear(&command)?,
                None => return Ok(Turn::Ended(self.halted().unwrap_or(outcome))),
            }
        }
        Ok(Turn::Stirred)
    }

    #[inline]
    pub(super) fn halted(&self) -> Option<Outcome> {
        self.halt.reason().map(|reason| match reason {
            HaltReason::Interrupted => Outcome::Interrupted,
            HaltReason::Timeout => Outcome::Timeout,
        })
    }

    /// Fires every rule that is due, and any that those make due.
    #[inline(always)]
    pub fn fire_due(&mut self) -> Fallible<()> {
        while !self.script.is_spent() && self.fire_next()? {}
        Ok(())
    }

    /// Fires the first rule that is due. False if none is.
    pub fn fire_next(&mut self) -> Fallible<bool> {
        if self.script.is_spent() {
            return Ok(false);
        }
        let firing = self.script.due(&mut self.configuration, &self.model)?;
        firing.map_or(Ok(false), |firing| self.fire(&firing).map(|()| true))
    }

    /// The policy's next step, which the caller must [`take`](Self::take), or else abandon and
    /// [`interrupt`](Self::interrupt). An action is left begun.
    #[inline(always)]
    pub fn decide(&mut self) -> Fallible<Option<Step>> {
        if self.lookahead.is_some() {
            self.look_ahead()
        } else {
            self.policy.next(&mut self.configuration, &self.model)
        }
    }

    fn look_ahead(&mut self) -> Fallible<Option<Step>> {
        let Some(lookahead) = &mut self.lookahead else { return Ok(None) };
        let mut notes = Vec::new();
        let next = lookahead.next(&mut self.configuration, &self.model, &mut self.policy, &mut notes);
        for message in notes {
            self.record(|_| Record::Note { message: message.clone() });
            self.describe(|_, step| Event::Note { step, message });
        }
        next
    }

    /// When no step can be taken: drops a task if the options say so, or else fires a rule that
    /// waits for just that. False if there is neither.
    pub fn stir(&mut self) -> Fallible<bool> {
        if self.options.on_blocked == OnBlocked::Drop
            && let Some(task) = self.hopeless_task()?
        {
            return self.give_up(task).map(|()| true);
        }
        match self.script.due_when_idle() {
            Some(firing) => self.fire(&firing).map(|()| true),
            None => Ok(false),
        }
    }

    /// How the run ends if it ends here, with no step to take.
    pub fn outcome(&mut self) -> Fallible<Outcome> {
        Ok(if !self.configuration.is_successful() {
            Outcome::Blocked
        } else if self.configuration.counts.dropped > 0 {
            Outcome::Failed
        } else if let Some(goal) = &self.model.problem.goal
            && !self.configuration.store.satisfies(&self.model, goal)?
        {
            Outcome::GoalUnmet
        } else {
            Outcome::Success
        })
    }

    /// Hands the events so far to a sink.
    pub fn deliver(&mut self, sink: &mut dyn Sink) -> io::Result<()> {
        self.events.drain(..).try_for_each(|event| sink.write(&event))
    }
}
