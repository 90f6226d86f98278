//! The HDDL front end.

pub(crate) mod ast;
mod bounds;
mod error;
mod parser;
mod words;

pub(crate) use parser::parse;
pub(crate) use words::{Atom, Facts, Word, Words};
