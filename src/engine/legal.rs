//! The paper's *exec*: every step that the rules allow.

use rustc_hash::FxHashSet;

use super::{Configuration, CoupleId, NodeId, NodeState};
use crate::logic::Fallible;
use crate::model::{BodyId, Model};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Step {
    Reduce {
        leaf: NodeId,
        body: BodyId,
    },
    /// With the how-manieth of the action's substitutions, counted from zero.
    Act {
        leaf: NodeId,
        solution: u32,
    },
    Replace {
        couple: CoupleId,
        body: BodyId,
    },
}

impl Configuration {
    /// Reductions and actions in written order, then replacements, each before those of the bodies
    /// above it. Substitutions that come to the same are listed once.
    pub fn legal_steps(&mut self, model: &Model) -> Fallible<Vec<Step>> {
        let mut steps = Vec::new();
        // A body with a leaf that can move is not blocked, and nor is any above it.
        let mut moving = FxHashSet::default();
        for leaf in self.all_open_leaves(model) {
            let before = steps.len();
            steps.extend(self.relevant(model, leaf).iter().map(|&body| Step::Reduce { leaf, body }));
            if !self.is_compound(model, leaf) && self.primary(model, leaf) {
                steps.extend(
                    self.distinct_solutions(model, leaf)?
                        .into_iter()
                        .map(|solution| Step::Act { leaf, solution }),
                );
            }
            let mut above = (steps.len() > before).then_some(self.tree[leaf].owner);
            while let Some(couple) = above.filter(|&couple| moving.insert(couple)) {
                above = self.parent(couple);
            }
        }
        let couples: Vec<_> = self.tree.roots().flat_map(|root| self.couples_under(model, root)).collect();
        for couple in couples.into_iter().rev().filter(|couple| !moving.contains(couple)) {
            let untried = self.untried(model, couple);
            if !untried.is_empty() && self.blocked(model, couple)? {
                steps.extend(untried.into_iter().map(|body| Step::Replace { couple, body }));
            }
        }
        Ok(steps)
    }

    fn distinct_solutions(&mut self, model: &Model, leaf: NodeId) -> Fallible<Vec<u32>> {
        let (mut seen, mut distinct, mut solution) = (FxHashSet::default(), Vec::new(), 0);
        self.begin_where(model, leaf, |candidate| {
            let action = candidate.action();
            let value = |cell| candidate.store.value(model, candidate.store.bindings.get(cell)).to_string();
            let bound: Vec<_> = action.bound.iter().map(|&(cell, _)| (cell, value(cell))).collect();
            if seen.insert((action.args.clone(), action.effects.clone(), bound)) {
                distinct.push(solution);
            }
            solution += 1;
            false
        })?;
        Ok(distinct)
    }

    /// Whether the rules allow a step that was not chosen from this very configuration. An action
    /// that is allowed is left begun.
    pub fn admit(&mut self, model: &Model, step: Step) -> Fallible<bool> {
        match step {
            Step::Reduce { leaf, body } => {
                Ok(self.tree[leaf].state == NodeState::Open && self.relevant(model, leaf).contains(&body))
            }
            Step::Act { leaf, .. } if self.begun() == Some(leaf) => Ok(true),
            Step::Act { leaf, mut solution } => {
                let is_wanted = |_: &Self| solution.checked_sub(1).map(|left| solution = left).is_none();
                Ok(!self.is_compound(model, leaf)
                    && self.primary(model, leaf)
                    && self.begin_where(model, leaf, is_wanted)?)
            }
            Step::Replace { couple, body } => {
                Ok(self.untried(model, couple).contains(&body) && self.blocked(model, couple)?)
            }
        }
    }
}
