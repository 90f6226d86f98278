//! The paper's *blocked*.

use super::{Configuration, CoupleId, NodeId};
use crate::logic::Fallible;
use crate::model::Model;

impl Configuration {
    /// A body is blocked when it has primary leaves and each is an inapplicable action or a task
    /// with no relevant body, or when it has two or more leaves and none is primary.
    pub fn blocked(&mut self, model: &Model, couple: CoupleId) -> Fallible<bool> {
        let mut any_primary = false;
        for leaf in self.open_leaves(model, couple) {
            if !self.primary(model, leaf) {
                continue;
            }
            any_primary = true;
            let can_move = if self.is_compound(model, leaf) {
                !self.relevant(model, leaf).is_empty()
            } else {
                self.applicable(model, leaf)?
            };
            if can_move {
                return Ok(false);
            }
        }
        Ok(any_primary || self.only_leaf(model, couple).is_none())
    }

    /// The one leaf left under a body, if there is just one.
    pub fn only_leaf(&self, model: &Model, mut couple: CoupleId) -> Option<NodeId> {
        while self.tree[couple].unfinished == 1 {
            let node = self.active_nodes(model, couple).next()?;
            let Some(child) = self.child(node) else { return Some(node) };
            couple = child;
        }
        None
    }
}
