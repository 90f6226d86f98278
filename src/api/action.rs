use std::fmt::{self, Display, Formatter};

use crate::model::{Form, Value};

/// A ground action. It prints as it would be written: `(!pour mug)`.
#[derive(Clone, Debug, PartialEq)]
pub struct Action(pub(super) Form);

impl Action {
    /// The name as declared, with its `!` if it has one.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// Each argument as it would be written, except that a string is its bare contents.
    pub fn arguments(&self) -> Vec<String> {
        let text = |arg: &Value| if let Value::String(text) = arg { text.clone() } else { arg.to_string() };
        self.0.args.iter().map(text).collect()
    }
}

impl Display for Action {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
