//! Noticing that a part of the goal is false and that no task left can make it true.

use rustc_hash::FxHashMap;

use super::Guide;
use super::changes::Filler;
use super::literal::{Arg, Literal};
use crate::engine::{Configuration, CoupleId, NodeId, NodeState};
use crate::logic::{FactId, Store};
use crate::model::{Expr, Id, Model, Term};

#[derive(Clone, Debug)]
pub(in crate::search::plan) struct GoalWatch {
    parts: Vec<Part>,
    /// The part that was lost last, which is the likeliest to be lost again.
    suspect: usize,
    /// The tasks that are left, once a check has needed them.
    pending: Vec<NodeId>,
    couples: Vec<CoupleId>,
    /// How many things the last check looked at.
    pub cost: u64,
    /// A part has been given up for its deadline alone.
    is_narrowed: bool,
}

#[derive(Clone, Copy, Debug)]
struct Part {
    fact: FactId,
    positive: bool,
    /// The task that could bring it about when that was last asked, with its serial number.
    witness: Option<(NodeId, u64)>,
    /// The last top-level task that is counted on to bring it about, if not all are.
    deadline: Option<NodeId>,
}

impl GoalWatch {
    /// `None` if the goal has no ground literal.
    pub(super) fn new(goal: &[Literal], store: &mut Store) -> Option<Self> {
        let part = |literal: &Literal| {
            let constant = |arg: &Arg| if let Arg::Constant(term) = arg { Some(*term) } else { None };
            let args: Vec<_> = literal.args.iter().map(constant).collect::<Option<_>>()?;
            Some(Part {
                fact: store.facts.intern(literal.name?, &args),
                positive: literal.positive,
                witness: None,
                deadline: None,
            })
        };
        let parts: Vec<_> = goal.iter().filter_map(part).collect();
        (!parts.is_empty()).then_some(Self {
            parts,
            suspect: 0,
            pending: Vec::new(),
            couples: Vec::new(),
            cost: 0,
            is_narrowed: false,
        })
    }

    /// Makes each part due when the last top-level task that names its object and could bring it about has finished.
    /// That is how most problems are meant, but it loses the plans in which another task does the work.
    pub(super) fn assign(&mut self, configuration: &Configuration, model: &Model, guide: &Guide) {
        let is_open = |&node: &NodeId| is_pending(configuration, node);
        let mut naming: FxHashMap<Term, Vec<NodeId>> = FxHashMap::default();
        for node in configuration.top_level_tasks(model).filter(is_open) {
            for arg in configuration.subtask(model, node).iter().flat_map(|subtask| &subtask.args) {
                naming.entry(value(configuration, node, arg)).or_default().push(node);
            }
        }
        let facts = &configuration.store.facts;
        for part in &mut self.parts {
            // The object that fewest tasks name tells most.
            let named = facts.args(part.fact).filter_map(|object| naming.get(&object));
            let mut tasks = named.min_by_key(|tasks| tasks.len()).into_iter().flatten().copied();
            let can_help = |&node: &NodeId| may_achieve(configuration, model, guide, node, *part);
            let last = tasks.rfind(can_help);
            part.deadline = last;
        }
    }

    pub fn is_narrowed(&self) -> bool {
        self.is_narrowed
    }

    pub fn is_lost(&mut self, configuration: &Configuration, model: &Model, guide: &Guide) -> bool {
        self.cost = 0;
        self.pending.clear();
        for index in (self.suspect..self.parts.len()).chain(0..self.suspect) {
            let part = self.parts[index];
            self.cost += 1;
            if configuration.store.facts.holds(part.fact) == part.positive {
                continue;
            }
            if part.deadline.is_some_and(|task| configuration.tree[task].is_finished()) {
                (self.suspect, self.is_narrowed) = (index, true);
                return true;
            }
            self.cost += 4;
            let can_help = |node| may_achieve(configuration, model, guide, node, part);
            let is_good = |(node, serial)| {
                configuration.tree.has_node(node, serial) && is_pending(configuration, node) && can_help(node)
            };
            if part.witness.is_some_and(is_good) {
                continue;
            }
            if self.pending.is_empty() {
                self.list_pending(configuration, model);
            }
            // The last task that can help stays a witness longest.
            let found = self.pending.iter().rposition(|&node| can_help(node));
            self.cost += 4 * (self.pending.len() - found.unwrap_or(0)) as u64;
            let Some(node) = found.map(|at| self.pending[at]) else {
                self.suspect = index;
                return true;
            };
            self.parts[index].witness = Some((node, configuration.tree.serial(node)));
        }
        false
    }

    /// Outer tasks last.
    fn list_pending(&mut self, configuration: &Configuration, model: &Model) {
        self.couples.extend(configuration.tree.roots());
        while let Some(couple) = self.couples.pop() {
            for node in configuration.nodes(model, couple).rev() {
                self.cost += 1;
                self.couples.extend(configuration.child(node));
                self.pending.extend(is_pending(configuration, node).then_some(node));
            }
        }
        self.pending.reverse();
    }
}

fn is_pending(configuration: &Configuration, node: NodeId) -> bool {
    matches!(configuration.tree[node].state, NodeState::Waiting | NodeState::Open)
}

/// An argument of the task at a node. HDDL's are constants and variables.
fn value(configuration: &Configuration, node: NodeId, arg: &Expr) -> Term {
    match Arg::of(arg) {
        Some(Arg::Variable(slot)) => {
            configuration.store.bindings.get(configuration.tree.locate(node).0.frame.cell(slot))
        }
        Some(Arg::Constant(term)) => term,
        None => Term::NIL,
    }
}

fn may_achieve(
    configuration: &Configuration,
    model: &Model,
    guide: &Guide,
    node: NodeId,
    part: Part,
) -> bool {
    let Some(subtask) = configuration.subtask(model, node) else { return false };
    let store = &configuration.store;
    let may_be = |(wanted, &filler): (_, &Filler)| match filler {
        Filler::Constant(term) => term == wanted,
        Filler::Any(sort) => store.terms.sorts.contains(sort, wanted),
        Filler::Parameter(slot, sort) => {
            let value = value(configuration, node, &subtask.args[slot.index()]);
            let fits = |cell| store.terms.sorts.contains(store.sort_of(cell), wanted);
            value.as_variable().map_or(value == wanted, fits) && store.terms.sorts.contains(sort, wanted)
        }
    };
    let mut patterns =
        guide.changes.patterns(subtask.task, part.positive, store.facts.predicate(part.fact).name);
    patterns.any(|pattern| store.facts.args(part.fact).zip(&pattern.args).all(may_be))
}
