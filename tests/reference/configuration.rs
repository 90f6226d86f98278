//! The paper's definitions, as rewriting of sets, with the departures of `docs/semantics.md`.

use std::collections::{BTreeMap, BTreeSet};

use super::language::{Call, Constraint, Kind, Literal, Method, Network, Problem, Term};

pub type Label = u64;
type Substitution = BTreeMap<u64, Term>;

/// Labels that the reference makes up start here, clear of those that a trace gives it.
const FRESH: Label = 1 << 32;
const NO_OP: &str = "!no-op";

#[derive(Clone, Debug)]
pub struct Configuration<'p> {
    problem: &'p Problem,
    pub state: BTreeSet<Call>,
    tasks: BTreeMap<Label, Call>,
    /// Each with the index in `couples` of its owner, outer bodies first.
    formula: Vec<(usize, Constraint)>,
    couples: Vec<Couple<'p>>,
    failed: BTreeSet<Label>,
    fresh: Label,
}

/// A reduction couple. One that is finished or replaced pursues nothing.
#[derive(Clone, Debug)]
struct Couple<'p> {
    /// The task that it reduces, with its label; a root has none.
    task: Option<(Label, Call)>,
    parent: Option<usize>,
    pursued: BTreeSet<Label>,
    untried: Vec<&'p Method>,
    started: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Step {
    Reduce {
        task: Label,
        method: String,
    },
    /// `action` is `None` for a no-op.
    Act {
        task: Label,
        action: Option<Call>,
        substitution: Substitution,
    },
    Replace {
        task: Label,
        method: String,
        partial: bool,
        jump: bool,
    },
}

impl<'p> Configuration<'p> {
    /// The problem's tasks are labelled from one.
    pub fn new(problem: &'p Problem) -> Self {
        let state = problem.state.iter().cloned().collect();
        let (tasks, formula, couples, failed) = Default::default();
        let mut new = Self { problem, state, tasks, formula, couples, failed, fresh: FRESH };
        new.add_body(Couple::root(), &problem.network, &[], Some(1));
        new
    }

    /// The first step of Algorithm 1.
    pub fn inject(&mut self, label: Label, task: Call) {
        self.add_body(
            Couple::root(),
            &Network { tasks: vec![task], constraints: Vec::new() },
            &[],
            Some(label),
        );
    }

    /// Adds a task to the problem's own network.
    pub fn include(&mut self, label: Label, task: Call) {
        self.tasks.insert(label, task);
        self.couples[0].pursued.insert(label);
    }

    pub fn sense(&mut self, atom: Call, holds: bool) {
        _ = if holds { self.state.insert(atom) } else { self.state.remove(&atom) };
        self.drop_met_negations();
    }

    pub fn fail(&mut self, action: Label) {
        self.failed.insert(action);
    }

    pub fn is_successful(&self) -> bool {
        self.tasks.is_empty()
    }

    /// The label of the top-level task that a task, reduced or not, is or is under.
    pub fn top(&self, mut task: Label) -> Label {
        let mut above =
            self.couple_of(task).map_or_else(|| self.innermost(task), |couple| self.couples[couple].parent);
        while let Some(Couple { task: Some((label, _)), parent, .. }) =
            above.map(|couple| &self.couples[couple])
        {
            (task, above) = (*label, *parent);
        }
        task
    }

    /// The label of the task whose body a leaf is in; zero for a root.
    pub fn owner(&self, leaf: Label) -> Label {
        self.innermost(leaf)
            .and_then(|couple| self.couples[couple].task.as_ref())
            .map_or(0, |(label, _)| *label)
    }

    pub fn has_monitors(&self) -> bool {
        self.formula
            .iter()
            .any(|(_, due)| matches!(due.kind, Kind::After | Kind::Between) && due.last.is_empty())
    }

    /// The paper's `exec`.
    pub fn steps(&self) -> Vec<Step> {
        let primary = self.primary();
        let mut steps: Vec<_> = primary.iter().flat_map(|&task| self.steps_of(task)).collect();
        for (index, couple) in self
            .couples
            .iter()
            .enumerate()
            .filter(|(_, couple)| !couple.untried.is_empty() && self.blocked(&couple.pursued, &primary))
        {
            let Some((task, _)) = couple.task else { continue };
            let jump =
                self.below(index).any(|below| below != index && !self.couples[below].untried.is_empty());
            let replace = |method: &&Method| Step::Replace {
                task,
                method: method.name.clone(),
                partial: couple.started,
                jump,
            };
            steps.extend(couple.untried.iter().map(replace));
        }
        steps
    }

    /// Takes a step. The tasks of a new body are labelled from `first_label`, if there is one.
    pub fn take(&mut self, step: &Step, first_label: Option<Label>) {
        match step {
            Step::Reduce { task, method } => {
                let (parent, call) = (self.innermost(*task), self.tasks.remove(task).unwrap());
                let couple = Couple {
                    untried: self.relevant(&call),
                    task: Some((*task, call)),
                    parent,
                    ..Couple::root()
                };
                self.pursue(couple, method, &BTreeSet::from([*task]), first_label);
            }
            Step::Replace { task, method, .. } => {
                let index = self.couple_of(*task).unwrap();
                let couple = self.couples[index].clone();
                self.below(index).collect::<Vec<_>>().into_iter().for_each(|below| self.close(below));
                self.tasks.retain(|label, _| !couple.pursued.contains(label));
                self.pursue(couple.clone(), method, &couple.pursued, first_label);
            }
            Step::Act { task, action, substitution } => self.act(*task, action.as_ref(), substitution),
        }
    }

    fn relevant(&self, task: &Call) -> Vec<&'p Method> {
        self.problem.methods.iter().filter(|method| method.head.name == task.name).collect()
    }

    /// S less S1 and S2.
    fn primary(&self) -> BTreeSet<Label> {
        let is_held = |label: Label, task: &Call| {
            self.formula.iter().any(|(_, Constraint { kind, last, first, .. })| match kind {
                Kind::Order | Kind::NotBetween => !last.is_empty() && first.contains(&label),
                Kind::NotOrder => task.is_action() && *last == BTreeSet::from([label]),
                _ => false,
            })
        };
        self.tasks.iter().filter(|&(&label, task)| !is_held(label, task)).map(|(&label, _)| label).collect()
    }

    /// The reductions of a primary task, or its executions if it is an action.
    fn steps_of(&self, task: Label) -> Vec<Step> {
        let call = &self.tasks[&task];
        if !call.is_action() {
            return self
                .relevant(call)
                .iter()
                .map(|method| Step::Reduce { task, method: method.name.clone() })
                .collect();
        }
        let solutions =
            if self.failed.contains(&task) { Vec::new() } else { self.solve(&self.required(task)) };
        let action =
            |substitution: &Substitution| (call.name != NO_OP).then(|| call.map(apply(substitution)));
        solutions
            .into_iter()
            .map(|substitution| Step::Act { task, action: action(&substitution), substitution })
            .collect()
    }

    fn blocked(&self, pursued: &BTreeSet<Label>, primary: &BTreeSet<Label>) -> bool {
        let primary = primary & pursued;
        if primary.is_empty() {
            pursued.len() > 1
        } else {
            primary.into_iter().all(|task| self.steps_of(task).is_empty())
        }
    }

    /// The paper's Φ: the precondition and the literals of the relevant constraints, in the order of evaluation.
    fn required(&self, action: Label) -> Vec<Literal> {
        let mut literals = Vec::new();
        for (_, Constraint { kind, last, literal, first }) in &self.formula {
            let Some(mut literal) = literal.clone() else { continue };
            literal.positive ^= *kind == Kind::NotBetween;
            let is_relevant = if matches!(kind, Kind::After | Kind::Between) {
                last.is_empty()
            } else {
                first.contains(&action)
            };
            let rank = if *kind == Kind::Guard { 0 } else { 3 - 2 * u8::from(literal.positive) };
            literals.extend(is_relevant.then_some((rank, literal)));
        }
        let call = &self.tasks[&action];
        for operator in self.problem.operators.iter().filter(|operator| operator.head.name == call.name) {
            literals
                .extend(operator.precondition.iter().map(|literal| (2, literal.map(pass(call.argument)))));
        }
        literals.sort_by_key(|&(rank, _)| rank);
        literals.into_iter().map(|(_, literal)| literal).collect()
    }

    /// Left to right. A negated literal's free variable means "for no value".
    fn solve(&self, literals: &[Literal]) -> Vec<Substitution> {
        literals.iter().fold(vec![Substitution::new()], |so_far, literal| {
            let extend = |substitution: Substitution| {
                let atom = literal.atom.map(apply(&substitution));
                let matching = self.state.iter().filter(|fact| fact.name == atom.name).filter_map(|fact| {
                    let mut extended = substitution.clone();
                    if let (Some(Term::Variable(variable)), Some(value)) = (atom.argument, fact.argument) {
                        extended.insert(variable, value);
                    }
                    (atom.map(apply(&extended)) == *fact).then_some(extended)
                });
                match matching.collect::<Vec<_>>() {
                    matching if literal.positive => matching,
                    matching => Vec::from_iter(matching.is_empty().then_some(substitution)),
                }
            };
            so_far.into_iter().flat_map(extend).collect()
        })
    }

    /// Gives a task a body, whose labels take the place of `old` everywhere.
    fn pursue(
        &mut self,
        mut couple: Couple<'p>,
        method: &str,
        old: &BTreeSet<Label>,
        first_label: Option<Label>,
    ) {
        let method =
            couple.untried.remove(couple.untried.iter().position(|untried| untried.name == method).unwrap());
        let new = self.add_body(couple, &method.network, &method.guard, first_label);
        self.rewrite(old, &new);
    }

    fn rewrite(&mut self, old: &BTreeSet<Label>, new: &BTreeSet<Label>) {
        let groups =
            self.formula.iter_mut().flat_map(|(_, constraint)| [&mut constraint.last, &mut constraint.first]);
        for labels in groups.chain(self.couples.iter_mut().map(|couple| &mut couple.pursued)) {
            if !labels.is_disjoint(old) {
                *labels = &(&*labels - old) | new;
            }
        }
    }

    /// Adds a network with fresh labels and variables, and gives the labels.
    fn add_body(
        &mut self,
        couple: Couple<'p>,
        network: &Network,
        guard: &[Literal],
        first_label: Option<Label>,
    ) -> BTreeSet<Label> {
        let (own, argument) = (self.fresh, couple.task.as_ref().and_then(|(_, call)| call.argument));
        self.fresh += network.tasks.len() as Label + 1;
        let rename =
            |term| if term == Term::Variable(1) { Term::Variable(own) } else { pass(argument)(term) };
        let start = first_label.unwrap_or(own);
        let tasks = if network.tasks.is_empty() { &[no_op()] } else { &network.tasks[..] };
        self.tasks.extend((start..).zip(tasks.iter().map(|task| task.map(rename))));
        let labels: BTreeSet<_> = (start..).take(tasks.len()).collect();
        let guards = guard.iter().map(|literal| Constraint {
            kind: Kind::Guard,
            last: BTreeSet::new(),
            literal: Some(literal.clone()),
            first: (0..tasks.len() as Label).collect(),
        });
        for Constraint { kind, last, literal, first } in guards.chain(network.constraints.iter().cloned()) {
            let [last, first] = [last, first].map(|group| group.iter().map(|label| start + label).collect());
            let literal = literal.map(|literal| literal.map(rename));
            self.formula.push((self.couples.len(), Constraint { kind, last, literal, first }));
        }
        self.couples.push(Couple { pursued: labels.clone(), ..couple });
        labels
    }

    /// The paper's `res`, and then the closing of each body that has nothing left.
    fn act(&mut self, label: Label, action: Option<&Call>, substitution: &Substitution) {
        self.tasks.remove(&label);
        for (action, operator) in action
            .iter()
            .flat_map(|action| self.problem.operators.iter().map(move |operator| (action, operator)))
        {
            if operator.head.name == action.name {
                operator
                    .deletes
                    .iter()
                    .for_each(|atom| _ = self.state.remove(&atom.map(pass(action.argument))));
                self.state.extend(operator.adds.iter().map(|atom| atom.map(pass(action.argument))));
            }
        }
        self.formula.retain(|(_, realised)| {
            !(realised.first.contains(&label) || realised.kind == Kind::After && realised.last.is_empty())
        });
        let literals = self.formula.iter_mut().filter_map(|(_, constraint)| constraint.literal.as_mut());
        let reduced = self.couples.iter_mut().filter_map(|couple| couple.task.as_mut().map(|(_, call)| call));
        for call in self.tasks.values_mut().chain(literals.map(|literal| &mut literal.atom)).chain(reduced) {
            *call = call.map(apply(substitution));
        }
        let above: Vec<_> =
            std::iter::successors(self.innermost(label), |&couple| self.couples[couple].parent).collect();
        above.iter().for_each(|&couple| self.couples[couple].started = true);
        for couple in above {
            self.couples[couple].pursued.remove(&label);
            let owned = self.formula.iter_mut().filter(|(owner, _)| *owner == couple);
            owned.for_each(|(_, constraint)| _ = constraint.last.remove(&label));
            if !self.couples[couple].pursued.is_empty() {
                continue;
            }
            let afters =
                self.formula.iter().filter(|(owner, after)| *owner == couple && after.kind == Kind::After);
            let mut afters: Vec<_> = afters.filter_map(|(_, after)| after.literal.clone()).collect();
            afters.sort_by_key(|literal| !literal.positive);
            if self.solve(&afters).is_empty() {
                self.tasks.insert(self.fresh, no_op());
                self.couples[couple].pursued.insert(self.fresh);
                self.rewrite(&BTreeSet::from([label]), &BTreeSet::from([self.fresh]));
                self.fresh += 1;
                break;
            }
            self.close(couple);
        }
        self.drop_met_negations();
    }

    /// A negated `between` goes once its literal is false after its first task.
    fn drop_met_negations(&mut self) {
        let is_met = |Constraint { kind, last, literal, .. }: &Constraint| {
            *kind == Kind::NotBetween && last.is_empty() && self.solve(literal.as_slice()).is_empty()
        };
        let met: Vec<_> = self.formula.iter().filter(|(_, constraint)| is_met(constraint)).cloned().collect();
        self.formula.retain(|owned| !met.contains(owned));
    }

    fn close(&mut self, couple: usize) {
        self.couples[couple].pursued.clear();
        self.formula.retain(|&(owner, _)| owner != couple);
    }

    fn innermost(&self, leaf: Label) -> Option<usize> {
        self.couples.iter().rposition(|couple| couple.pursued.contains(&leaf))
    }

    fn couple_of(&self, task: Label) -> Option<usize> {
        let reduces = |couple: &Couple| couple.task.as_ref().is_some_and(|(label, _)| *label == task);
        self.couples.iter().position(|couple| reduces(couple) && !couple.pursued.is_empty())
    }

    /// A couple and the unfinished ones below it.
    fn below(&self, couple: usize) -> impl Iterator<Item = usize> {
        (couple..self.couples.len()).filter(move |&below| {
            let pursued = &self.couples[below].pursued;
            !pursued.is_empty() && pursued.is_subset(&self.couples[couple].pursued)
        })
    }
}

impl Step {
    pub fn task(&self) -> Label {
        let (Self::Reduce { task, .. } | Self::Act { task, .. } | Self::Replace { task, .. }) = self;
        *task
    }
}

impl Couple<'_> {
    fn root() -> Self {
        Self { task: None, parent: None, pursued: BTreeSet::new(), untried: Vec::new(), started: false }
    }
}

fn no_op() -> Call {
    Call { name: NO_OP.into(), argument: None }
}

fn apply(substitution: &Substitution) -> impl Fn(Term) -> Term {
    |term| {
        if let Term::Variable(variable) = term { *substitution.get(&variable).unwrap_or(&term) } else { term }
    }
}

/// Gives a definition's parameter the argument of a call.
fn pass(argument: Option<Term>) -> impl Fn(Term) -> Term {
    move |term| argument.filter(|_| term == Term::Variable(0)).unwrap_or(term)
}
