//! Walks over the tree, and the written order of what is in it.

use std::cmp::Ordering;

use super::{Configuration, CoupleId, NodeId, NodeState};
use crate::model::Model;

impl Configuration {
    /// A body's subtasks and its silent action, without the gates.
    pub fn nodes(&self, model: &Model, couple: CoupleId) -> impl DoubleEndedIterator<Item = NodeId> + use<> {
        let couple = &self.tree[couple];
        (couple.nodes.0..couple.nodes.0 + model.bodies[couple.body].network.numbered()).map(NodeId)
    }

    /// The open and reduced nodes under a body, depth first in written order.
    pub fn active_nodes<'a>(&'a self, model: &'a Model, couple: CoupleId) -> impl Iterator<Item = NodeId> {
        let mut pending = vec![self.nodes(model, couple)];
        std::iter::from_fn(move || {
            loop {
                let Some(node) = pending.last_mut()?.next() else {
                    pending.pop();
                    continue;
                };
                match self.tree[node].state {
                    NodeState::Reduced(child) => pending.push(self.nodes(model, child)),
                    NodeState::Open => {}
                    NodeState::Waiting | NodeState::Finished(_) => continue,
                }
                return Some(node);
            }
        })
    }

    /// The open leaves under a body, in written order.
    pub fn open_leaves(&self, model: &Model, couple: CoupleId) -> Vec<NodeId> {
        self.active_nodes(model, couple).filter(|&node| self.tree[node].state == NodeState::Open).collect()
    }

    pub fn all_open_leaves(&self, model: &Model) -> Vec<NodeId> {
        self.tree.roots().flat_map(|root| self.open_leaves(model, root)).collect()
    }

    /// The current bodies below a body, each before those below it.
    pub fn couples_under(&self, model: &Model, couple: CoupleId) -> Vec<CoupleId> {
        self.active_nodes(model, couple).filter_map(|node| self.child(node)).collect()
    }

    #[inline]
    pub fn child(&self, node: NodeId) -> Option<CoupleId> {
        match self.tree[node].state {
            NodeState::Reduced(child) => Some(child),
            _ => None,
        }
    }

    /// The body that holds this body's task.
    #[inline]
    pub fn parent(&self, couple: CoupleId) -> Option<CoupleId> {
        self.tree[couple].parent.map(|node| self.tree[node].owner)
    }

    /// The top-level task that a node is, or is under.
    #[inline]
    pub fn top(&self, node: NodeId) -> NodeId {
        let owner = self.tree.locate(node).0;
        if owner.parent.is_some() { owner.place.top } else { node }
    }

    /// The top-level tasks that are left: the problem's, then the injected ones.
    pub fn top_level_tasks<'a>(&'a self, model: &'a Model) -> impl Iterator<Item = NodeId> {
        let nodes = self.tree.roots().flat_map(|root| self.nodes(model, root));
        nodes.filter(|&node| {
            let is_left = !self.tree[node].is_finished() && !self.tree[node].dropped;
            is_left && (self.tree[node].state == NodeState::Open || self.subtask(model, node).is_some())
        })
    }

    fn find_node(&mut self, model: &Model, serial: u64) -> Option<NodeId> {
        let couple = self.tree.couple_at_or_before(serial)?;
        let position = u32::try_from(serial - self.tree[couple].serial).ok()?;
        let couple = &self.tree[couple];
        (position < model.bodies[couple.body].network.numbered()).then(|| couple.node(position))
    }

    /// The open leaf with this serial number.
    pub fn find_leaf(&mut self, model: &Model, serial: u64) -> Option<NodeId> {
        self.find_node(model, serial).filter(|&node| self.tree[node].state == NodeState::Open)
    }

    /// The top-level task with this serial number, unless it has been dropped.
    pub fn find_top_level(&mut self, model: &Model, serial: u64) -> Option<NodeId> {
        self.find_node(model, serial).filter(|&node| self.top(node) == node && !self.tree[node].dropped)
    }

    /// The current body whose first node has this serial number.
    pub fn find_couple(&mut self, serial: u64) -> Option<CoupleId> {
        self.tree.couple_at_or_before(serial).filter(|&couple| self.tree[couple].serial == serial)
    }

    /// Orders two active nodes of one top-level task: in written order, and a node after all that
    /// is under it. Between forks there is one active node a body, so only forks are visited.
    pub fn innermost_first(&self, a: NodeId, b: NodeId) -> Ordering {
        let place = |node| {
            let owner = self.tree.locate(node).0;
            (owner.place.fork, owner.place.forks_above)
        };
        let (mut a, mut b) = ((a, 0), (b, 0));
        while place(a.0) != place(b.0) {
            let deeper = if place(a.0).1 >= place(b.0).1 { &mut a } else { &mut b };
            *deeper = (place(deeper.0).0, deeper.1 + 1);
        }
        let owner = |node| self.tree.locate(node).0.serial;
        owner(b.0).cmp(&owner(a.0)).then(a.0.cmp(&b.0)).then(b.1.cmp(&a.1))
    }
}
