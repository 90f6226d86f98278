use super::query::Machine;
use super::{Bindings, Facts, Reads};
use crate::model::{Term, Terms};

/// All that a condition is evaluated against, and the evaluator's own stacks.
#[derive(Clone, Debug, Default)]
pub(crate) struct Store {
    pub terms: Terms,
    pub facts: Facts,
    pub bindings: Bindings,
    pub reads: Reads,
    pub(super) machine: Machine,
    /// A stack of evaluated arguments. Whoever pushes takes them off again.
    pub(super) args: Vec<Term>,
}

impl Store {
    pub fn new(terms: Terms) -> Self {
        Self { terms, ..Self::default() }
    }

    /// Records what queries read from now until [`Reads::stop`].
    pub fn record_reads(&mut self) {
        self.reads.start(self.bindings.len() as u32);
    }
}
