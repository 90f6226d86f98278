//! The paper's Algorithm 1: take in what has arrived, then make one step.
//!
//! `run`, the REPL, `test`, `resume`, `explore` and the public API all drive this one [`Actor`].

mod actor;
mod choice;
mod commands;
mod describe;
mod explain;
mod give_up;
mod growth;
mod intake;
mod options;
mod past;
mod perform;
mod record;
mod replay;
mod run;
mod take;

pub(crate) use actor::{Actor, ActorMark, Setup};
pub(crate) use choice::Choice;
pub use options::{OnBlocked, Options};
pub(crate) use replay::{Replay, ReplayMark, replay_journal};
pub(crate) use run::{Acting, Stop, Turn};
