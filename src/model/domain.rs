use rustc_hash::FxHashMap;

use super::recursion::mark_left_recursion;
use super::shape::Shape;
use super::{
    Body, BodyId, BodyKind, Condition, ConditionId, Expr, Guard, Literal, Network, Operator, OperatorId,
    Predicate, Query, Scope, SortId, Subtask, Symbol, Table, Task, TaskId, TaskKind, Term, Terms, Variable,
    VariableId, fold,
};
use crate::source::Span;

/// A domain together with its problem.
#[derive(Clone, Debug)]
pub(crate) struct Model {
    pub language: Language,
    pub name: String,
    pub tasks: Table<TaskId, Task>,
    pub bodies: Table<BodyId, Body>,
    pub operators: Table<OperatorId, Operator>,
    pub conditions: Table<ConditionId, Condition>,
    pub variables: Table<VariableId, Variable>,
    pub problem: Problem,
    /// The variable `?_`, which names those that come from outside the source files.
    pub anonymous: VariableId,
    /// Some subtask is `:immediate`.
    pub has_immediate: bool,
    spans: Table<ConditionId, Span>,
    axioms: FxHashMap<Predicate, Vec<Axiom>>,
    tasks_by_name: FxHashMap<String, Vec<TaskId>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Language {
    Htn,
    Hddl,
}

#[derive(Clone, Debug)]
pub(crate) struct Axiom {
    pub scope: Scope,
    /// What the head asks of the arguments, and then the branches.
    pub condition: ConditionId,
    pub span: Span,
}

/// With no problem file there are no facts and no root.
#[derive(Clone, Debug, Default)]
pub(crate) struct Problem {
    pub name: String,
    /// Oldest first.
    pub facts: Vec<GroundAtom>,
    /// A body of kind [`BodyKind::Problem`]. Its guard may constrain the network's parameters.
    pub root: Option<BodyId>,
    /// Must hold when the last task has finished.
    pub goal: Option<Query>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct GroundAtom {
    pub name: Symbol,
    pub args: Box<[Term]>,
}

impl Model {
    pub fn new(language: Language, name: String) -> Self {
        Self {
            language,
            name,
            tasks: Table::default(),
            bodies: Table::default(),
            operators: Table::default(),
            conditions: Table::from_iter([Condition::All(Box::default())]),
            variables: Table::default(),
            problem: Problem::default(),
            anonymous: VariableId::default(),
            has_immediate: false,
            spans: Table::from_iter([Span::default()]),
            axioms: FxHashMap::default(),
            tasks_by_name: FxHashMap::default(),
        }
    }

    /// A copy of what the evaluator reads, to which conditions can be added.
    pub fn conditions_only(&self) -> Self {
        Self {
            conditions: self.conditions.clone(),
            variables: self.variables.clone(),
            spans: self.spans.clone(),
            axioms: self.axioms.clone(),
            ..Self::new(self.language, String::new())
        }
    }

    /// The task with this name and arity, which is added if it is new.
    pub fn declare_task(&mut self, name: &str, arity: usize, kind: TaskKind, span: Span) -> TaskId {
        self.find_task(name, arity).unwrap_or_else(|| {
            let id = self.tasks.push(Task {
                name: name.to_owned(),
                arity: arity as u32,
                kind,
                span,
                bodies: Vec::new(),
                operators: Vec::new(),
                carrier: BodyId::default(),
                left_recursive: false,
            });
            self.tasks_by_name.entry(fold(name).into_owned()).or_default().push(id);
            id
        })
    }

    pub fn find_task(&self, name: &str, arity: usize) -> Option<TaskId> {
        self.tasks_named(name).iter().copied().find(|&task| self.tasks[task].arity as usize == arity)
    }

    pub fn tasks_named(&self, name: &str) -> &[TaskId] {
        self.tasks_by_name.get(&*fold(name)).map_or(&[], Vec::as_slice)
    }

    /// Adds a body, and lists it under its task if it is a method's.
    pub fn add_body(&mut self, body: Body) -> BodyId {
        let kind = body.kind;
        let id = self.bodies.push(body);
        if let BodyKind::Method(task) = kind {
            self.tasks[task].bodies.push(id);
        }
        id
    }

    pub fn add_operator(&mut self, operator: Operator) -> OperatorId {
        let task = operator.task;
        let id = self.operators.push(operator);
        self.tasks[task].operators.push(id);
        id
    }

    pub fn add_axiom(&mut self, predicate: Predicate, axiom: Axiom) {
        self.axioms.entry(predicate).or_default().push(axiom);
    }

    #[inline]
    pub fn axioms(&self, predicate: Predicate) -> &[Axiom] {
        if self.axioms.is_empty() { &[] } else { self.axioms.get(&predicate).map_or(&[], Vec::as_slice) }
    }

    /// The predicates that axioms define, in no particular order.
    pub fn axiom_predicates(&self) -> impl Iterator<Item = Predicate> {
        self.axioms.keys().copied()
    }

    pub fn add_condition(&mut self, condition: Condition, span: Span) -> ConditionId {
        self.spans.push(span);
        self.conditions.push(condition)
    }

    pub fn span(&self, condition: ConditionId) -> Span {
        self.spans[condition]
    }

    /// The conjunction of `parts`, flattened, and with no wrapper around a single one.
    pub fn all(&mut self, parts: impl IntoIterator<Item = ConditionId>, span: Span) -> ConditionId {
        let mut flat = Vec::new();
        for part in parts {
            flat.extend_from_slice(self.conjuncts(&part));
        }
        match flat[..] {
            [] => ConditionId::TRUE,
            [only] => only,
            _ => self.add_condition(Condition::All(flat.into()), span),
        }
    }

    /// The parts of a conjunction; any other condition is its own only part.
    pub fn conjuncts<'a>(&'a self, condition: &'a ConditionId) -> &'a [ConditionId] {
        match &self.conditions[*condition] {
            Condition::All(parts) => parts,
            _ => std::slice::from_ref(condition),
        }
    }

    pub fn guard(
        &mut self,
        head: ConditionId,
        earlier: Vec<ConditionId>,
        precondition: ConditionId,
        span: Span,
    ) -> Guard {
        let mut parts = vec![head];
        for &branch in &earlier {
            let at = if branch == ConditionId::TRUE { span } else { self.span(branch) };
            parts.push(self.add_condition(Condition::Not(branch), at));
        }
        parts.push(precondition);
        Guard { head, earlier, precondition, whole: self.all(parts, span) }
    }

    pub fn literal(&mut self, positive: bool, atom: ConditionId, span: Span) -> Literal {
        Literal { positive, atom, negation: self.add_condition(Condition::Not(atom), span) }
    }

    /// The last act of lowering: indexes every network, gives every task its carrier, and pins the
    /// model's constants.
    pub fn finish(&mut self, terms: &mut Terms) {
        self.anonymous =
            self.variables.push(Variable { name: "?_".into(), span: Span::default(), hidden: true });
        for task in self.tasks.ids() {
            self.tasks[task].carrier = self.bodies.push(self.carrier(task));
        }
        for body in self.bodies.ids() {
            self.bodies[body].network.shape = Shape::of(&self.bodies[body].network);
        }
        self.has_immediate =
            self.bodies.iter().any(|(_, body)| body.network.subtasks.iter().any(|subtask| subtask.immediate));
        mark_left_recursion(self);
        terms.pin();
    }

    fn carrier(&self, task: TaskId) -> Body {
        let Task { name, arity, span, .. } = &self.tasks[task];
        let mut scope = Scope::default();
        let args = (0..*arity).map(|_| Expr::Variable(scope.push(self.anonymous, SortId::ANY))).collect();
        let subtask = Subtask {
            task,
            args,
            computed: ConditionId::TRUE,
            label: None,
            immediate: false,
            lookahead: false,
            span: *span,
        };
        let network = Network { subtasks: vec![subtask], ..Network::default() };
        Body {
            kind: BodyKind::Carrier,
            name: name.clone(),
            scope,
            guard: Guard::default(),
            network,
            span: *span,
        }
    }
}
