//! The probe's first path, for the usual case in which nothing on it leaves a choice or is constrained.

use super::probe::Descent;
use super::{Configuration, NodeId};
use crate::logic::{Frame, Goal};
use crate::model::{BodyId, Model, Subtask};

/// Deeper paths are left to the probe, which cuts recursion.
const DEPTH: usize = 8;

impl Configuration {
    /// True if it is plain that `path` is the first way from an open compound leaf to an action that
    /// could run. False says nothing.
    #[inline]
    pub(super) fn glance(&mut self, model: &Model, leaf: NodeId, path: &mut Vec<Descent>) -> bool {
        let mark = self.store.bindings.mark();
        path.clear();
        let found = self.glance_down(model, leaf, path).is_some();
        self.store.bindings.undo(mark);
        path.reverse();
        found
    }

    #[inline]
    fn glance_down(&mut self, model: &Model, leaf: NodeId, path: &mut Vec<Descent>) -> Option<()> {
        let (owner, position) = self.tree.locate(leaf);
        let network = &model.bodies[owner.body].network;
        let is_free = (owner.started || owner.parent.is_none() && model.bodies[owner.body].guard.is_true())
            && network.constraints.is_empty()
            && !(owner.place.under_negated_order || self.monitors.has_open())
            && !(self.rules.retry || self.store.facts.any_protected());
        let (mut subtask, mut frame) =
            (network.subtasks.get(position as usize).filter(|_| is_free)?, owner.frame);
        loop {
            self.store.solve_directly(model, Goal { condition: subtask.computed, frame })?.then_some(())?;
            let task = &model.tasks[subtask.task];
            if !task.is_compound() {
                let operator = &model.operators[*task.operators.first()?];
                let frame = self.store.enter(model, &operator.scope, &subtask.args, frame).ok()?;
                let goal = Goal { condition: operator.precondition, frame };
                return self.store.solve_directly(model, goal)?.then_some(());
            }
            if task.left_recursive || path.len() == DEPTH {
                return None;
            }
            let (body, inner) = self.first_guarded(model, subtask, frame)?;
            let network = &model.bodies[body].network;
            path.push((body, network.shape.initial.first().copied().unwrap_or(0)));
            let Some(&first) = network.shape.initial.first() else { return Some(()) };
            (subtask, frame) =
                network.constraints.is_empty().then(|| (&network.subtasks[first as usize], inner))?;
        }
    }

    /// The first body whose guard holds, if the guards up to it are all direct.
    #[inline]
    fn first_guarded(&mut self, model: &Model, subtask: &Subtask, caller: Frame) -> Option<(BodyId, Frame)> {
        let mark = self.store.bindings.mark();
        for &id in &model.tasks[subtask.task].bodies {
            let body = &model.bodies[id];
            let frame = self.store.enter(model, &body.scope, &subtask.args, caller).ok()?;
            if self.store.solve_directly(model, Goal { condition: body.guard.whole, frame })? {
                return Some((id, frame));
            }
            self.store.bindings.undo(mark);
        }
        None
    }
}
