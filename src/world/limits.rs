//! The limits on what comes from outside while an agent runs.

/// How many bytes one line from an executor, or one command on standard input, may take.
pub(crate) const MESSAGE_SIZE: usize = 1 << 20;

/// How many unfinished tasks may arrive before the agent is next idle, if they come during actions
/// and cannot be held back: an executor's answer is behind its news.
pub(crate) const BACKLOG: usize = 100_000;

/// How many events are held back during an action while nobody reads the output.
pub(crate) const HELD_EVENTS: usize = 100_000;

/// How many bytes one line of a journal may take. The first holds the source files.
pub(crate) const RECORD_SIZE: usize = 256 << 20;

/// How deep arrays and objects may nest in a record. A dotted list takes two levels.
pub(crate) const RECORD_NESTING: usize = 2 * crate::limits::TERM_NESTING + 8;
