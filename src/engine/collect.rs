//! Freeing the variables, terms and atoms that nothing refers to any more.

use super::Configuration;
use crate::logic::{Fallible, Key, Reachable};
use crate::model::Model;

/// Below this, a collection would free too little to be worth its walk.
const LEAST_GARBAGE: usize = 1 << 14;

impl Configuration {
    /// Lets go of what only the last step needed. Call it between steps, when no term, cell or
    /// fact id is held outside the configuration.
    #[inline]
    pub fn tidy(&mut self, model: &Model) -> Fallible<()> {
        if self.has_checkpoints() || self.action.begun {
            return Ok(());
        }
        self.store.bindings.forget();
        if self.allocated() < self.collect_at || self.rules.keep_finished {
            Ok(())
        } else {
            self.collect(model)
        }
    }

    #[inline]
    fn allocated(&self) -> usize {
        self.store.bindings.len() + self.store.terms.len() + self.store.facts.interned()
    }

    /// The next collection waits for as much garbage as it will cost, so that the cost per step is flat.
    pub(super) fn schedule_collection(&mut self) {
        self.collect_at = 2 * self.allocated() + self.tree.size() + LEAST_GARBAGE;
    }

    #[cold]
    fn collect(&mut self, model: &Model) -> Fallible<()> {
        let store = &mut self.store;
        let mut reachable = Reachable::new(&store.bindings, &store.terms);
        for couple in self.tree.live_couples_mut() {
            reachable.add_frame(
                couple.frame,
                &model.bodies[couple.body].scope,
                &store.bindings,
                &store.terms,
            );
        }
        store.facts.sweep(&store.terms, &mut reachable.terms);
        store.terms.sweep(&reachable.terms);
        if !reachable.has_every_cell() {
            let moved = store.bindings.compact(&reachable);
            self.tree.live_couples_mut().for_each(|couple| couple.frame = moved(couple.frame));
        }
        self.toggles.clear();
        self.schedule_collection();
        self.changed(|| Key::COLLECTION);
        self.retest_monitors(model, Key::COLLECTION)
    }
}
