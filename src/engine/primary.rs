//! Which leaves are primary, and the questions about nodes and groups that this rests on.

use super::{Configuration, Couple, NodeId, NodeState};
use crate::logic::Key;
use crate::model::{Constraint, ConstraintKind, Model, Subtask};

impl Configuration {
    /// The paper's *primary*: no ordering, plain or negated, holds the leaf back.
    pub fn primary(&mut self, model: &Model, leaf: NodeId) -> bool {
        self.tree[leaf].state == NodeState::Open
            && (self.is_compound(model, leaf) || self.negated_order(model, leaf).is_none())
    }

    /// The negated ordering that would hold back an action that was the only leaf under `node`.
    #[inline(always)]
    pub fn negated_order<'m>(&mut self, model: &'m Model, node: NodeId) -> Option<&'m Constraint> {
        let owner = self.tree.locate(node).0;
        let is_free =
            !owner.place.under_negated_order && model.bodies[owner.body].network.constraints.is_empty();
        if is_free { None } else { self.negated_order_above(model, node) }
    }

    fn negated_order_above<'m>(&mut self, model: &'m Model, mut node: NodeId) -> Option<&'m Constraint> {
        loop {
            let (owner, position) = self.tree.locate(node);
            let network = &model.bodies[owner.body].network;
            for &index in network.shape.mentions(position) {
                let constraint = &network.constraints[index as usize];
                let ConstraintKind::NotOrder { x, y } = &constraint.kind else { continue };
                let alone = x.contains(&position)
                    && x.iter().all(|&other| other == position || self.tree[owner.node(other)].is_finished());
                if alone && !self.has_started(owner, y) && !self.is_void(owner, &constraint.kind) {
                    self.store.reads.note(|| Key::constraint(owner.serial, index));
                    return Some(constraint);
                }
            }
            node = owner.parent.filter(|_| owner.unfinished == 1 && owner.place.under_negated_order)?;
        }
    }

    pub fn has_started(&self, owner: &Couple, group: &[u32]) -> bool {
        group.iter().any(|&position| self.tree[owner.node(position)].started)
    }

    pub fn has_finished(&self, owner: &Couple, group: &[u32]) -> bool {
        // Tasks tend to finish in written order, so the last is the likeliest to say no.
        group.iter().rev().all(|&position| self.tree[owner.node(position)].is_finished())
    }

    /// Whether a constraint went with the tasks that it names when they were dropped.
    pub fn is_void(&self, owner: &Couple, constraint: &ConstraintKind) -> bool {
        let gone = |group: &[u32]| {
            !group.is_empty() && group.iter().all(|&position| self.tree[owner.node(position)].dropped)
        };
        self.counts.dropped > 0 && (gone(constraint.x()) || gone(constraint.y()))
    }

    /// The subtask as written; `None` for a silent action.
    #[inline]
    pub fn subtask<'m>(&self, model: &'m Model, node: NodeId) -> Option<&'m Subtask> {
        let (owner, position) = self.tree.locate(node);
        model.bodies[owner.body].network.subtasks.get(position as usize)
    }

    #[inline]
    pub fn is_compound(&self, model: &Model, node: NodeId) -> bool {
        self.subtask(model, node).is_some_and(|subtask| model.tasks[subtask.task].is_compound())
    }

    /// Whether a leaf is an `:immediate` task, or stands for one that has not started.
    #[inline]
    pub fn is_immediate(&self, model: &Model, leaf: NodeId) -> bool {
        let owner = self.tree.locate(leaf).0;
        owner.place.immediate && !owner.started
            || self.subtask(model, leaf).is_some_and(|subtask| subtask.immediate)
    }
}
