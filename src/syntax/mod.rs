//! Source text to a spanned AST: one front end a language.

pub(crate) mod hddl;
