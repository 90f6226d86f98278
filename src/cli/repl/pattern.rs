use std::fmt::{self, Display, Formatter};

use crate::lower;
use crate::model::{Form, same_name};
use crate::source::Sources;

/// What `state`, `why` and `break` look for.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Pattern {
    /// With any arguments.
    Name(String),
    Form(Form),
}

impl Pattern {
    pub fn name(&self) -> &str {
        match self {
            Self::Name(name) | Self::Form(Form { name, .. }) => name,
        }
    }

    pub fn arity(&self) -> Option<usize> {
        match self {
            Self::Name(_) => None,
            Self::Form(form) => Some(form.args.len()),
        }
    }

    pub fn matches(&self, form: &Form) -> bool {
        match self {
            Self::Name(name) => same_name(name, &form.name),
            Self::Form(pattern) => pattern.matches(form).is_some(),
        }
    }

    /// For a task or a fact as an event gives it.
    pub fn matches_text(&self, text: &str) -> bool {
        let name = text.strip_prefix('(').and_then(|rest| rest.split([' ', ')']).next());
        name.is_some_and(|name| same_name(name, self.name()))
            && (self.arity().is_none() || {
                let mut sources = Sources::default();
                let file = sources.add("", text);
                // A task with a call that is not yet evaluated is no form, and might come to anything.
                lower::form(&sources, sources.whole(file)).map_or(true, |form| self.matches(&form))
            })
    }
}

impl Display for Pattern {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Name(name) => f.write_str(name),
            Self::Form(form) => form.fmt(f),
        }
    }
}
