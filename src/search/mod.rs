//! Planning, on its own and as lookahead while acting.

pub(crate) mod lookahead;
pub(crate) mod plan;
