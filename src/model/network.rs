use super::{ConditionId, Expr, Literal, TaskId};
use crate::source::Span;

/// Positions of subtasks in one network; never empty. A group has started when one of its
/// subtasks has, and finished when all have.
pub(crate) type Group = Box<[u32]>;

/// A conjunctive task network. Nested task lists are flattened into one.
#[derive(Clone, Debug, Default)]
pub(crate) struct Network {
    /// In written order.
    pub subtasks: Vec<Subtask>,
    /// Acyclic, and not closed under transitivity: a sequence of n tasks has n - 1 of them.
    pub orders: Vec<Order>,
    pub constraints: Vec<Constraint>,
    /// Worked out by [`Model::finish`](super::Model::finish).
    pub shape: super::shape::Shape,
}

impl Network {
    /// How many positions are not gates: the subtasks, and the silent action if there can be one.
    #[inline]
    pub fn numbered(&self) -> u32 {
        self.subtasks.len() as u32 + u32::from(self.shape.silent.is_some())
    }

    /// The tasks that no ordering holds back at the start.
    pub fn first_tasks(&self) -> impl Iterator<Item = TaskId> {
        self.shape.initial.iter().map(|&position| self.subtasks[position as usize].task)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Subtask {
    pub task: TaskId,
    /// Free of calls: each call is a hidden variable that `computed` assigns.
    pub args: Box<[Expr]>,
    /// An `Equal(Variable, Call)`, an `All` of those, or [`ConditionId::TRUE`]. The subtask's first
    /// action requires it, just after the guard of the body that holds the subtask.
    pub computed: ConditionId,
    pub label: Option<Box<str>>,
    /// `(:immediate TASK)`.
    pub immediate: bool,
    /// `(:plan TASK)`.
    pub lookahead: bool,
    pub span: Span,
}

/// Nothing under `then` is primary until `first` has finished.
#[derive(Clone, Debug)]
pub(crate) struct Order {
    pub first: Group,
    pub then: Group,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Constraint {
    pub kind: ConstraintKind,
    pub span: Span,
}

/// Every constraint but a plain ordering. A negated `before` or `after` is lowered to the same
/// constraint on the opposite literal.
#[derive(Clone, Debug)]
pub(crate) enum ConstraintKind {
    /// An action that is the only leaf left under `x` is not primary until `y` has started.
    NotOrder { x: Group, y: Group },
    /// `y`'s first action requires the literal.
    Before { literal: Literal, y: Group },
    /// Once `x` has finished, the next action requires the literal.
    After { x: Group, literal: Literal },
    /// Once `x` has finished, every action up to and including `y`'s first requires the literal.
    Between { x: Group, literal: Literal, y: Group },
    /// The literal must be false in some state after `x` and before `y`. Lowering adds the
    /// [`Order`] that this implies.
    NotBetween { x: Group, literal: Literal, y: Group },
}

impl ConstraintKind {
    /// The group whose finish the constraint speaks of.
    pub fn x(&self) -> &[u32] {
        match self {
            Self::Before { .. } => &[],
            Self::NotOrder { x, .. }
            | Self::After { x, .. }
            | Self::Between { x, .. }
            | Self::NotBetween { x, .. } => x,
        }
    }

    /// The group whose start the constraint speaks of.
    pub fn y(&self) -> &[u32] {
        match self {
            Self::After { .. } => &[],
            Self::NotOrder { y, .. }
            | Self::Before { y, .. }
            | Self::Between { y, .. }
            | Self::NotBetween { y, .. } => y,
        }
    }

    pub fn literal(&self) -> Option<Literal> {
        match self {
            Self::NotOrder { .. } => None,
            Self::Before { literal, .. }
            | Self::After { literal, .. }
            | Self::Between { literal, .. }
            | Self::NotBetween { literal, .. } => Some(*literal),
        }
    }
}
