//! Execution via reduction.

use super::tree::Place;
use super::tried::Tried;
use super::{Configuration, Couple, CoupleId, NodeId, NodeState, Notice};
use crate::limits;
use crate::logic::{Fallible, FaultKind, Frame, Goal};
use crate::model::{BodyId, ConditionId, ConstraintKind, Model, Term};

impl Configuration {
    /// The paper's *relevant* bodies: those of the methods with the task's name and arity.
    #[inline]
    pub fn relevant<'m>(&self, model: &'m Model, leaf: NodeId) -> &'m [BodyId] {
        self.subtask(model, leaf).map_or(&[], |subtask| &model.tasks[subtask.task].bodies)
    }

    /// Gives a primary compound leaf one of its relevant bodies. The guard is not tested.
    pub fn reduce(&mut self, model: &Model, leaf: NodeId, body: BodyId) -> Fallible<CoupleId> {
        let (owner, position) = self.tree.locate(leaf);
        let (caller, task_serial) = (owner.frame, owner.serial + u64::from(position));
        let subtask = &model.bodies[owner.body].network.subtasks[position as usize];
        let task = &model.tasks[subtask.task];
        debug_assert!(self.tree[leaf].state == NodeState::Open && task.bodies.contains(&body));
        let place = self.place_under(model, leaf);
        if place.idle_depth > limits::REDUCTION_DEPTH {
            return Err(FaultKind::ReductionDepth(task.name.clone()).at(subtask.span));
        }
        if subtask.computed != ConditionId::TRUE {
            self.compute_early(model, leaf, Goal { condition: subtask.computed, frame: caller });
        }
        let frame = self.store.enter(model, &model.bodies[body].scope, &subtask.args, caller);
        let frame = frame.map_err(|fault| fault.within(subtask.span))?;
        let mut tried = Tried::default();
        tried.insert(task.position_of(body));
        self.counts.steps += 1;
        Ok(self.add_couple(
            model,
            Couple { parent: Some(leaf), task_serial, tried, place, ..blank(body, frame) },
        ))
    }

    /// Evaluates the calls in a subtask's arguments if that can be done already, so that the task
    /// shows its values. A fault here is not yet one: a guard may bind a variable or rule a value out.
    fn compute_early(&mut self, model: &Model, leaf: NodeId, goal: Goal) {
        let mark = self.store.bindings.mark();
        if self.store.solve_directly(model, goal) == Some(true) {
            self.tree.node_mut(leaf).computed = true;
            return;
        }
        self.store.bindings.undo(mark);
        self.store.refuel();
        let mut solutions = self.store.query([goal]);
        if let Ok(true) = self.store.next(model, &mut solutions) {
            self.store.commit(solutions);
            self.tree.node_mut(leaf).computed = true;
        }
    }

    #[inline(always)]
    pub(super) fn place_under(&self, model: &Model, leaf: NodeId) -> Place {
        let (owner, position) = self.tree.locate(leaf);
        let (network, above) = (&model.bodies[owner.body].network, owner.place);
        let negated = |&index: &u32| {
            matches!(network.constraints[index as usize].kind, ConstraintKind::NotOrder { .. })
        };
        let is_fork = owner.active > 1 || owner.parent.is_none();
        Place {
            top: if owner.parent.is_some() { above.top } else { leaf },
            fork: if is_fork { leaf } else { above.fork },
            forks_above: above.forks_above + u32::from(is_fork),
            idle_depth: if owner.started { 1 } else { above.idle_depth + 1 },
            priority: above.priority,
            under_negated_order: above.under_negated_order
                || network.shape.mentions(position).iter().any(negated),
            immediate: above.immediate && !owner.started || network.subtasks[position as usize].immediate,
            planned: self.planned(model, leaf),
        }
    }

    /// Adds a network that no task was reduced to: the problem's, or the carrier of an injected task.
    pub(super) fn add_root(&mut self, model: &Model, body: BodyId, args: &[Term], priority: i32) -> CoupleId {
        let frame = self.store.bindings.frame(&model.bodies[body].scope, args);
        self.add_couple(model, Couple { place: Place { priority, ..Place::default() }, ..blank(body, frame) })
    }

    /// Puts a couple in the tree, under its parent, and opens its first leaves.
    #[inline]
    pub(super) fn add_couple(&mut self, model: &Model, couple: Couple) -> CoupleId {
        let (network, parent) = (&model.bodies[couple.body].network, couple.parent);
        let first: &[u32] = if network.subtasks.is_empty() { &[0] } else { &network.shape.initial };
        let (unfinished, active) = (network.subtasks.len().max(1) as u32, first.len() as u32);
        let id =
            self.tree.add(Couple { unfinished, active, ..couple }, &network.shape.waits, network.numbered());
        if let Some(parent) = parent {
            self.tree.node_mut(parent).state = NodeState::Reduced(id);
        }
        first.iter().rev().for_each(|&position| self.open(id, position));
        id
    }

    #[inline(always)]
    pub(super) fn open(&mut self, couple: CoupleId, position: u32) {
        let (node, serial) =
            (self.tree[couple].node(position), self.tree[couple].serial + u64::from(position));
        self.tree.node_mut(node).state = NodeState::Open;
        self.notify(Notice::Opened(node, serial));
    }
}

/// A couple that is not yet in the tree.
#[inline]
pub(super) fn blank(body: BodyId, frame: Frame) -> Couple {
    Couple {
        body,
        frame,
        nodes: NodeId::default(),
        parent: None,
        serial: 0,
        task_serial: 0,
        tried: Tried::default(),
        unfinished: 0,
        active: 0,
        monitors: 0,
        place: Place::default(),
        started: false,
        live: true,
    }
}
