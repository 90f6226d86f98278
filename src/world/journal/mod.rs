//! The journal's file, as `docs/journal.md` specifies it. What its records mean is in `acting`.

mod error;
mod line;
mod lock;
mod reader;
mod record;
mod writer;

pub(crate) use line::parse as parse_line;
pub(crate) use lock::Locked;
pub(crate) use reader::{Position, Reader, is_journal};
pub(crate) use record::{Blame, End, Header, Record, Settlement, Source, Surroundings, new_run};
pub(crate) use writer::Writer;
