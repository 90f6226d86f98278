//! Pictures: a domain as a graph, and a run as a page.

pub(crate) mod graph;
pub(crate) mod report;
