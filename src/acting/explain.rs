//! Why a task cannot move, and why a run stopped.

use super::Actor;
use crate::engine::{Cause, Counts, CoupleId, NodeId, NodeState, Obstacle};
use crate::logic::{Fallible, Goal, Key};
use crate::trace::{Detail, Outcome, Reason, Stuck, Summary};

/// How many stuck tasks a summary explains.
const STUCK_TASKS: usize = 100;
/// About how many reasons are given for one stuck task, and for one replacement.
const REASONS: usize = 32;
const REPLACEMENT_REASONS: usize = 4;

impl Actor {
    /// Adds what the last action or command changed to the past. `by` is given the number of the last step.
    pub(super) fn remember_changes(&mut self, by: impl Fn(u64) -> String) {
        if let Some(past) = &mut self.past {
            let (changes, step) = (self.configuration.changes(), self.configuration.counts.steps);
            let facts = &self.configuration.store.facts;
            past.add(changes.into_iter().flat_map(|(fact, _)| facts.keys(fact)), || by(step));
        }
    }

    /// What last changed a fact that was read under one of these keys, if the past is kept.
    fn last_change(&self, read: &[Key]) -> Option<String> {
        let past = self.past.as_ref().filter(|_| !read.is_empty())?;
        Some(past.last_cause(read).unwrap_or("the start").to_owned())
    }

    fn add_reasons(&self, obstacles: &[Obstacle], from: &str, reasons: &mut Vec<Reason>) {
        for obstacle in obstacles {
            let since = match &obstacle.cause {
                Cause::False { read, .. } | Cause::Violated { read, .. } => self.last_change(read),
                _ => None,
            };
            let reason = Reason { since, ..self.narrator().reason(obstacle, Some(from)) };
            if !reasons.contains(&reason) {
                reasons.push(reason);
            }
        }
    }

    fn add_leaf_reasons(
        &mut self,
        leaves: Vec<NodeId>,
        most: usize,
        reasons: &mut Vec<Reason>,
    ) -> Fallible<()> {
        for leaf in leaves.into_iter().take(most) {
            if reasons.len() < most {
                let obstacles = self.configuration.obstacles(&self.model, leaf)?;
                self.add_reasons(&obstacles, &self.task_text(leaf), reasons);
            }
        }
        Ok(())
    }

    /// What stands in the way of a blocked body's leaves.
    pub(super) fn why_blocked(&mut self, couple: CoupleId) -> Fallible<Vec<Reason>> {
        let (leaves, mut reasons) = (self.configuration.open_leaves(&self.model, couple), Vec::new());
        self.add_leaf_reasons(leaves, REPLACEMENT_REASONS, &mut reasons)?;
        Ok(reasons)
    }

    /// What stands in each way forward for a task: those from its leaves, and then those through the
    /// untried bodies at and below it, innermost first. A way that is clear gives nothing.
    pub fn reasons(&mut self, task: NodeId) -> Fallible<Vec<Reason>> {
        let mut reasons = Vec::new();
        let Some(body) = self.configuration.child(task) else {
            if self.configuration.tree[task].state == NodeState::Open {
                self.add_leaf_reasons(vec![task], REASONS, &mut reasons)?;
            } else if let Some(monitor) = self.configuration.next_violated_monitor(None) {
                let violation = self.configuration.violation(&self.model, monitor)?;
                self.add_reasons(&[violation], "", &mut reasons);
            }
            return Ok(reasons);
        };
        self.add_leaf_reasons(self.configuration.open_leaves(&self.model, body), REASONS, &mut reasons)?;
        for couple in self.configuration.couples_under(&self.model, body).into_iter().rev().chain([body]) {
            for untried in self.configuration.untried(&self.model, couple) {
                if reasons.len() >= REASONS {
                    return Ok(reasons);
                }
                let obstacles = self.configuration.obstacles_instead(&self.model, couple, untried)?;
                self.add_reasons(&obstacles, &self.reduced_text(couple), &mut reasons);
            }
        }
        Ok(reasons)
    }

    /// The last event of a trace.
    pub fn summary(&mut self, outcome: Outcome) -> Summary {
        let Counts { steps, actions, replacements, failures, dropped, .. } = self.configuration.counts;
        let left = self.configuration.top_level_tasks(&self.model).count() as u64;
        let explained = outcome == Outcome::Blocked && self.detail > Detail::Outcome;
        let stuck = if explained { self.stuck_tasks() } else { Vec::new() };
        let message = (outcome == Outcome::GoalUnmet).then(|| self.unmet_goal()).flatten();
        Summary {
            outcome,
            steps,
            actions,
            replacements,
            failures,
            dropped,
            cost: self.cost,
            left,
            stuck,
            message,
        }
    }

    /// An explanation tries what the run never did, so a fault in one only leaves it out.
    fn stuck_tasks(&mut self) -> Vec<Stuck> {
        let tasks = self.configuration.top_level_tasks(&self.model);
        let active = tasks.filter(|&task| self.configuration.tree[task].state != NodeState::Waiting);
        let tasks: Vec<_> = active.take(STUCK_TASKS).collect();
        let stuck = tasks.into_iter().map(|task| Stuck {
            id: self.configuration.tree.serial(task),
            task: self.task_text(task),
            reasons: self.reasons(task).unwrap_or_default(),
        });
        stuck.collect()
    }

    fn unmet_goal(&mut self) -> Option<String> {
        let (goal, bindings) = (self.model.problem.goal.as_ref()?, &mut self.configuration.store.bindings);
        let (mark, frame) = (bindings.mark(), bindings.frame(&goal.scope, &[]));
        let found =
            self.configuration.first_false_conjunct(&self.model, Goal { condition: goal.condition, frame });
        self.configuration.store.bindings.undo(mark);
        let (literal, span) = found.ok()??;
        Some(format!("{literal} is false, and the goal requires it ({})", self.sources.place(span)))
    }
}
