//! What happened, and its renderings.

pub(crate) mod ipc;
