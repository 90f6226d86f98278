//! Why a leaf cannot move: for each way forward, the first thing that stands in it.

use super::action::precondition;
use super::requirements::{Monitoring, Requirements};
use super::{Configuration, CoupleId, MonitorId, NodeId, Origin};
use crate::logic::{Fallible, Frame, Goal, Key};
use crate::model::{BodyId, Condition, ConstraintKind, Form, Model, Subtask, TaskId, Value};
use crate::source::Span;

/// An explanation follows reductions no deeper than this, and stops at about this many obstacles.
const DEPTH: usize = 24;
const OBSTACLES: usize = 32;

#[derive(Clone, Debug)]
pub(crate) struct Obstacle {
    /// The bodies that would be taken on the way, outermost first.
    pub via: Vec<BodyId>,
    /// The task or action at which the way ends; `None` for a silent action.
    pub task: Option<Form>,
    pub cause: Cause,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum Cause {
    /// The first condition that has no solution, under the first bindings of those before it.
    False {
        literal: Value,
        origin: Origin,
        part: GuardPart,
        read: Vec<Key>,
    },
    /// A ground monitor's literal is false, which stops every action.
    Violated {
        literal: Value,
        origin: Origin,
        read: Vec<Key>,
    },
    Failed,
    Protected(Form),
    NegatedOrder,
    /// The task has no method, or the action no operator.
    Undefined,
    /// The task starts with itself.
    Recursion,
    /// `--retry` has seen every substitution fail.
    BindingsSpent,
}

/// Which part of a guard is false. It is `Precondition` for what is not a guard.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum GuardPart {
    Head,
    EarlierBranch,
    Precondition,
}

/// One way down, with all that it requires so far.
#[derive(Clone)]
struct Way {
    start: NodeId,
    requirements: Requirements,
    via: Vec<BodyId>,
    tasks: Vec<TaskId>,
    /// The negated ordering that holds back an action that is the only leaf here.
    held_by: Option<Span>,
}

impl Configuration {
    /// What stands in each way forward from an open leaf. A way that is clear gives nothing.
    pub fn obstacles(&mut self, model: &Model, leaf: NodeId) -> Fallible<Vec<Obstacle>> {
        let (subtask, task) = (self.subtask(model, leaf), self.task_form(model, leaf));
        let (owner, _) = self.tree.locate(leaf);
        let (frame, span) =
            (owner.frame, subtask.map_or(model.bodies[owner.body].span, |subtask| subtask.span));
        if self.tree[leaf].failed {
            return Ok(vec![Obstacle { via: Vec::new(), task, cause: Cause::Failed, span }]);
        }
        if let Some(monitor) = self.next_violated_monitor(None) {
            return Ok(vec![Obstacle { task, ..self.violation(model, monitor)? }]);
        }
        let (mark, way, mut found) =
            (self.store.bindings.mark(), self.way_from(model, leaf, Monitoring::All), Vec::new());
        let result = self.follow(model, &way, subtask, frame, span, &mut found);
        self.store.bindings.undo(mark);
        result.map(|()| found)
    }

    /// What stands in each way forward if `body` were to replace a current body.
    pub fn obstacles_instead(
        &mut self,
        model: &Model,
        couple: CoupleId,
        body: BodyId,
    ) -> Fallible<Vec<Obstacle>> {
        let Some(node) = self.tree[couple].parent else { return Ok(Vec::new()) };
        let (mark, way, mut found) =
            (self.store.bindings.mark(), self.way_from(model, node, Monitoring::Outside(couple)), Vec::new());
        let (frame, task) = (self.frame_instead(model, couple, body), self.reduced_form(model, couple));
        let result = self.follow_body(model, &way, body, frame, task, &mut found);
        self.store.bindings.undo(mark);
        result.map(|()| found)
    }

    /// The obstacle that a violated monitor is.
    pub fn violation(&mut self, model: &Model, monitor: MonitorId) -> Fallible<Obstacle> {
        let goal = self.monitor_goal(model, monitor);
        let origin = Origin::Constraint(self.tree[monitor.owner].body, monitor.constraint);
        let cause = Cause::Violated {
            literal: self.show_goal(model, goal),
            origin,
            read: self.facts_read(model, goal)?,
        };
        Ok(Obstacle { via: Vec::new(), task: None, cause, span: self.constraint(model, monitor).span })
    }

    /// The first conjunct of a condition that is false, if the condition is.
    pub fn first_false_conjunct(&mut self, model: &Model, goal: Goal) -> Fallible<Option<(Value, Span)>> {
        let found =
            self.first_false(model, std::iter::once((goal, Origin::Guard(BodyId::default()))), |_| None)?;
        Ok(found.and_then(|obstacle| match obstacle.cause {
            Cause::False { literal, .. } => Some((literal, obstacle.span)),
            _ => None,
        }))
    }

    fn way_from(&mut self, model: &Model, node: NodeId, monitoring: Monitoring) -> Way {
        self.store.refuel();
        self.require(model, node, monitoring);
        let held_by = self.negated_order(model, node).map(|constraint| constraint.span);
        Way {
            start: node,
            requirements: self.requirements.clone(),
            via: Vec::new(),
            tasks: Vec::new(),
            held_by,
        }
    }

    fn follow(
        &mut self,
        model: &Model,
        way: &Way,
        subtask: Option<&Subtask>,
        frame: Frame,
        span: Span,
        found: &mut Vec<Obstacle>,
    ) -> Fallible<()> {
        let form =
            |configuration: &Self| subtask.map(|subtask| configuration.subtask_form(model, subtask, frame));
        let ended = |configuration: &Self, cause, span| Obstacle {
            via: way.via.clone(),
            task: form(configuration),
            cause,
            span,
        };
        let Some(subtask) = subtask else {
            let obstacle = match way.held_by {
                Some(span) => Some(ended(self, Cause::NegatedOrder, span)),
                None => self.first_false(model, way.requirements.with(None), form)?,
            };
            found.extend(obstacle.map(|obstacle| Obstacle { via: way.via.clone(), ..obstacle }));
            return Ok(());
        };
        let task = &model.tasks[subtask.task];
        if task.bodies.is_empty() && task.operators.is_empty() {
            found.push(ended(self, Cause::Undefined, span));
        } else if let Some(span) = way.held_by.filter(|_| !task.is_compound()) {
            found.push(ended(self, Cause::NegatedOrder, span));
        } else if way.tasks.iter().filter(|&&above| above == subtask.task).count() > 1
            || way.via.len() >= DEPTH
        {
            found.push(ended(self, Cause::Recursion, span));
        } else if task.is_compound() {
            let way = Way { tasks: [&way.tasks[..], &[subtask.task]].concat(), ..way.clone() };
            for &body in &task.bodies {
                let inner = self.store.enter(model, &model.bodies[body].scope, &subtask.args, frame)?;
                self.follow_body(model, &way, body, inner, form(self), found)?;
            }
        } else {
            for &operator in &task.operators {
                let inner =
                    self.store.enter(model, &model.operators[operator].scope, &subtask.args, frame)?;
                let goals = || way.requirements.with(Some(precondition(model, operator, inner)));
                if let Some(obstacle) = self.first_false(model, goals(), form)? {
                    found.push(Obstacle { via: way.via.clone(), ..obstacle });
                    continue;
                }
                let (mut solutions, mut effects) =
                    (self.store.query(goals().map(|(goal, _)| goal)), Vec::new());
                self.store.next(model, &mut solutions)?;
                let grounded =
                    self.store.ground_effects(model, &model.operators[operator].effects, inner, &mut effects);
                if let Some(fact) = self.store.violated_protection(&effects).filter(|_| grounded.is_ok()) {
                    found.push(ended(
                        self,
                        Cause::Protected(self.store.fact_form(model, fact)),
                        model.operators[operator].span,
                    ));
                } else if self.rules.retry && self.repeats_failed_bindings(model, way.start)? {
                    found.push(ended(self, Cause::BindingsSpent, span));
                }
                self.store.close(solutions);
            }
        }
        Ok(())
    }

    fn follow_body(
        &mut self,
        model: &Model,
        way: &Way,
        id: BodyId,
        frame: Frame,
        task: Option<Form>,
        found: &mut Vec<Obstacle>,
    ) -> Fallible<()> {
        if found.len() >= OBSTACLES || self.store.is_exhausted() {
            return Ok(());
        }
        let (body, mut way) = (&model.bodies[id], way.clone());
        way.via.push(id);
        way.requirements.add_guard(body.guard.whole, frame, Origin::Guard(id));
        if let Some(obstacle) =
            self.first_false(model, way.requirements.guards.iter().copied(), |_| task.clone())?
        {
            found.push(Obstacle { via: way.via, ..obstacle });
            return Ok(());
        }
        if body.network.subtasks.is_empty() {
            return self.follow(model, &way, None, frame, body.span, found);
        }
        for &position in &body.network.shape.initial {
            let (subtask, mut way) = (&body.network.subtasks[position as usize], way.clone());
            way.requirements.add_guard(subtask.computed, frame, Origin::Arguments(id));
            way.requirements.add_fresh(model, id, frame, position);
            let holding = body.network.constraints.iter().find(|constraint| {
                matches!(&constraint.kind, ConstraintKind::NotOrder { x, .. } if x.iter().all(|&x| x == position))
            });
            way.held_by = holding
                .map(|constraint| constraint.span)
                .or(way.held_by.filter(|_| body.network.subtasks.len() == 1));
            self.follow(model, &way, Some(subtask), frame, subtask.span, found)?;
        }
        Ok(())
    }

    /// Finds the shortest prefix of the goals' conjuncts that has no solution, and describes its last.
    fn first_false(
        &mut self,
        model: &Model,
        goals: impl Iterator<Item = (Goal, Origin)>,
        task: impl Fn(&Self) -> Option<Form>,
    ) -> Fallible<Option<Obstacle>> {
        let mut parts = Vec::new();
        for (Goal { condition, frame }, origin) in goals {
            let inner = match model.conditions[condition] {
                Condition::Once(inner) | Condition::SortBy { condition: inner, .. } => inner,
                _ => condition,
            };
            // Where `:first` or `:sort-by` has no solution at all, the reason is inside it.
            let is_hollow = inner != condition
                && parts.is_empty()
                && !self.store.holds(model, Goal { condition, frame })?;
            let whole = if is_hollow { inner } else { condition };
            parts
                .extend(model.conjuncts(&whole).iter().map(|&condition| (Goal { condition, frame }, origin)));
        }
        let (mut solvable, mut unsolvable) = (0, parts.len() + 1);
        while unsolvable - solvable > 1 {
            let middle = solvable.midpoint(unsolvable);
            let mut solutions = self.store.query(parts[..middle].iter().map(|&(goal, _)| goal));
            *(if self.store.next(model, &mut solutions)? { &mut solvable } else { &mut unsolvable }) = middle;
            self.store.close(solutions);
        }
        let Some(&(goal, origin)) = parts.get(solvable) else { return Ok(None) };
        let mut solutions = self.store.query(parts[..solvable].iter().map(|&(goal, _)| goal));
        self.store.next(model, &mut solutions)?;
        let (literal, task, read) = (self.show_goal(model, goal), task(self), self.facts_read(model, goal));
        self.store.close(solutions);
        let (part, span) = match origin {
            Origin::Guard(body) => (guard_part(model, body, goal), model.span(goal.condition)),
            Origin::Constraint(body, index) => {
                (GuardPart::Precondition, model.bodies[body].network.constraints[index as usize].span)
            }
            Origin::Arguments(_) | Origin::Precondition(_) => {
                (GuardPart::Precondition, model.span(goal.condition))
            }
        };
        Ok(Some(Obstacle {
            via: Vec::new(),
            task,
            cause: Cause::False { literal, origin, part, read: read? },
            span,
        }))
    }

    fn facts_read(&mut self, model: &Model, goal: Goal) -> Fallible<Vec<Key>> {
        self.store.reads.start_facts();
        let holds = self.store.holds(model, goal);
        let keys = self.store.reads.stop().to_vec();
        holds.map(|_| keys)
    }
}

fn guard_part(model: &Model, body: BodyId, goal: Goal) -> GuardPart {
    let guard = &model.bodies[body].guard;
    match model.conditions[goal.condition] {
        _ if model.conjuncts(&guard.head).contains(&goal.condition) => GuardPart::Head,
        Condition::Not(branch)
            if guard.earlier.contains(&branch)
                && !model.conjuncts(&guard.precondition).contains(&goal.condition) =>
        {
            GuardPart::EarlierBranch
        }
        _ => GuardPart::Precondition,
    }
}
