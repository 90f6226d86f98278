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

    /// About how many bytes it fills, with its undo logs and open queries.
    pub fn footprint(&self) -> usize {
        let Machine { steps, choices, .. } = &self.machine;
        let queries = size_of_val(&steps[..]) + size_of_val(&choices[..]) + size_of_val(&self.args[..]);
        queries
            + self.terms.len() * 4 * size_of::<Term>()
            + self.facts.footprint()
            + self.bindings.footprint()
    }

    /// Records what queries read from now until [`Reads::stop`].
    pub fn record_reads(&mut self) {
        self.reads.start(self.bindings.len() as u32);
    }
}
