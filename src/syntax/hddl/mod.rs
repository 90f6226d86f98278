//! The HDDL front end.

pub(crate) mod ast;
mod bounds;
mod error;
mod outline;
mod parser;
mod words;

pub(crate) use outline::file;
pub(crate) use words::{Atom, Facts, Word, Words};
