//! Keeping a journal's records of what an actor does.
//!
//! A step or a command is recorded once it has been made, so that one which faults is not met again
//! on the way to resuming.

use std::io::ErrorKind;

use super::{Acting, Actor, Choice, Stop};
use crate::engine::Step;
use crate::model::Named;
use crate::trace::Outcome;
use crate::world::journal::{Blame, End, Record};
use crate::world::{World, Worldly};

impl Actor {
    /// From now on every step and command is recorded, and so the actor must not be rewound.
    pub fn start_recording(&mut self) {
        self.records = Some(Vec::new());
    }

    #[inline]
    pub(super) fn record(&mut self, record: impl FnOnce(&Self) -> Record) {
        if self.records.is_some() {
            let record = record(self);
            self.records.get_or_insert_default().push(record);
        }
    }

    /// The record of a step that is about to be taken, and is not an action that is sent.
    #[inline]
    pub(super) fn record_of(&self, step: Step) -> Option<Box<Record>> {
        self.records.as_ref()?;
        Some(Box::new(match self.choice(step) {
            Choice::Reduce { task, method } => {
                Record::Reduce { task, method, settling: self.policy.is_settling() }
            }
            Choice::Act { task, solution } => Record::Act { task, solution },
            Choice::Replace { body, method } => Record::Replace { body, method },
        }))
    }

    /// Hands the records so far to the world. [`step`](Self::step) does so itself.
    #[inline]
    pub fn save(&mut self, world: &mut dyn World) -> Worldly<()> {
        match &mut self.records {
            Some(records) => records.drain(..).try_for_each(|record| world.record(&record)),
            None => Ok(()),
        }
    }

    /// Records how the run ended. The result is `result`, unless that is good and the journal is not.
    pub fn record_end(&mut self, result: Acting<Outcome>, world: &mut dyn World) -> Acting<Outcome> {
        let (outcome, blame) = match &result {
            Ok(outcome) => (*outcome, None),
            // The reader has had enough, which is no fault of the run's.
            Err(Stop::Output(error)) if error.kind() == ErrorKind::BrokenPipe => (Outcome::Interrupted, None),
            Err(stop) => (Outcome::Error, Some(stop.blame())),
        };
        let message = result.as_ref().err().filter(|_| blame.is_some()).map(|stop| stop.diagnostic().message);
        self.record(|_| Record::End(End { outcome: outcome.name().into(), message, blame }));
        let saved = self.save(world);
        result.and_then(|outcome| Ok(saved.map(|()| outcome)?))
    }
}

impl Stop {
    pub fn blame(&self) -> Blame {
        match self {
            Self::Fault(fault) if fault.is_limit() => Blame::Limit,
            Self::Fault(_) => Blame::Input,
            Self::World(_) | Self::Output(_) => Blame::World,
            Self::Journal(_, blame) => *blame,
        }
    }
}
