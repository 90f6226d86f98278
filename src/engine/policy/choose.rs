//! Choosing the next step: reductions and actions here, replacements in `recover`.

use super::agenda::{LaneId, Ranking};
use super::frontier::Candidate;
use super::{Policy, Schedule, Select};
use crate::engine::glance::Seen;
use crate::engine::{Configuration, NodeId, Step};
use crate::logic::Fallible;
use crate::model::{BodyId, Model, mix};

impl Policy {
    /// The step to take, which the caller must take or else call [`interrupt`](Self::interrupt).
    /// An action is left begun. `None` if no sequence of legal steps reaches an action.
    #[inline(always)]
    pub fn next(&mut self, configuration: &mut Configuration, model: &Model) -> Fallible<Option<Step>> {
        if let Some(leaf) = self.agenda.follow_solo(configuration, model) {
            let step = match self.intent.reduced {
                Some(_) => self.follow_path(configuration, model),
                None => self.try_leaf(configuration, model, leaf),
            };
            if !matches!(step, Ok(None)) {
                return step.inspect_err(|_| self.interrupt());
            }
        }
        self.next_from_agenda(configuration, model)
    }

    #[inline(never)]
    fn next_from_agenda(
        &mut self,
        configuration: &mut Configuration,
        model: &Model,
    ) -> Fallible<Option<Step>> {
        self.sync(configuration, model);
        let step = self.choose(configuration, model).inspect_err(|_| self.interrupt())?;
        if self.schedule != Schedule::Ordered
            && let Some(step) = step
        {
            self.pass_turn(configuration, step);
        }
        Ok(step)
    }

    /// Takes in what has changed. Whoever steps without asking the policy calls this, so that the
    /// changes do not pile up.
    #[inline]
    pub fn sync(&mut self, configuration: &mut Configuration, model: &Model) {
        self.agenda.sync(configuration, Ranking { model, schedule: self.schedule, turns: &mut self.turns });
    }

    #[inline]
    fn choose(&mut self, configuration: &mut Configuration, model: &Model) -> Fallible<Option<Step>> {
        if let Some(step) = self.carry_on(configuration, model)? {
            return Ok(Some(step));
        }
        if self.select == Select::Applicable && configuration.has_violated_monitor() {
            return self.answer_violation(configuration, model);
        }
        while let Some(lane) = self.agenda.first_ready() {
            let step = match self.agenda.immediate.first() {
                Some(&candidate) if self.agenda.lanes[lane].rank.is_task => {
                    self.serve_immediate(configuration, model, candidate)?
                }
                _ => self.serve(configuration, model, lane)?,
            };
            if step.is_some() {
                return Ok(step);
            }
        }
        if self.select == Select::Applicable {
            self.answer_open_monitors(configuration, model)
        } else {
            Ok(None)
        }
    }

    /// The next step of the intent, if there is one and it can still be taken.
    #[inline]
    fn carry_on(&mut self, configuration: &mut Configuration, model: &Model) -> Fallible<Option<Step>> {
        if self.intent.replacement.is_some() {
            return self.carry_on_replacing(configuration, model);
        }
        self.follow_path(configuration, model)
    }

    #[inline(always)]
    fn follow_path(&mut self, configuration: &mut Configuration, model: &Model) -> Fallible<Option<Step>> {
        let Some((node, position)) = self.intent.reduced.take() else { return Ok(None) };
        let Some(leaf) = configuration.child(node).map(|couple| configuration.tree[couple].node(position))
        else {
            return Ok(None);
        };
        Ok(match self.descend(leaf) {
            Some(body) => Some(Step::Reduce { leaf, body }),
            None => {
                let is_proved = std::mem::take(&mut self.intent.is_proved);
                let begun = if is_proved {
                    configuration.begin_proved(model, leaf)
                } else {
                    configuration.begin(model, leaf)
                };
                begun?.then_some(Step::Act { leaf, solution: 0 })
            }
        })
    }

    /// Takes the next body off the intended path, to be given to `node`.
    #[inline]
    pub(super) fn descend(&mut self, node: NodeId) -> Option<BodyId> {
        let (body, position) = self.intent.path.pop()?;
        self.intent.reduced = Some((node, position));
        Some(body)
    }

    fn serve_immediate(
        &mut self,
        configuration: &mut Configuration,
        model: &Model,
        candidate: Candidate,
    ) -> Fallible<Option<Step>> {
        let is_due = |&leaf: &NodeId| {
            configuration.is_immediate(model, leaf) && !self.agenda.watches.is_asleep(candidate)
        };
        let step = match candidate.node(configuration).filter(is_due) {
            Some(leaf) => self.move_or_sleep(configuration, model, candidate, leaf)?,
            None => None,
        };
        if step.is_none() {
            self.agenda.immediate.remove(&candidate);
        }
        Ok(step)
    }

    /// A step for one top-level task, which acts before it replaces. If it has none, the lane rests.
    #[inline]
    fn serve(
        &mut self,
        configuration: &mut Configuration,
        model: &Model,
        lane: LaneId,
    ) -> Fallible<Option<Step>> {
        while let Some((candidate, leaf)) = self.next_leaf(configuration, lane) {
            if let Some(step) = self.move_or_sleep(configuration, model, candidate, leaf)? {
                if self.schedule == Schedule::Ordered {
                    self.agenda.begin_solo(lane);
                }
                return Ok(Some(step));
            }
        }
        let step = self.recover(configuration, model, lane)?;
        if step.is_none() {
            self.agenda.rest(lane);
        }
        Ok(step)
    }

    #[inline]
    fn next_leaf(&mut self, configuration: &Configuration, lane: LaneId) -> Option<(Candidate, NodeId)> {
        let salt = if self.schedule == Schedule::Random { Some(self.random(configuration, 1)) } else { None };
        let (leaves, watches) = (&mut self.agenda.lanes[lane].leaves, &self.agenda.watches);
        if let Some(salt) = salt {
            let awake = leaves.remaining(configuration, |candidate| !watches.is_asleep(candidate));
            let found =
                awake.iter().filter_map(|&candidate| Some((candidate, candidate.node(configuration)?)));
            return found.min_by_key(|&(_, leaf)| mix(salt, configuration.tree.serial(leaf)));
        }
        loop {
            let first = leaves.first(configuration)?;
            if !watches.is_asleep(first.0) {
                return Some(first);
            }
            leaves.pop();
        }
    }

    #[inline]
    fn move_or_sleep(
        &mut self,
        configuration: &mut Configuration,
        model: &Model,
        candidate: Candidate,
        leaf: NodeId,
    ) -> Fallible<Option<Step>> {
        let step = self.try_leaf(configuration, model, leaf)?;
        if step.is_none() {
            // Most leaves can move, so only one that cannot pays for recording what it reads.
            self.sleep(configuration, candidate, |policy, configuration| {
                policy.try_leaf(configuration, model, leaf).map(drop)
            })?;
            self.agenda.suspect(configuration, configuration.tree[leaf].owner);
        }
        Ok(step)
    }

    /// Puts a candidate to sleep until something changes that `attempt` reads.
    pub(super) fn sleep(
        &mut self,
        configuration: &mut Configuration,
        candidate: Candidate,
        attempt: impl FnOnce(&mut Self, &mut Configuration) -> Fallible<()>,
    ) -> Fallible<()> {
        configuration.store.record_reads();
        let result = attempt(self, configuration);
        let keys = configuration.store.reads.stop();
        result?;
        self.agenda.watches.sleep(candidate, keys);
        self.agenda.watches.tidy(configuration);
        configuration.watched = self.agenda.watches.has_keys();
        Ok(())
    }

    #[inline(always)]
    fn try_leaf(
        &mut self,
        configuration: &mut Configuration,
        model: &Model,
        leaf: NodeId,
    ) -> Fallible<Option<Step>> {
        if !configuration.is_compound(model, leaf) {
            let runs =
                configuration.negated_order(model, leaf).is_none() && configuration.begin(model, leaf)?;
            return Ok(runs.then_some(Step::Act { leaf, solution: 0 }));
        }
        let body = if self.select == Select::Applicable {
            let seen = configuration.glance(model, leaf, &mut self.intent.path);
            self.intent.is_proved = seen == Some(Seen::GroundWay);
            let found = seen.is_some() || configuration.could_start(model, leaf, &mut self.intent.path)?;
            if found { self.descend(leaf) } else { None }
        } else {
            self.blindly(configuration, configuration.relevant(model, leaf))
        };
        Ok(body.map(|body| Step::Reduce { leaf, body }))
    }

    /// Chooses a body with no look at the state.
    pub(super) fn blindly(&self, configuration: &Configuration, bodies: &[BodyId]) -> Option<BodyId> {
        let index = if self.select == Select::Random {
            self.random(configuration, 0).checked_rem(bodies.len() as u64)?
        } else {
            0
        };
        bodies.get(index as usize).copied()
    }

    /// A step that the policy did not choose is about to be taken, and uses up its task's turn.
    pub fn note_turn(&mut self, configuration: &Configuration, step: Step) {
        if self.schedule != Schedule::Ordered {
            self.pass_turn(configuration, step);
        }
    }

    fn pass_turn(&mut self, configuration: &Configuration, step: Step) {
        let (node, ends_turn) = match step {
            Step::Act { leaf, .. } => (Some(leaf), configuration.action().operator.is_some()),
            Step::Reduce { leaf, .. } => (Some(leaf), false),
            Step::Replace { couple, .. } => (configuration.tree[couple].parent, false),
        };
        let is_between_intents = self.intent.reduced.is_none() && self.intent.replacement.is_none();
        if (ends_turn || self.schedule == Schedule::Random && is_between_intents)
            && let Some(lane) = node.and_then(|node| self.agenda.lane_above(configuration, node))
        {
            self.agenda.pass_turn(&mut self.turns, lane);
        }
    }
}
