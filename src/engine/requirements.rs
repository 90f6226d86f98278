//! The paper's *relevant constraints*: what an action requires beyond its own precondition.

use super::{Configuration, CoupleId, MonitorId, NodeId};
use crate::logic::{Frame, Goal, Key};
use crate::model::{BodyId, ConditionId, ConstraintKind, Literal, Model, OperatorId};

/// Who asks for a condition.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Origin {
    Guard(BodyId),
    /// The calls in a subtask's arguments.
    Arguments(BodyId),
    /// A body's constraint with this index.
    Constraint(BodyId, u32),
    Precondition(OperatorId),
}

/// What is required, in its three parts, each from the outermost body inwards.
#[derive(Clone, Debug, Default)]
pub(super) struct Requirements {
    pub guards: Vec<(Goal, Origin)>,
    pub positive: Vec<(Goal, Origin)>,
    pub negative: Vec<(Goal, Origin)>,
    /// The nodes from the leaf up to the first body that has started, unless that is the leaf's own.
    pub path: Vec<NodeId>,
}

impl Requirements {
    #[inline]
    pub fn add_guard(&mut self, condition: ConditionId, frame: Frame, origin: Origin) {
        if condition != ConditionId::TRUE {
            self.guards.push((Goal { condition, frame }, origin));
        }
    }

    pub fn add_literal(&mut self, literal: Literal, frame: Frame, origin: Origin) {
        let part = if literal.positive { &mut self.positive } else { &mut self.negative };
        part.push((Goal { condition: literal.condition(), frame }, origin));
    }

    /// Adds the `before` constraints on one subtask of a body that is not in the tree.
    #[inline]
    pub fn add_fresh(&mut self, model: &Model, body: BodyId, frame: Frame, position: u32) {
        let network = &model.bodies[body].network;
        for &index in network.shape.mentions(position) {
            if let ConstraintKind::Before { literal, .. } = network.constraints[index as usize].kind {
                self.add_literal(literal, frame, Origin::Constraint(body, index));
            }
        }
    }

    /// All that comes after the guards, in the order of evaluation.
    #[inline]
    pub fn around(
        &self,
        precondition: Option<(Goal, Origin)>,
    ) -> impl DoubleEndedIterator<Item = (Goal, Origin)> {
        self.positive.iter().copied().chain(precondition).chain(self.negative.iter().copied())
    }

    /// Everything, in the order of evaluation.
    #[inline]
    pub fn with(
        &self,
        precondition: Option<(Goal, Origin)>,
    ) -> impl DoubleEndedIterator<Item = (Goal, Origin)> {
        self.guards.iter().copied().chain(self.around(precondition))
    }
}

/// Which of the monitors with unbound variables count. The ground ones are tested apart.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Monitoring {
    All,
    /// Those that would outlive the replacement of this body.
    Outside(CoupleId),
    None,
}

impl Configuration {
    /// Sets `self.requirements` to what the next action under `node` requires of it and from above.
    #[inline(always)]
    pub(super) fn require(&mut self, model: &Model, node: NodeId, monitoring: Monitoring) {
        let Requirements { guards, positive, negative, path } = &mut self.requirements;
        guards.clear();
        positive.clear();
        negative.clear();
        path.clear();
        let (owner, position) = self.tree.locate(node);
        let network = &model.bodies[owner.body].network;
        let has_calls = network
            .subtasks
            .get(position as usize)
            .is_some_and(|subtask| subtask.computed != ConditionId::TRUE);
        if !owner.started || has_calls || !network.constraints.is_empty() || self.monitors.has_open() {
            self.require_from_above(model, node, monitoring);
        }
    }

    fn require_from_above(&mut self, model: &Model, mut node: NodeId, monitoring: Monitoring) {
        let path = &mut self.requirements.path;
        loop {
            path.push(node);
            let owner = self.tree.locate(node).0;
            let Some(parent) = owner.parent.filter(|_| !owner.started) else { break };
            node = parent;
        }
        for step in (0..path.len()).rev() {
            self.require_at(model, self.requirements.path[step]);
        }
        if self.monitors.has_open() {
            self.require_open_monitors(model, monitoring);
        }
    }

    #[inline]
    fn require_at(&mut self, model: &Model, node: NodeId) {
        if self.tree[node].started {
            return;
        }
        let (owner, position) = self.tree.locate(node);
        let body = &model.bodies[owner.body];
        if !owner.started && body.guard.whole != ConditionId::TRUE {
            self.store.reads.note(|| Key::guard(owner.serial));
            self.requirements.add_guard(body.guard.whole, owner.frame, Origin::Guard(owner.body));
        }
        if let Some(subtask) =
            body.network.subtasks.get(position as usize).filter(|_| !self.tree[node].computed)
        {
            self.requirements.add_guard(subtask.computed, owner.frame, Origin::Arguments(owner.body));
        }
        for &index in body.network.shape.mentions(position) {
            let kind = &body.network.constraints[index as usize].kind;
            let monitor = MonitorId { serial: owner.serial, constraint: index, owner: self.tree[node].owner };
            let literal = match kind {
                ConstraintKind::Before { literal, .. } => *literal,
                ConstraintKind::NotBetween { literal, .. } if self.monitors.state(monitor).is_some() => {
                    literal.opposite()
                }
                _ => continue,
            };
            if kind.y().contains(&position)
                && !self.has_started(owner, kind.y())
                && !self.is_void(owner, kind)
            {
                self.store.reads.note(|| Key::constraint(owner.serial, index));
                self.requirements.add_literal(literal, owner.frame, Origin::Constraint(owner.body, index));
            }
        }
    }

    fn require_open_monitors(&mut self, model: &Model, monitoring: Monitoring) {
        self.store.reads.note(|| Key::MONITORS);
        for monitor in self.monitors.open() {
            let counts = match monitoring {
                Monitoring::All => true,
                Monitoring::Outside(replaced) => !self.is_within(monitor.owner, replaced),
                Monitoring::None => false,
            };
            let owner = &self.tree[monitor.owner];
            if let ConstraintKind::After { literal, .. } | ConstraintKind::Between { literal, .. } =
                self.constraint(model, monitor).kind
                && counts
            {
                self.requirements.add_literal(
                    literal,
                    owner.frame,
                    Origin::Constraint(owner.body, monitor.constraint),
                );
            }
        }
    }

    /// Whether `inner` is `outer` or below it. A body is made after those above it.
    pub fn is_within(&self, inner: CoupleId, outer: CoupleId) -> bool {
        let ancestors = std::iter::successors(Some(inner), |&couple| self.parent(couple));
        ancestors
            .take_while(|&couple| self.tree[couple].serial >= self.tree[outer].serial)
            .any(|couple| couple == outer)
    }
}
