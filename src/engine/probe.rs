//! Looking down from a task, through bodies and their bindings, for an action that could run now.
//! The configuration is left as it was. Violated monitors are the caller's concern.

use rustc_hash::FxHashSet;

use super::action::precondition;
use super::requirements::Monitoring;
use super::{Configuration, CoupleId, NodeId};
use crate::limits;
use crate::logic::{BindingsMark, Fallible, FaultKind, Frame, Goal, Solutions};
use crate::model::{BodyId, Cell, ConditionId, ConstraintKind, Model, OperatorId, Subtask, TaskId, mix};

/// One reduction on the way to an action: the body, and the position in it where the way goes on.
pub(crate) type Descent = (BodyId, u32);

/// Above this many levels, the tasks on the path are also kept in a set.
const SHORT_PATH: usize = 16;

#[derive(Clone, Debug, Default)]
pub(super) struct Probe {
    levels: Vec<Level>,
    variants: FxHashSet<u64>,
    seen: Vec<Cell>,
}

/// One task on the path, and how far the look at its bodies has got.
#[derive(Clone, Copy, Debug)]
struct Level {
    task: TaskId,
    /// The subtask that the task is, in the body above, with that body's variables.
    call: (BodyId, u32, Frame),
    variant: u64,
    restriction: Restriction,
    /// How many positive and negative literals are required from above.
    literals: (u32, u32),
    /// The calls in the task's arguments.
    computed: Solutions,
    mark: BindingsMark,
    next_body: u32,
    body: BodyId,
    frame: Frame,
    guard: Option<Solutions>,
    /// How many of the body's first subtasks have been looked at under the present bindings.
    next_subtask: u32,
}

/// Whether a negated ordering holds back an action that is the only leaf under a task.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Restriction {
    Free,
    Held,
    /// As for the node where the probe began, which is only looked up when it matters.
    Inherited,
}

/// What a probe is for.
#[derive(Clone, Copy)]
struct Aim {
    node: NodeId,
    /// The body to be replaced, and the one body to look at in its place.
    instead: Option<(CoupleId, BodyId)>,
    monitoring: Monitoring,
}

impl Configuration {
    /// Whether some way down from an open compound leaf reaches an action that could run now.
    /// If so, `path` is the first such way, with its first reduction last.
    pub fn could_start(&mut self, model: &Model, leaf: NodeId, path: &mut Vec<Descent>) -> Fallible<bool> {
        self.look(model, Aim { node: leaf, instead: None, monitoring: Monitoring::All }, path)
    }

    /// The same for `body` in place of a current body.
    pub fn could_start_instead(
        &mut self,
        model: &Model,
        couple: CoupleId,
        body: BodyId,
        path: &mut Vec<Descent>,
    ) -> Fallible<bool> {
        let Some(node) = self.tree[couple].parent else { return Ok(false) };
        self.look(
            model,
            Aim { node, instead: Some((couple, body)), monitoring: Monitoring::Outside(couple) },
            path,
        )
    }

    pub fn could_replace(&mut self, model: &Model, couple: CoupleId, body: BodyId) -> Fallible<bool> {
        self.could_start_instead(model, couple, body, &mut Vec::new())
    }

    /// Whether an open leaf of any kind could get to an action if there were no monitors.
    pub fn could_start_unmonitored(&mut self, model: &Model, leaf: NodeId) -> Fallible<bool> {
        let aim = Aim { node: leaf, instead: None, monitoring: Monitoring::None };
        Ok(!self.tree[leaf].failed && self.look(model, aim, &mut Vec::new())?)
    }

    #[inline]
    fn look(&mut self, model: &Model, aim: Aim, path: &mut Vec<Descent>) -> Fallible<bool> {
        self.store.refuel();
        self.require(model, aim.node, aim.monitoring);
        let mut above = self.store.query(self.requirements.guards.iter().map(|&(goal, _)| goal));
        let found = self.look_under(model, aim, &mut above);
        path.clear();
        let way = self.probe.levels.iter().rev().map(|level| {
            let first = model.bodies[level.body]
                .network
                .shape
                .initial
                .get(level.next_subtask.saturating_sub(1) as usize);
            (level.body, first.copied().unwrap_or(0))
        });
        path.extend(way);
        self.probe.levels.clear();
        if !self.probe.variants.is_empty() {
            self.probe.variants = FxHashSet::default();
        }
        self.store.close(above);
        found
    }

    #[inline]
    fn look_under(&mut self, model: &Model, aim: Aim, above: &mut Solutions) -> Fallible<bool> {
        let (owner, position) = self.tree.locate(aim.node);
        let call = (owner.body, position, owner.frame);
        let literals = (self.requirements.positive.len(), self.requirements.negative.len());
        while self.store.next(model, above)? {
            self.requirements.positive.truncate(literals.0);
            self.requirements.negative.truncate(literals.1);
            if self.visit(model, aim, call, Restriction::Inherited)? {
                return Ok(true);
            }
            while !self.probe.levels.is_empty() {
                if self.advance(model, aim)? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// Takes the innermost level one move on. True if that finds an action.
    #[inline]
    fn advance(&mut self, model: &Model, aim: Aim) -> Fallible<bool> {
        let depth = self.probe.levels.len() - 1;
        let level = &mut self.probe.levels[depth];
        if self.store.is_exhausted() {
            let task = &model.tasks[level.task];
            return Err(FaultKind::QueryWork(format!("the task `{}`", task.name)).at(task.span));
        }
        let Some(guard) = &mut level.guard else { return self.next_body(model, aim, depth).map(|()| false) };
        let network = &model.bodies[level.body].network;
        if level.next_subtask as usize >= network.shape.initial.len().max(1) {
            if !self.store.next(model, guard)? {
                level.guard = None;
                return Ok(false);
            }
            level.next_subtask = 0;
        }
        let position = network.shape.initial.get(level.next_subtask as usize).copied().unwrap_or(0);
        level.next_subtask += 1;
        let holds_back = |&index: &u32| matches!(&network.constraints[index as usize].kind, ConstraintKind::NotOrder { x, .. } if x.iter().all(|&x| x == position));
        let restriction = match network.subtasks.len() {
            _ if network.shape.mentions(position).iter().any(holds_back) => Restriction::Held,
            0 | 1 => level.restriction,
            _ => Restriction::Free,
        };
        let call = (level.body, position, level.frame);
        self.requirements.positive.truncate(level.literals.0 as usize);
        self.requirements.negative.truncate(level.literals.1 as usize);
        self.requirements.add_fresh(model, call.0, call.2, position);
        self.visit(model, aim, call, restriction)
    }

    /// Opens the guard of the level's next body, or leaves the level if there is none.
    #[inline]
    fn next_body(&mut self, model: &Model, aim: Aim, depth: usize) -> Fallible<()> {
        let Level { task, call, next_body, mark, computed, variant, .. } = self.probe.levels[depth];
        self.store.bindings.undo(mark);
        let (body, frame) =
            match (aim.instead.filter(|_| depth == 0), model.tasks[task].bodies.get(next_body as usize)) {
                (Some((couple, body)), _) if next_body == 0 => {
                    (body, self.frame_instead(model, couple, body))
                }
                (None, Some(&body)) => {
                    let args = &model.bodies[call.0].network.subtasks[call.1 as usize].args;
                    (body, self.store.enter(model, &model.bodies[body].scope, args, call.2)?)
                }
                _ => {
                    self.store.close(computed);
                    self.probe.levels.pop();
                    if depth >= SHORT_PATH {
                        self.probe.variants.remove(&variant);
                    }
                    return Ok(());
                }
            };
        let guard = Some(self.store.query([Goal { condition: model.bodies[body].guard.whole, frame }]));
        let level = &mut self.probe.levels[depth];
        (level.body, level.frame, level.guard, level.next_subtask) = (body, frame, guard, u32::MAX);
        level.next_body += 1;
        Ok(())
    }

    /// Tests an action, or makes a compound task the next level.
    #[inline]
    fn visit(
        &mut self,
        model: &Model,
        aim: Aim,
        call: (BodyId, u32, Frame),
        restriction: Restriction,
    ) -> Fallible<bool> {
        let (depth, frame) = (self.probe.levels.len(), call.2);
        let subtask = model.bodies[call.0].network.subtasks.get(call.1 as usize);
        // The first task's calls are among the requirements from above.
        let condition = subtask.filter(|_| depth > 0).map_or(ConditionId::TRUE, |subtask| subtask.computed);
        let mut computed = self.store.query([Goal { condition, frame }]);
        if !self.store.next(model, &mut computed)? {
            return Ok(false);
        }
        let Some(subtask) = subtask.filter(|subtask| model.tasks[subtask.task].is_compound()) else {
            let runs =
                !self.is_held(model, aim, restriction) && self.could_run(model, aim, subtask, frame)?;
            self.store.close(computed);
            return Ok(runs);
        };
        // After a tail call, the node's body is that of another task than the one written there.
        let replaced = aim.instead.filter(|_| depth == 0).and_then(|(_, body)| model.bodies[body].task());
        let variant = match replaced {
            None if model.tasks[subtask.task].left_recursive => {
                let is_held = self.is_held(model, aim, restriction);
                self.variant(model, subtask, frame, is_held)?
            }
            _ => 0,
        };
        let on_short_path =
            || self.probe.levels.iter().take(SHORT_PATH).any(|level| level.variant == variant);
        if variant != 0 && (on_short_path() || depth >= SHORT_PATH && !self.probe.variants.insert(variant)) {
            self.store.close(computed);
            return Ok(false);
        }
        if depth >= limits::REDUCTION_DEPTH as usize {
            return Err(FaultKind::ReductionDepth(model.tasks[subtask.task].name.clone()).at(subtask.span));
        }
        if depth >= SHORT_PATH && self.store.is_too_large(&self.probe.levels[0].computed) {
            let task = format!("the way down from the task `{}`", model.tasks[subtask.task].name);
            return Err(FaultKind::QuerySize(task).at(subtask.span));
        }
        self.probe.levels.push(Level {
            task: replaced.unwrap_or(subtask.task),
            call,
            variant,
            restriction,
            literals: (self.requirements.positive.len() as u32, self.requirements.negative.len() as u32),
            computed,
            mark: self.store.bindings.mark(),
            next_body: 0,
            body: BodyId::default(),
            frame,
            guard: None,
            next_subtask: 0,
        });
        Ok(false)
    }

    #[inline]
    fn is_held(&mut self, model: &Model, aim: Aim, restriction: Restriction) -> bool {
        match restriction {
            Restriction::Inherited => self.negated_order(model, aim.node).is_some(),
            known => known == Restriction::Held,
        }
    }

    /// A hash, never zero, that is equal for tasks that are variants and equally restricted.
    fn variant(&mut self, model: &Model, subtask: &Subtask, frame: Frame, is_held: bool) -> Fallible<u64> {
        self.probe.seen.clear();
        let mut hash = mix(subtask.task.0.into(), is_held.into());
        for arg in &subtask.args {
            let term = self.store.evaluate(model, arg, frame)?;
            hash = self.store.hash_variant(hash, term, &mut self.probe.seen)?;
        }
        Ok(hash.max(1))
    }

    /// Whether an action, silent if there is no subtask, is applicable under the guards' bindings.
    #[inline]
    fn could_run(
        &mut self,
        model: &Model,
        aim: Aim,
        subtask: Option<&Subtask>,
        caller: Frame,
    ) -> Fallible<bool> {
        let Some(subtask) = subtask else { return self.has_solution(model, aim, None) };
        for &operator in &model.tasks[subtask.task].operators {
            let frame = self.store.enter(model, &model.operators[operator].scope, &subtask.args, caller)?;
            if self.has_solution(model, aim, Some((operator, frame)))? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    #[inline]
    fn has_solution(
        &mut self,
        model: &Model,
        aim: Aim,
        operator: Option<(OperatorId, Frame)>,
    ) -> Fallible<bool> {
        let goals =
            self.requirements.around(operator.map(|(operator, frame)| precondition(model, operator, frame)));
        let mut solutions = self.store.query(goals.map(|(goal, _)| goal));
        while self.store.next(model, &mut solutions)? {
            if !(self.rules.retry || self.store.facts.any_protected())
                || self.is_allowed(model, aim, operator)?
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn is_allowed(
        &mut self,
        model: &Model,
        aim: Aim,
        operator: Option<(OperatorId, Frame)>,
    ) -> Fallible<bool> {
        if self.rules.retry {
            let instead = aim.instead.zip(self.probe.levels.first().map(|level| level.frame));
            if self.repeats_failed_bindings(model, aim.node)?
                || instead.map_or(Ok(false), |((couple, body), frame)| {
                    self.would_repeat(model, couple, body, frame)
                })?
            {
                return Ok(false);
            }
        }
        let (Some((operator, frame)), true) = (operator, self.store.facts.any_protected()) else {
            return Ok(true);
        };
        let mut effects = Vec::new();
        self.store.ground_effects(model, &model.operators[operator].effects, frame, &mut effects)?;
        Ok(self.store.violated_protection(&effects).is_none())
    }
}
