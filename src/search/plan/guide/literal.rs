//! Function-free literals over the variables of one scope: what the analyses work with.

use crate::model::{
    Atom, Condition, ConditionId, Expr, Id, Model, Scope, Slot, SortId, Subtask, Symbol, Term, View,
};
use crate::source::Span;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Literal {
    pub positive: bool,
    /// `None` for equality.
    pub name: Option<Symbol>,
    pub args: Box<[Arg]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Arg {
    Variable(Slot),
    Constant(Term),
}

impl Arg {
    pub fn of(expr: &Expr) -> Option<Self> {
        match expr {
            Expr::Constant(term) => Some(Self::Constant(*term)),
            Expr::Variable(slot) => Some(Self::Variable(*slot)),
            Expr::List(..) | Expr::Call(_) => None,
        }
    }

    /// What an argument that speaks of a task's parameters is in the body that holds the task.
    pub fn in_caller(self, subtask: &Subtask) -> Option<Self> {
        match self {
            Self::Variable(slot) => Self::of(subtask.args.get(slot.index())?),
            constant => Some(constant),
        }
    }

    fn expr(self) -> Expr {
        match self {
            Self::Variable(slot) => Expr::Variable(slot),
            Self::Constant(term) => Expr::Constant(term),
        }
    }
}

impl Literal {
    /// `None` if the condition is anything more than a literal.
    pub fn of(model: &Model, condition: ConditionId) -> Option<Self> {
        let (positive, atom) = match &model.conditions[condition] {
            Condition::Not(atom) => (false, &model.conditions[*atom]),
            atom => (true, atom),
        };
        let (name, args): (_, Option<_>) = match atom {
            Condition::Atom(atom) => (Some(atom.name), atom.args.iter().map(Arg::of).collect()),
            Condition::Equal(a, b) => (None, [a, b].into_iter().map(Arg::of).collect()),
            _ => return None,
        };
        Some(Self { positive, name, args: args? })
    }

    /// The literals that a conjunction asks for outright.
    pub fn all_of(model: &Model, condition: ConditionId) -> Vec<Self> {
        model.conjuncts(&condition).iter().filter_map(|&part| Self::of(model, part)).collect()
    }

    pub fn slots(&self) -> impl Iterator<Item = Slot> {
        self.args.iter().filter_map(|arg| if let Arg::Variable(slot) = arg { Some(*slot) } else { None })
    }

    pub fn in_caller(&self, subtask: &Subtask) -> Option<Self> {
        let args: Option<_> = self.args.iter().map(|arg| arg.in_caller(subtask)).collect();
        Some(Self { positive: self.positive, name: self.name, args: args? })
    }

    pub fn add_to(&self, conditions: &mut Model, span: Span) -> ConditionId {
        let atom = match (self.name, &self.args[..]) {
            (None, &[a, b]) => Condition::Equal(a.expr(), b.expr()),
            (name, args) => Condition::Atom(Atom {
                name: name.unwrap_or_default(),
                args: args.iter().map(|arg| arg.expr()).collect(),
            }),
        };
        let atom = conditions.add_condition(atom, span);
        if self.positive { atom } else { conditions.add_condition(Condition::Not(atom), span) }
    }
}

/// The sort that a variable is declared with.
pub(super) fn declared_sort(scope: &Scope, slot: Slot) -> SortId {
    match scope.cells[slot.index()].view() {
        View::Unbound(_, sort) => sort,
        _ => SortId::ANY,
    }
}
