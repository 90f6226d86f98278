//! `--on-blocked drop`.

use super::Actor;
use crate::engine::{MonitorId, NodeId, NodeState};
use crate::logic::Fallible;
use crate::trace::Detail;
use crate::world::journal::Record;

impl Actor {
    /// The top-level task to drop, given that nothing can move: the owner of a monitor that stops
    /// the others if there is one, and otherwise the first that is not merely waiting its turn.
    pub(super) fn hopeless_task(&mut self) -> Fallible<Option<NodeId>> {
        let monitor = match self.configuration.next_violated_monitor(None) {
            Some(monitor) => Some(monitor),
            None => self.configuration.obstructing_monitors(&self.model)?.first().copied(),
        };
        Ok(monitor.and_then(|monitor| self.answerable_for(monitor)).or_else(|| self.first_active()))
    }

    /// A constraint of the problem's own network goes with the tasks that it is for, or for want
    /// of those, with the ones that it follows.
    fn answerable_for(&self, monitor: MonitorId) -> Option<NodeId> {
        let (configuration, owner) = (&self.configuration, &self.configuration.tree[monitor.owner]);
        if owner.parent.is_some() {
            return Some(owner.place.top);
        }
        let kind = &configuration.constraint(&self.model, monitor).kind;
        let mut named = kind.y().iter().chain(kind.x()).map(|&position| owner.node(position));
        named.find(|&node| !configuration.tree[node].dropped)
    }

    fn first_active(&mut self) -> Option<NodeId> {
        let (configuration, model) = (&self.configuration, &self.model);
        let is_active = |&node: &NodeId| {
            matches!(configuration.tree[node].state, NodeState::Open | NodeState::Reduced(_))
        };
        let root = configuration.tree.roots().next()?;
        let couple = &configuration.tree[root];
        let mut start = 0;
        if Some(couple.body) == model.problem.root {
            let rest = (self.gone as u32..model.bodies[couple.body].network.subtasks.len() as u32)
                .map(|at| couple.node(at));
            self.gone += rest.take_while(|&node| configuration.tree[node].is_finished()).count();
            start = self.gone as u32;
        }
        (start..model.bodies[couple.body].network.numbered())
            .map(|position| couple.node(position))
            .find(is_active)
    }

    /// Drops a top-level task that cannot recover.
    pub fn give_up(&mut self, task: NodeId) -> Fallible<()> {
        self.interrupt();
        let reasons = if self.detail == Detail::Full { self.reasons(task)? } else { Vec::new() };
        let serial = self.configuration.tree.serial(task);
        self.drop_task(task, reasons)?;
        self.record(|_| Record::GiveUp { task: serial });
        self.describe_monitors();
        Ok(())
    }
}
