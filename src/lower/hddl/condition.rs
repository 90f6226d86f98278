//! From a formula to a condition that means the same when it is solved left to right.

use rustc_hash::FxHashSet;

use super::formula::{Formula, Kind};
use super::names::Lowering;
use super::scope::Variables;
use crate::model::{Condition, ConditionId, Expr, Slot};
use crate::source::Span;

/// A conjunction being written, and the variables that are sure to be bound at its end.
#[derive(Default)]
pub(super) struct Conjunction {
    parts: Vec<ConditionId>,
    bound: FxHashSet<Slot>,
}

impl Conjunction {
    pub fn push(&mut self, part: ConditionId) {
        self.parts.push(part);
    }

    /// An empty conjunction that is solved with these variables bound.
    pub fn after(bound: impl IntoIterator<Item = Slot>) -> Self {
        Self { parts: Vec::new(), bound: bound.into_iter().collect() }
    }
}

impl Lowering<'_> {
    pub fn conjoin(&mut self, formula: Formula, into: &mut Conjunction, variables: &Variables) {
        let span = formula.span;
        let mut free = Vec::new();
        if !matches!(formula.kind, Kind::All(_)) {
            formula.free_slots(&mut free);
        }
        let condition = match formula.kind {
            Kind::All(mut parts) => {
                // What binds variables goes before what would have to enumerate them.
                parts.sort_by_key(|part| match part.kind {
                    Kind::Test(_) => 0,
                    Kind::Not(_) => 2,
                    _ => 1,
                });
                return parts.into_iter().for_each(|part| self.conjoin(part, into, variables));
            }
            Kind::Test(test) => {
                let is_bound =
                    |term: &Expr| !matches!(term, Expr::Variable(slot) if !into.bound.contains(slot));
                match &test {
                    Condition::Atom(_) => into.bound.extend(free),
                    Condition::Equal(a, b) if is_bound(a) || is_bound(b) => into.bound.extend(free),
                    _ => {}
                }
                self.model.add_condition(test, span)
            }
            Kind::Not(inner) => {
                self.enumerate(free.iter().copied(), into, span);
                let inner = self.nested(*inner, &free, into, variables);
                self.model.add_condition(Condition::Not(inner), span)
            }
            kind => {
                let choice = self.nested(Formula { kind, span }, &free, into, variables);
                // With nothing left to bind, a second proof would only repeat the first.
                if free.iter().all(|slot| into.bound.contains(slot)) {
                    self.model.add_condition(Condition::Once(choice), span)
                } else {
                    choice
                }
            }
        };
        into.push(condition);
    }

    /// A condition of its own, whose bindings the rest of `outer` does not count on.
    fn nested(
        &mut self,
        formula: Formula,
        free: &[Slot],
        outer: &Conjunction,
        variables: &Variables,
    ) -> ConditionId {
        let span = formula.span;
        let mut inner = Conjunction::after(free.iter().copied().filter(|slot| outer.bound.contains(slot)));
        match formula.kind {
            Kind::Any(parts) => {
                let branch = |part: Formula| {
                    let mut free = Vec::new();
                    part.free_slots(&mut free);
                    self.nested(part, &free, outer, variables)
                };
                let branches = parts.into_iter().map(branch).collect();
                return self.model.add_condition(Condition::Any(branches), span);
            }
            Kind::Exists(own, body) => {
                self.require_objects(own, &mut inner, variables, span);
                self.conjoin(*body, &mut inner, variables);
            }
            _ => self.conjoin(formula, &mut inner, variables),
        }
        self.close(inner, span)
    }

    /// Makes sure that the variables are bound.
    pub fn enumerate(&mut self, slots: impl IntoIterator<Item = Slot>, into: &mut Conjunction, span: Span) {
        for slot in slots {
            if into.bound.insert(slot) {
                into.push(self.model.add_condition(Condition::Enumerate(slot), span));
            }
        }
    }

    /// A variable that stays unbound stands for any object of its type, so there must be one.
    pub fn require_objects(
        &mut self,
        mut slots: Vec<Slot>,
        into: &mut Conjunction,
        variables: &Variables,
        span: Span,
    ) {
        slots.retain(|&slot| self.terms.sorts.members(variables.sort(slot)).is_empty());
        self.enumerate(slots, into, span);
    }

    pub fn close(&mut self, conjunction: Conjunction, span: Span) -> ConditionId {
        self.model.all(conjunction.parts, span)
    }
}
