//! What the world does to a configuration between steps.

use super::{Configuration, NodeId, NodeState};
use crate::logic::{FactId, Fallible, Key};
use crate::model::{Change, Model, TaskId, Term};

impl Configuration {
    /// Adds a top-level task, as in the first step of the paper's Algorithm 1.
    pub fn inject(&mut self, model: &Model, task: TaskId, args: &[Term], priority: i32) -> NodeId {
        let carrier = self.add_root(model, model.tasks[task].carrier, args, priority);
        self.tree[carrier].nodes
    }

    /// Changes the state, in the order given. Protections do not bind the world.
    pub fn sense(&mut self, model: &Model, changes: &[(Change, FactId)]) -> Fallible<()> {
        self.toggles.clear();
        self.apply_observed(changes);
        self.announce_toggles(model)
    }

    #[inline]
    pub(super) fn apply_observed(&mut self, changes: &[(Change, FactId)]) {
        let before = self.toggles.len();
        changes.iter().for_each(|&(change, fact)| self.apply(change, fact));
        if self.toggles.len() > before {
            self.counts.sensed += 1;
            self.changed(|| Key::SENSING);
        }
    }

    /// Removes a top-level task with its constraints. What was ordered after it goes on without it.
    /// For a task that has finished, only the constraints are left to go.
    pub fn drop_task(&mut self, model: &Model, task: NodeId) -> Fallible<()> {
        self.counts.dropped += 1;
        self.tree.node_mut(task).dropped = true;
        let (root, (owner, position)) = (self.tree[task].owner, self.tree.locate(task));
        let (network, serial) = (&model.bodies[owner.body].network, owner.serial);
        let is_silent = network.shape.silent == Some(position);
        network
            .shape
            .mentions(position)
            .iter()
            .for_each(|&index| self.changed(|| Key::constraint(serial, index)));
        for monitor in self.monitors_of(model, root) {
            if is_silent || self.is_void(&self.tree[root], &self.constraint(model, monitor).kind) {
                self.remove_monitor(monitor);
            }
        }
        match self.tree[task].state {
            NodeState::Waiting | NodeState::Finished(_) => return Ok(()),
            NodeState::Reduced(child) => self.discard(model, child),
            NodeState::Open => {}
        }
        self.finish(model, task)
    }
}
