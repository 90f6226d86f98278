//! The three steps in the pieces that a search needs.
//!
//! A planner reduces a task only on its way down to the next action, so the state in which it
//! reduces is the state in which that action requires the guard. It can therefore solve each guard
//! once, before it builds the body, and resume that query when it backtracks.

use std::num::NonZeroU32;

use super::reduce::blank;
use super::requirements::{Monitoring, Origin, Requirements};
use super::tried::Tried;
use super::{Configuration, Couple, CoupleId, NodeId, Notice};
use crate::logic::{BindingsMark, Fallible, Frame, Goal, Solutions};
use crate::model::{BodyId, Model, OperatorId};

impl Configuration {
    /// A name for the outermost `(:plan TASK)` that a node is, or is under: the low bits of its serial
    /// number. The task's own node may have given way to a tail call.
    #[inline]
    pub fn planned(&self, model: &Model, node: NodeId) -> Option<NonZeroU32> {
        self.tree.locate(node).0.place.planned.or_else(|| {
            let asks = self.subtask(model, node)?.lookahead;
            asks.then(|| NonZeroU32::new(self.tree.serial(node) as u32).unwrap_or(NonZeroU32::MIN))
        })
    }

    /// Opens a query for the guards above an open leaf that no action has realised yet, and for the
    /// calls in its arguments.
    pub fn query_guards(&mut self, model: &Model, leaf: NodeId) -> Solutions {
        self.require(model, leaf, Monitoring::None);
        self.store.query(self.requirements.guards.iter().map(|&(goal, _)| goal))
    }

    /// Opens a query for all that an action requires once its guards are solved.
    #[inline]
    pub fn query_action(&mut self, model: &Model, leaf: NodeId, precondition: Goal) -> Solutions {
        self.require(model, leaf, Monitoring::All);
        let Requirements { positive, negative, .. } = &self.requirements;
        let goal = |&(goal, _): &(Goal, Origin)| goal;
        self.store.query(positive.iter().map(goal).chain([precondition]).chain(negative.iter().map(goal)))
    }

    /// Makes the solution that is bound the candidate action. False if it is ruled out after all.
    /// `guards` is from before the action's guards were solved.
    #[inline]
    pub fn propose(
        &mut self,
        model: &Model,
        leaf: NodeId,
        operator: Option<(OperatorId, Frame)>,
        guards: BindingsMark,
    ) -> Fallible<bool> {
        if self.rules.retry {
            // Other actions have been looked at since this query was opened.
            self.require(model, leaf, Monitoring::All);
            self.action.late_choices.clear();
        }
        (self.action.leaf, self.action.serial) = (leaf, self.tree.serial(leaf));
        // Only monitors with variables care what the action binds.
        let since = if self.monitors.has_open() { guards } else { self.store.bindings.mark() };
        self.describe(model, operator, since)
    }

    /// Completes the candidate action. `opened` is left with the notices of what that opened.
    #[inline]
    pub fn complete_proposed(&mut self, model: &Model, opened: &mut Vec<Notice>) -> Fallible<()> {
        opened.clear();
        (self.notices, self.watched) = (Some(std::mem::take(opened)), false);
        let result = self.complete(model, &[]);
        *opened = self.notices.take().unwrap_or_default();
        result
    }

    /// Reduces a leaf by a body whose variables are `frame`, for good: no other body is left untried,
    /// so that tail calls give up their place in the tree.
    #[inline]
    pub fn reduce_for_good(&mut self, model: &Model, leaf: NodeId, body: BodyId, frame: Frame) -> CoupleId {
        let tried = Tried::all(self.relevant(model, leaf).len());
        let (task_serial, place) = (self.tree.serial(leaf), self.place_under(model, leaf));
        self.counts.steps += 1;
        self.add_couple(model, Couple { parent: Some(leaf), task_serial, tried, place, ..blank(body, frame) })
    }

    /// About how many bytes the configuration and its undo log fill.
    pub fn footprint(&self) -> usize {
        self.tree.footprint() + self.monitors.footprint() + self.store.footprint()
    }
}
