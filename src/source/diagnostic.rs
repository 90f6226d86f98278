use std::fmt::Display;

use super::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Severity {
    Error,
    Warning,
}

/// An error or a warning, ready to be shown with the source that it points at.
#[derive(Clone, Debug)]
pub(crate) struct Diagnostic {
    pub severity: Severity,
    pub message: String,
    /// The first label is the cause; the others give context.
    pub labels: Vec<(Span, String)>,
    pub help: Option<String>,
}

impl Diagnostic {
    pub fn error(kind: impl Display) -> Self {
        Self { severity: Severity::Error, message: kind.to_string(), labels: Vec::new(), help: None }
    }

    pub fn warning(kind: impl Display) -> Self {
        Self { severity: Severity::Warning, ..Self::error(kind) }
    }

    pub fn at(mut self, span: Span, label: impl Into<String>) -> Self {
        self.labels.push((span, label.into()));
        self
    }

    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }
}
