//! Freeing the variables, terms and atoms that nothing refers to any more.

use rustc_hash::FxHashSet;

use super::Configuration;
use super::retry::Attempts;
use crate::logic::{Fallible, Frame, Key, Reachable};
use crate::model::{BodyId, Model, Slot};

/// Below this, a collection would free too little to be worth its walk.
const LEAST_GARBAGE: usize = 1 << 14;

impl Configuration {
    /// Lets go of what only the last step or news needed. Call it when no term, cell or fact id is
    /// held outside the configuration. An action may be begun.
    #[inline(always)]
    pub fn tidy(&mut self, model: &Model) -> Fallible<()> {
        if self.has_checkpoints() {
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

    /// Roughly its size in bytes. Unless the undo log is kept, this costs less than the footprint.
    #[inline(always)]
    pub fn bulk(&self) -> usize {
        if self.has_checkpoints() { self.footprint() } else { 64 * (self.allocated() + self.tree.size()) }
    }

    /// The body that was given last among those that are unfinished.
    pub fn newest_body(&mut self) -> Option<BodyId> {
        self.tree.live_couples_mut().max_by_key(|couple| couple.serial).map(|couple| couple.body)
    }

    /// The next collection waits for as much garbage as it will cost, so that the cost per step is flat.
    pub(super) fn schedule_collection(&mut self) {
        self.collect_at = 2 * self.allocated() + self.tree.size() + LEAST_GARBAGE;
    }

    #[cold]
    fn collect(&mut self, model: &Model) -> Fallible<()> {
        let store = &mut self.store;
        let mut reachable = Reachable::new(&store.bindings, &store.terms);
        let mut keeps_terms = false;
        for couple in self.tree.live_couples_mut() {
            keeps_terms |= couple.tried.attempts().is_some_and(Attempts::remembers_terms);
            reachable.add_frame(
                couple.frame,
                &model.bodies[couple.body].scope,
                &store.bindings,
                &store.terms,
            );
        }
        let mut action = self.action.begun.then_some(&mut self.action);
        let mut kept = FxHashSet::default();
        if let Some(action) = &action {
            action
                .bound
                .iter()
                .for_each(|&(cell, _)| reachable.add_cell(cell, &store.bindings, &store.terms));
            action.args.iter().for_each(|&arg| store.terms.mark(arg, &mut reachable.terms));
            kept.extend(action.effects.iter().map(|&(_, fact)| fact));
        }
        store.facts.sweep(&kept, &store.terms, &mut reachable.terms);
        if !keeps_terms {
            store.terms.sweep(&reachable.terms);
        }
        if !reachable.has_every_cell() {
            let moved = store.bindings.compact(&reachable);
            self.tree.live_couples_mut().for_each(|couple| couple.frame = moved(couple.frame));
            for (cell, _) in action.iter_mut().flat_map(|action| &mut action.bound) {
                *cell = moved(Frame::starting_at(*cell)).cell(Slot(0));
            }
        }
        self.toggles.clear();
        self.schedule_collection();
        self.changed(|| Key::COLLECTION);
        self.retest_monitors(model, Key::COLLECTION)
    }
}
