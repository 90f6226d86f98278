//! Every run of an agent under stated disturbances.
//!
//! A [`Walker`] makes the moves, through the one acting loop. [`search()`] records where they lead as
//! a graph in which like configurations are one state, and the rest read their answers off that.

mod budget;
mod counterexample;
mod cycles;
mod fluents;
mod graph;
mod outcomes;
mod question;
mod replay;
mod report;
mod search;
mod spirals;
mod timings;
mod walker;

pub(crate) use budget::{Budget, Limit};
pub(crate) use counterexample::{Counterexample, Flaw, counterexamples};
pub(crate) use outcomes::list_outcomes;
pub(crate) use question::{Invariant, MOST_DISTURBANCES, Question};
pub(crate) use report::{Report, Verdict};
pub(crate) use search::{Progress, search};
pub(crate) use walker::Walker;
