//! What an action does to the tree: tasks start and finish, constraints are realised or fall due,
//! bodies close, and tail calls give up their room.

use super::{Configuration, CoupleId, MonitorId, MonitorState, NodeId, NodeState, Notice};
use crate::logic::{Fallible, Key};
use crate::model::{ConstraintKind, Model};

impl Configuration {
    /// Marks the leaf and all above it as started, which realises their guards and the constraints
    /// on their first action.
    #[inline(always)]
    pub(super) fn start(&mut self, model: &Model, leaf: NodeId) {
        let owner = self.tree.locate(leaf).0;
        if owner.started && model.bodies[owner.body].network.constraints.is_empty() {
            self.tree.node_mut(leaf).started = true;
        } else {
            self.start_upwards(model, leaf);
        }
    }

    fn start_upwards(&mut self, model: &Model, leaf: NodeId) {
        let mut node = leaf;
        while !self.tree[node].started {
            self.tree.node_mut(node).started = true;
            let id = self.tree[node].owner;
            let (owner, position) = self.tree.locate(node);
            let (network, serial, parent) = (&model.bodies[owner.body].network, owner.serial, owner.parent);
            if !owner.started {
                self.tree.counts_mut(id).started = true;
                self.changed(|| Key::guard(serial));
            }
            for &constraint in network.shape.mentions(position) {
                if network.constraints[constraint as usize].kind.y().contains(&position) {
                    self.remove_monitor(MonitorId { serial, constraint, owner: id });
                    self.changed(|| Key::constraint(serial, constraint));
                }
            }
            if node != leaf {
                self.splice(model, node);
            }
            let Some(parent) = parent else { break };
            node = parent;
        }
    }

    /// Finishes a node, and closes bodies outwards for as long as they have nothing left.
    #[inline(always)]
    pub(super) fn finish(&mut self, model: &Model, node: NodeId) -> Fallible<()> {
        let (id, (owner, position)) = (self.tree[node].owner, self.tree.locate(node));
        if !(owner.unfinished > 1
            && owner.parent.is_some()
            && model.bodies[owner.body].network.shape.is_sequence)
        {
            return self.finish_outwards(model, node);
        }
        // In the middle of a plain sequence, all that happens is that the next subtask opens.
        let (next, serial) = (NodeId(node.0 + 1), owner.serial + u64::from(position));
        self.last_finished = serial;
        self.tree.node_mut(node).state = NodeState::Finished(None);
        self.tree.counts_mut(id).unfinished -= 1;
        let opened = self.tree.node_mut(next);
        (opened.waits, opened.state) = (0, NodeState::Open);
        self.notify(Notice::Opened(next, serial + 1));
        Ok(())
    }

    fn finish_outwards(&mut self, model: &Model, mut node: NodeId) -> Fallible<()> {
        let mut last_body = None;
        loop {
            let id = self.tree[node].owner;
            self.finish_node(model, node, last_body)?;
            let couple = &self.tree[id];
            if couple.unfinished > 0 {
                if couple.unfinished == 1 && couple.tried.len() > 0 {
                    self.splice_last(model, id);
                }
                return Ok(());
            }
            let parent = couple.parent;
            if !self.close(model, id)? {
                return Ok(());
            }
            let Some(parent) = parent else { return Ok(()) };
            (node, last_body) = (parent, self.rules.keep_finished.then_some(id));
        }
    }

    #[inline]
    fn finish_node(&mut self, model: &Model, first: NodeId, last_body: Option<CoupleId>) -> Fallible<()> {
        let id = self.tree[first].owner;
        let (couple, mut position) = self.tree.locate(first);
        let (network, nodes, serial, is_root) =
            (&model.bodies[couple.body].network, couple.nodes, couple.serial, couple.parent.is_none());
        self.last_finished = serial + u64::from(position);
        self.tree.node_mut(first).state = NodeState::Finished(last_body);
        let counts = self.tree.counts_mut(id);
        counts.active -= 1;
        counts.unfinished -= 1;
        if is_root {
            self.notify(Notice::Left(first, serial + u64::from(position)));
        }
        // Gates, and tasks dropped while they waited, finish as soon as they are open.
        let mut passed = Vec::new();
        loop {
            for &constraint in network.shape.mentions(position) {
                self.fall_due(model, MonitorId { serial, constraint, owner: id }, position)?;
            }
            for &next in network.shape.successors(position).iter().rev() {
                let node = self.tree.node_mut(NodeId(nodes.0 + next));
                node.waits -= 1;
                if node.waits > 0 {
                    continue;
                }
                if node.dropped || next >= network.numbered() {
                    node.state = NodeState::Finished(None);
                    self.tree.counts_mut(id).unfinished -= u32::from(next < network.numbered());
                    passed.push(next);
                } else {
                    self.tree.counts_mut(id).active += 1;
                    self.open(id, next);
                }
            }
            let Some(next) = passed.pop() else { return Ok(()) };
            position = next;
        }
    }

    /// Makes a constraint a monitor if the subtask at `position` was the last that it waited for.
    fn fall_due(&mut self, model: &Model, id: MonitorId, position: u32) -> Fallible<()> {
        let (owner, kind) = (&self.tree[id.owner], &self.constraint(model, id).kind);
        let due = kind.literal().is_some()
            && self.has_finished(owner, kind.x())
            && kind.x().contains(&position)
            && !self.has_started(owner, kind.y())
            && !self.is_void(owner, kind);
        if due { self.test_monitor(model, id) } else { Ok(()) }
    }

    /// Closes a body with no leaf left, unless one of its own `after` constraints does not hold.
    /// Then it keeps a silent action as its last leaf, where the paper has a no-op.
    #[inline]
    fn close(&mut self, model: &Model, id: CoupleId) -> Fallible<bool> {
        if self.tree[id].monitors > 0
            && let Some(silent) = model.bodies[self.tree[id].body].network.shape.silent
            && !self.afters_hold(model, id)?
        {
            let counts = self.tree.counts_mut(id);
            (counts.unfinished, counts.active) = (1, 1);
            self.open(id, silent);
            return Ok(false);
        }
        self.retire(model, id, !self.rules.keep_finished);
        Ok(true)
    }

    /// Whether one substitution satisfies the body's due `after` constraints.
    fn afters_hold(&mut self, model: &Model, id: CoupleId) -> Fallible<bool> {
        let mut open = Vec::new();
        for monitor in self.monitors_of(model, id) {
            let ConstraintKind::After { literal, .. } = self.constraint(model, monitor).kind else {
                continue;
            };
            match self.monitors.state(monitor) {
                Some(MonitorState::Violated) => return Ok(false),
                Some(MonitorState::Open) => open.push((!literal.positive, self.monitor_goal(model, monitor))),
                _ => {}
            }
        }
        open.sort_by_key(|&(negative, _)| negative);
        self.store.refuel();
        let mut solutions = self.store.query(open.into_iter().map(|(_, goal)| goal));
        let holds = self.store.next(model, &mut solutions);
        self.store.close(solutions);
        holds
    }

    /// Takes one body out of the tree, with the constraints that it owns.
    #[inline]
    pub(super) fn retire(&mut self, model: &Model, id: CoupleId, reclaim: bool) {
        if self.tree[id].monitors > 0 {
            self.monitors_of(model, id).into_iter().for_each(|monitor| self.remove_monitor(monitor));
        }
        self.tree.remove(id, model.bodies[self.tree[id].body].network.shape.waits.len() as u32, reclaim);
    }

    /// Takes a body and all below it out of the tree.
    pub(super) fn discard(&mut self, model: &Model, id: CoupleId) {
        self.couples_under(model, id)
            .into_iter()
            .chain([id])
            .for_each(|couple| self.retire(model, couple, true));
    }

    /// Splices a body whose last subtask had started before the others finished.
    #[inline]
    fn splice_last(&mut self, model: &Model, id: CoupleId) {
        if let Some(last) =
            self.nodes(model, id).rfind(|&node| !self.tree[node].is_finished() && self.tree[node].started)
        {
            self.splice(model, last);
        }
    }

    /// A body with nothing left but one started subtask, nothing to try instead and nothing to
    /// check afterwards, can make no difference any more. The subtask's body takes its place, so
    /// that an endless loop runs in constant room. A top-level task keeps its body, and so its name.
    #[inline]
    fn splice(&mut self, model: &Model, node: NodeId) {
        let (id, (owner, position)) = (self.tree[node].owner, self.tree.locate(node));
        let (Some(parent), Some(child)) = (owner.parent, self.child(node)) else { return };
        let network = &model.bodies[owner.body].network;
        let is_after =
            |&index: &u32| matches!(network.constraints[index as usize].kind, ConstraintKind::After { .. });
        let is_spent = owner.unfinished == 1
            && !self.may_be_replaced(model, id)
            && !self.rules.keep_finished
            && owner.monitors == 0
            && parent != owner.place.top
            && self.tree[child].place.fork != node
            && !network.shape.mentions(position).iter().any(is_after);
        if is_spent {
            self.retire(model, id, true);
            self.tree.node_mut(parent).state = NodeState::Reduced(child);
            self.tree.set_parent(child, parent);
            self.notify(Notice::Spliced(parent, self.tree.serial(parent)));
        }
    }
}
