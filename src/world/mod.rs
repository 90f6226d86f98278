//! What an agent acts in: scripted events, and whatever carries its actions out.

mod script;

pub(crate) use script::{Firing, Script, ScriptMark};

use crate::model::{Change, Command, Form, Model};
use crate::source::Diagnostic;

/// The world failed, and the run cannot go on.
pub(crate) type Worldly<T> = Result<T, Box<Diagnostic>>;

/// The defaults are the simulation: no news, and every action has just its modelled effects.
pub(crate) trait World {
    /// A command that has arrived, without waiting for one.
    fn arrival(&mut self, _model: &Model) -> Worldly<Option<Command>> {
        Ok(None)
    }

    /// Waits for a command. `None` once no more can come, or if the run is halted meanwhile.
    fn wait(&mut self, _model: &Model) -> Worldly<Option<Command>> {
        Ok(None)
    }

    /// Whether actions go to [`perform`](Self::perform). Silent and `!!` actions never do.
    fn performs(&self) -> bool {
        false
    }

    /// Carries out a ground action, whose `id` no other action of the run has.
    fn perform(&mut self, _id: u64, _action: &Form) -> Worldly<Reply> {
        Ok(Reply::default())
    }
}

pub(crate) struct Simulation;

impl World for Simulation {}

/// How an action ended. The default is as modelled.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Reply {
    /// Why it failed, if it did.
    pub failure: Option<String>,
    /// Facts seen to hold or not, which override its effects. One that is gone may be a pattern.
    pub observed: Vec<(Change, Form)>,
}

impl Reply {
    pub fn failed(reason: impl Into<String>) -> Self {
        Self { failure: Some(reason.into()), observed: Vec::new() }
    }
}
