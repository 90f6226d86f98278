use std::fmt::{self, Display, Formatter};

use super::Action;
use crate::trace::{self, Line};

/// A step, or something that happened between steps. It prints as its line of the text trace.
#[derive(Debug)]
pub struct Event<'a>(pub(super) &'a trace::Event);

impl Event<'_> {
    /// The action, if this event is one that was done.
    pub fn action(&self) -> Option<Action> {
        match self.0 {
            trace::Event::Action(act) => Some(Action(act.call.form())),
            _ => None,
        }
    }

    /// Its line of the JSON trace, which has every detail.
    pub fn to_json(&self) -> String {
        // Nothing in an event can fail to serialise.
        serde_json::to_string(self.0).unwrap_or_default()
    }
}

impl Display for Event<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        Line { event: self.0, colour: false }.fmt(f)
    }
}
