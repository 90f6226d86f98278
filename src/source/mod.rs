//! Source texts, places in them, and the diagnostics that point at those places.

mod diagnostic;
mod sources;
mod span;

pub(crate) use diagnostic::{Diagnostic, Severity};
pub(crate) use sources::Sources;
pub(crate) use span::{FileId, Span};
