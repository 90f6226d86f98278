//! Source text to a spanned AST: one front end a language.

mod balance;
pub(crate) mod hddl;
pub(crate) mod htn;
pub(crate) mod limits;
mod scan;
mod unexpected;

pub(crate) use balance::check_balance;
pub(crate) use scan::{Forms, top_keywords};
pub(crate) use unexpected::unexpected;
