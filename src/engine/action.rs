//! Execution via action. An action is *begun*, which fixes its substitution and effects, and then
//! completed, failed or abandoned. In between, the world may take its time and send news.

use super::requirements::{Monitoring, Requirements};
use super::{Configuration, CoupleId, NodeId, NodeState, Origin};
use crate::logic::{BindingsMark, Effects, FactId, Fallible, Fault, FaultKind, Frame, Goal, Key};
use crate::model::{Cell, Change, Model, Operator, OperatorId, Slot, Term, Value, View};

/// The action that was begun last, or the candidate being looked at.
#[derive(Clone, Debug, Default)]
pub(crate) struct Action {
    pub leaf: NodeId,
    pub serial: u64,
    /// `None` for a silent action.
    pub operator: Option<OperatorId>,
    pub args: Vec<Term>,
    pub effects: Effects,
    pub cost: f64,
    /// The tree's variables that it binds or narrows, oldest first, each with what it held before.
    pub bound: Vec<(Cell, Term)>,
    /// Under retry, the started bodies whose variables it could have bound otherwise.
    pub(super) late_choices: Vec<CoupleId>,
    pub(super) begun: bool,
}

impl Configuration {
    pub fn action(&self) -> &Action {
        &self.action
    }

    /// The leaf whose action is begun and not yet over.
    #[inline]
    pub fn begun(&self) -> Option<NodeId> {
        self.action.begun.then_some(self.action.leaf)
    }

    /// The paper's *applicable*: one substitution satisfies the action's precondition and all that
    /// it requires. The leaf must be a primary action.
    pub fn applicable(&mut self, model: &Model, leaf: NodeId) -> Fallible<bool> {
        let applicable = self.begin_by(model, leaf, |_| true)?;
        self.abandon();
        Ok(applicable)
    }

    /// Begins a primary action with its first substitution, if it has one.
    #[inline]
    pub fn begin(&mut self, model: &Model, leaf: NodeId) -> Fallible<bool> {
        self.begin_where(model, leaf, |_| true)
    }

    /// Begins an action whose first operator is known to be applicable with no variable bound.
    #[inline]
    pub(super) fn begin_proved(&mut self, model: &Model, leaf: NodeId) -> Fallible<bool> {
        debug_assert!(self.applicable(model, leaf)? && self.action.bound.is_empty());
        let (mark, (owner, position)) = (self.store.bindings.mark(), self.tree.locate(leaf));
        (self.action.leaf, self.action.serial) = (leaf, owner.serial + u64::from(position));
        let mut operator = None;
        if let Some(subtask) = model.bodies[owner.body].network.subtasks.get(position as usize) {
            let first = model.tasks[subtask.task].operators[0];
            operator = Some((
                first,
                self.store.enter(model, &model.operators[first].scope, &subtask.args, owner.frame)?,
            ));
        }
        self.store.refuel();
        let described = self.describe(model, operator, mark);
        self.store.bindings.undo(mark);
        self.action.begun = matches!(described, Ok(true));
        described
    }

    /// Begins a primary action with the first substitution that `accept` takes. It sees each
    /// candidate as [`action`](Self::action), with its bindings in place.
    #[inline]
    pub fn begin_where(
        &mut self,
        model: &Model,
        leaf: NodeId,
        accept: impl FnMut(&Self) -> bool,
    ) -> Fallible<bool> {
        if self.rules.retry {
            self.action.late_choices = self.late_choices(model, leaf);
        }
        self.begin_by(model, leaf, accept)
    }

    #[inline]
    pub(super) fn begin_by(
        &mut self,
        model: &Model,
        leaf: NodeId,
        mut accept: impl FnMut(&Self) -> bool,
    ) -> Fallible<bool> {
        debug_assert!(!self.action.begun && self.tree[leaf].state == NodeState::Open);
        if self.tree[leaf].failed {
            return Ok(false);
        }
        if self.has_violated_monitor() {
            self.note_violations();
            return Ok(false);
        }
        self.store.refuel();
        self.require(model, leaf, Monitoring::All);
        (self.action.leaf, self.action.serial) = (leaf, self.tree.serial(leaf));
        let mark = self.store.bindings.mark();
        let found = self.try_operators(model, leaf, mark, &mut accept);
        if matches!(found, Ok(true)) {
            self.free_scratch(mark)?;
            self.action.begun = true;
        } else {
            self.store.bindings.undo(mark);
        }
        found
    }

    #[inline(always)]
    fn try_operators(
        &mut self,
        model: &Model,
        leaf: NodeId,
        mark: BindingsMark,
        accept: &mut impl FnMut(&Self) -> bool,
    ) -> Fallible<bool> {
        let Some(subtask) = self.subtask(model, leaf) else {
            return self.try_solutions(model, None, mark, accept);
        };
        let caller = self.tree.locate(leaf).0.frame;
        for &operator in &model.tasks[subtask.task].operators {
            let frame = self.store.enter(model, &model.operators[operator].scope, &subtask.args, caller);
            let frame = frame.map_err(|fault| fault.within(subtask.span))?;
            if self.try_solutions(model, Some((operator, frame)), mark, accept)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    #[inline(always)]
    fn try_solutions(
        &mut self,
        model: &Model,
        operator: Option<(OperatorId, Frame)>,
        mark: BindingsMark,
        accept: &mut impl FnMut(&Self) -> bool,
    ) -> Fallible<bool> {
        let (own, start) = (
            operator.map(|(operator, frame)| precondition(model, operator, frame)),
            self.store.bindings.mark(),
        );
        match self.solve_directly(model, own) {
            Some(true) => {
                let is_taken = self.describe(model, operator, mark)? && accept(self);
                if !is_taken {
                    self.store.bindings.undo(start);
                }
                Ok(is_taken)
            }
            decided => {
                self.store.bindings.undo(start);
                if decided.is_some() {
                    Ok(false)
                } else {
                    self.search_solutions(model, operator, mark, accept)
                }
            }
        }
    }

    /// Solves the requirements and a precondition, if none of them leaves a choice.
    #[inline(always)]
    fn solve_directly(&mut self, model: &Model, precondition: Option<(Goal, Origin)>) -> Option<bool> {
        let Requirements { guards, positive, negative, .. } = &self.requirements;
        if !positive.is_empty() || !negative.is_empty() {
            return None;
        }
        for &(goal, _) in guards {
            if !self.store.solve_directly(model, goal)? {
                return Some(false);
            }
        }
        precondition.map_or(Some(true), |(goal, _)| self.store.solve_directly(model, goal))
    }

    #[inline(never)]
    fn search_solutions(
        &mut self,
        model: &Model,
        operator: Option<(OperatorId, Frame)>,
        mark: BindingsMark,
        accept: &mut impl FnMut(&Self) -> bool,
    ) -> Fallible<bool> {
        let goals =
            self.requirements.with(operator.map(|(operator, frame)| precondition(model, operator, frame)));
        let mut solutions = self.store.query(goals.map(|(goal, _)| goal));
        while self.store.next(model, &mut solutions)? {
            if self.describe(model, operator, mark).inspect_err(|_| self.store.close(solutions))?
                && accept(self)
            {
                self.store.commit(solutions);
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Fills in `self.action` from the solution that is bound. False if the solution is ruled out.
    #[inline]
    pub(super) fn describe(
        &mut self,
        model: &Model,
        operator: Option<(OperatorId, Frame)>,
        mark: BindingsMark,
    ) -> Fallible<bool> {
        if self.rules.retry && self.repeats_failed_bindings(model, self.action.leaf)? {
            return Ok(false);
        }
        let action = &mut self.action;
        (action.operator, action.cost) = (operator.map(|(operator, _)| operator), 0.0);
        action.args.clear();
        action.effects.clear();
        action.bound.clear();
        for &set in self.store.bindings.set_since(mark).iter().filter(|(cell, _)| mark.covers(*cell)) {
            action.bound.push(set);
        }
        if action.bound.len() > 1 {
            action.bound.sort_by_key(|&(cell, _)| cell);
            action.bound.dedup_by_key(|&mut (cell, _)| cell);
        }
        let Some((operator, frame)) = operator else { return Ok(true) };
        let operator = &model.operators[operator];
        for slot in 0..model.tasks[operator.task].arity {
            let arg = self.store.settle(self.store.bindings.get(frame.cell(Slot(slot))))?;
            if !arg.is_ground() {
                return Err(self.unbound_argument(model, operator, frame, arg));
            }
            self.action.args.push(arg);
        }
        self.store.ground_effects(model, &operator.effects, frame, &mut self.action.effects)?;
        self.action.cost =
            self.store.number(model, &operator.cost, frame).map_err(|fault| fault.within(operator.span))?;
        Ok(self.store.violated_protection(&self.action.effects).is_none())
    }

    #[cold]
    fn unbound_argument(&self, model: &Model, operator: &Operator, frame: Frame, arg: Term) -> Box<Fault> {
        let task = &model.tasks[operator.task];
        let action = self.store.form(
            model,
            &task.name,
            (0..task.arity).map(|slot| Term::variable(frame.cell(Slot(slot)))),
        );
        let cell = self.store.first_variable(arg).ok().flatten();
        let variable = match cell.map(|cell| self.store.bindings.content(cell).view()) {
            Some(View::Unbound(variable, _)) => variable,
            _ => model.anonymous,
        };
        let span = if variable == model.anonymous { operator.span } else { model.variables[variable].span };
        FaultKind::UnboundArgument {
            action: action.to_string(),
            variable: model.variables[variable].name.clone(),
        }
        .at(span)
    }

    /// Frees the cells that the query made, unless a variable of the tree now refers to one.
    #[inline(always)]
    fn free_scratch(&mut self, mark: BindingsMark) -> Fallible<()> {
        if self.action.bound.is_empty() {
            self.store.bindings.undo(mark);
            return Ok(());
        }
        self.keep_bound(mark)
    }

    fn keep_bound(&mut self, mark: BindingsMark) -> Fallible<()> {
        let mut values = Vec::with_capacity(self.action.bound.len());
        for &(cell, _) in &self.action.bound {
            let content = self.store.bindings.content(cell);
            let value = if content.is_unbound() { content } else { self.store.settle(content)? };
            match value.view() {
                View::Variable(cell) | View::OpenPair(cell) if !mark.covers(cell) => return Ok(()),
                _ => values.push(value),
            }
        }
        self.store.bindings.undo(mark);
        self.action
            .bound
            .iter()
            .zip(values)
            .for_each(|(&(cell, _), value)| self.store.bindings.set(cell, value));
        Ok(())
    }

    /// The variables of the tree that the action binds, by the names that they were written with.
    pub fn action_bindings(&self, model: &Model) -> Vec<(String, Value)> {
        let named = self.action.bound.iter().filter_map(|&(cell, old)| {
            let View::Unbound(variable, _) = old.view() else { return None };
            let (variable, value) = (&model.variables[variable], self.store.bindings.get(cell));
            (!variable.hidden && value.as_variable().is_none())
                .then(|| (variable.name.clone(), self.store.value(model, value)))
        });
        named.collect()
    }

    /// Takes back the action that is begun, if there is one, as if it had never been chosen.
    pub fn abandon(&mut self) {
        if std::mem::take(&mut self.action.begun) {
            self.action.bound.iter().for_each(|&(cell, old)| self.store.bindings.set(cell, old));
        }
    }

    /// The begun action failed: it has no effects, binds nothing, and is never applicable again.
    /// `observed` are changes to the state that the world reports all the same.
    pub fn fail(&mut self, model: &Model, observed: &[(Change, FactId)]) -> Fallible<()> {
        if self.tree.has_node(self.action.leaf, self.action.serial)
            && self.tree[self.action.leaf].state == NodeState::Open
        {
            if self.rules.retry {
                self.remember_bindings(model, true)?;
            }
            self.tree.node_mut(self.action.leaf).failed = true;
        }
        self.abandon();
        self.counts.steps += 1;
        self.counts.failures += 1;
        self.sense(model, observed)
    }

    /// The paper's *result* of the begun action. Deletes apply, then adds, then `observed` in order.
    /// If its task was dropped meanwhile, only the state changes.
    #[inline]
    pub fn complete(&mut self, model: &Model, observed: &[(Change, FactId)]) -> Fallible<()> {
        (self.action.begun, self.last_finished) = (false, 0);
        self.counts.steps += 1;
        self.counts.actions += u64::from(self.action.operator.is_some());
        self.toggles.clear();
        if let [(change, fact)] = self.action.effects[..] {
            self.apply(change, fact);
        } else {
            self.apply_effects();
        }
        if !observed.is_empty() {
            self.apply_observed(observed);
        }
        let leaf = self.action.leaf;
        let in_tree =
            self.tree.has_node(leaf, self.action.serial) && self.tree[leaf].state == NodeState::Open;
        if in_tree {
            if self.rules.retry {
                self.remember_bindings(model, false)?;
            }
            self.start(model, leaf);
        }
        for index in 0..self.action.bound.len() {
            let cell = self.action.bound[index].0;
            self.changed(|| Key::cell(cell));
        }
        if !self.monitors.is_empty() {
            self.pass_monitors(model, !self.action.bound.is_empty())?;
        }
        self.announce_toggles(model)?;
        if in_tree { self.finish(model, leaf) } else { Ok(()) }
    }

    fn apply_effects(&mut self) {
        for removing in [true, false] {
            for index in 0..self.action.effects.len() {
                let (change, fact) = self.action.effects[index];
                if matches!(change, Change::Delete | Change::Unprotect) == removing {
                    self.apply(change, fact);
                }
            }
        }
    }

    #[inline]
    pub(super) fn apply(&mut self, change: Change, fact: FactId) {
        let facts = &mut self.store.facts;
        let toggled = match change {
            Change::Add => facts.add(fact),
            Change::Delete => facts.remove(fact),
            Change::Protect | Change::Unprotect => {
                let by = if change == Change::Protect { 1 } else { -1 };
                facts.set_protections(fact, facts.protections(fact).saturating_add_signed(by));
                let key = facts.key(fact);
                return self.changed(|| key);
            }
        };
        if toggled {
            self.toggles.push(fact);
        }
    }

    /// Tells the monitors, and whoever else is watching, of the facts that came or went.
    #[inline(always)]
    pub(super) fn announce_toggles(&mut self, model: &Model) -> Fallible<()> {
        if self.monitors.is_empty() && !self.watched { Ok(()) } else { self.announce_each_toggle(model) }
    }

    fn announce_each_toggle(&mut self, model: &Model) -> Fallible<()> {
        let mut keys = std::mem::take(&mut self.keys);
        keys.extend(self.toggles.iter().flat_map(|&fact| self.store.facts.keys(fact)));
        for key in keys.drain(..) {
            self.changed(|| key);
            self.retest_monitors(model, key)?;
        }
        self.keys = keys;
        Ok(())
    }
}

#[inline]
pub(super) fn precondition(model: &Model, operator: OperatorId, frame: Frame) -> (Goal, Origin) {
    (Goal { condition: model.operators[operator].precondition, frame }, Origin::Precondition(operator))
}
