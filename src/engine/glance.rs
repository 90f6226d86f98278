//! The probe's first path, for the usual case in which nothing on it leaves a choice or is constrained.

use super::probe::Descent;
use super::{Configuration, NodeId};
use crate::logic::{BindingsMark, Frame, Goal};
use crate::model::{BodyId, Model, Subtask};

/// Deeper paths are left to the probe, which cuts recursion.
const DEPTH: usize = 8;

/// What a glance has found out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Seen {
    /// The path leads to an action that could run.
    Way,
    /// And nothing on it binds a variable, so until there is news the action needs no second test.
    GroundWay,
}

impl Configuration {
    /// Sets `path` to the first way from an open compound leaf to an action that could run, if that
    /// is plain to see. `None` says nothing.
    #[inline]
    pub(super) fn glance(&mut self, model: &Model, leaf: NodeId, path: &mut Vec<Descent>) -> Option<Seen> {
        let mark = self.store.bindings.mark();
        path.clear();
        let found = self.glance_down(model, leaf, path);
        self.store.bindings.undo(mark);
        path.reverse();
        found
    }

    #[inline]
    fn glance_down(&mut self, model: &Model, leaf: NodeId, path: &mut Vec<Descent>) -> Option<Seen> {
        let (owner, position) = self.tree.locate(leaf);
        let network = &model.bodies[owner.body].network;
        let is_free = (owner.started || owner.parent.is_none() && model.bodies[owner.body].guard.is_true())
            && network.constraints.is_empty()
            && !(owner.place.under_negated_order || self.monitors.has_open())
            && !(self.rules.retry || self.store.facts.any_protected());
        let (mut subtask, mut frame) =
            (network.subtasks.get(position as usize).filter(|_| is_free)?, owner.frame);
        let mut seen = Seen::GroundWay;
        loop {
            let task = &model.tasks[subtask.task];
            let before_calls = self.store.bindings.mark();
            self.store.solve_directly(model, Goal { condition: subtask.computed, frame })?.then_some(())?;
            if !task.is_compound() {
                let operator = &model.operators[*task.operators.first()?];
                let frame = self.store.enter(model, &operator.scope, &subtask.args, frame).ok()?;
                let holds =
                    self.store.solve_directly(model, Goal { condition: operator.precondition, frame })?;
                return holds.then_some(self.seen_since(before_calls, seen));
            }
            if task.left_recursive || path.len() == DEPTH {
                return None;
            }
            // A reduction evaluates the calls in its task's arguments, so those do not count.
            let before_guard = self.store.bindings.mark();
            let (body, inner) = self.first_guarded(model, subtask, frame)?;
            seen = self.seen_since(before_guard, seen);
            let network = &model.bodies[body].network;
            path.push((body, network.shape.initial.first().copied().unwrap_or(0)));
            let Some(&first) = network.shape.initial.first() else { return Some(seen) };
            (subtask, frame) =
                network.constraints.is_empty().then(|| (&network.subtasks[first as usize], inner))?;
        }
    }

    #[inline]
    fn seen_since(&self, mark: BindingsMark, so_far: Seen) -> Seen {
        if self.store.bindings.set_since(mark).is_empty() { so_far } else { Seen::Way }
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
