//! Noticing that a part of the goal is false and that no task left can make it true.

use super::Guide;
use super::changes::Filler;
use super::literal::{Arg, Literal};
use crate::engine::{Configuration, CoupleId, NodeId, NodeState};
use crate::logic::{FactId, Store};
use crate::model::{Id, Model};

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
}

#[derive(Clone, Copy, Debug)]
struct Part {
    fact: FactId,
    positive: bool,
    /// The task that could bring it about when that was last asked, with its serial number.
    witness: Option<(NodeId, u64)>,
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
            })
        };
        let parts: Vec<_> = goal.iter().filter_map(part).collect();
        (!parts.is_empty()).then_some(Self {
            parts,
            suspect: 0,
            pending: Vec::new(),
            couples: Vec::new(),
            cost: 0,
        })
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

fn may_achieve(
    configuration: &Configuration,
    model: &Model,
    guide: &Guide,
    node: NodeId,
    part: Part,
) -> bool {
    let Some(subtask) = configuration.subtask(model, node) else { return false };
    let (store, frame) = (&configuration.store, configuration.tree.locate(node).0.frame);
    let may_be = |(wanted, &filler): (_, &Filler)| match filler {
        Filler::Constant(term) => term == wanted,
        Filler::Any(sort) => store.terms.sorts.contains(sort, wanted),
        Filler::Parameter(slot, sort) => {
            let value = match Arg::of(&subtask.args[slot.index()]) {
                Some(Arg::Variable(slot)) => store.bindings.get(frame.cell(slot)),
                Some(Arg::Constant(term)) => term,
                None => wanted,
            };
            let fits = |cell| store.terms.sorts.contains(store.sort_of(cell), wanted);
            value.as_variable().map_or(value == wanted, fits) && store.terms.sorts.contains(sort, wanted)
        }
    };
    let mut patterns =
        guide.changes.patterns(subtask.task, part.positive, store.facts.predicate(part.fact).name);
    patterns.any(|pattern| store.facts.args(part.fact).zip(&pattern.args).all(may_be))
}
