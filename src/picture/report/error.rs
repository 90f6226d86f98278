use std::io;

use crate::source::Diagnostic;
use crate::trace::VERSION;

/// How many steps a page may show.
pub(super) const STEPS: u64 = 500_000;
/// How many tasks, methods, events, notes and changes of facts a page may hold together.
pub(super) const ITEMS: usize = 1 << 21;
/// How many bytes of different texts a page may hold.
pub(super) const TEXT_SIZE: usize = 64 << 20;
/// How many bytes one line of a trace may take.
pub(super) const LINE_SIZE: usize = 64 << 20;
/// How many JSON values one line of a trace may hold, since all are in memory at once.
pub(super) const LINE_VALUES: usize = 1 << 20;

/// Why a trace cannot be drawn, or not all of it.
#[derive(Debug, thiserror::Error)]
pub(crate) enum TraceError {
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error("the trace is empty")]
    Empty,
    #[error("this is neither a JSON trace nor a journal")]
    NotATrace,
    #[error("a journal cannot be read from a pipe; name its file")]
    PipedJournal,
    /// The message names the journal and the line.
    #[error("{}", .0.message)]
    Journal(Box<Diagnostic>),
    #[error("this is not an event: {0}")]
    Malformed(String),
    #[error("the trace has version {0}, and this release reads version {VERSION}")]
    Version(u32),
    #[error("the trace does not start with a header")]
    NoHeader,
    #[error("a second trace starts here")]
    SecondHeader,
    #[error("the trace goes on after its summary")]
    AfterSummary,
    #[error("step {found} cannot follow step {last}")]
    OutOfOrder { last: u64, found: u64 },
    #[error("the summary counts {stated} steps, but the trace has {found}")]
    Miscounted { stated: u64, found: u64 },
    #[error("no earlier event introduces task {0}")]
    UnknownTask(u64),
    #[error("task {0} is introduced twice")]
    RepeatedTask(u64),
    #[error("task {finished} cannot finish with task {id}, which is not under it")]
    NotAbove { finished: u64, id: u64 },
    #[error("the trace is cut short in the middle of this line")]
    CutLine,
    #[error("the trace is cut short: it has no summary")]
    NoSummary,
    #[error("the line is larger than the limit of {} MiB or {LINE_VALUES} values", LINE_SIZE >> 20)]
    LineTooLarge,
    #[error("the run is longer than the limit of {STEPS} steps")]
    TooManySteps,
    #[error(
        "the run is larger than the limit of {ITEMS} tasks, events and changes, or {} MiB of text",
        TEXT_SIZE >> 20
    )]
    TooLarge,
}

impl TraceError {
    /// Whether all that came before is a true account of the start of a run.
    pub fn leaves_a_start(&self) -> bool {
        matches!(self, Self::CutLine | Self::NoSummary | Self::TooManySteps | Self::TooLarge)
    }
}
