//! Trying a tried body again, which the paper leaves as future work.
//!
//! An attempt at a body is remembered with the bindings of its first action and the facts that its
//! failure rested on. It rules those bindings out until one of those facts is different. A failure
//! that repeats an earlier one exactly shows that the agent is only undoing its own work, and rules
//! them out until something is sensed. So there is no loop unless the world keeps changing.

use super::{Configuration, CoupleId, NodeId};
use crate::logic::{Fallible, Frame, Key};
use crate::model::{BodyId, Model, Slot, mix};

#[derive(Clone, Debug, Default)]
pub(crate) struct Attempts {
    /// A hash of what the current body's first action bound, or would have bound had it not failed.
    current: Option<u64>,
    /// That action failed, so its bindings are not in the tree.
    is_unbound: bool,
    failed: Vec<Attempt>,
    /// A hash of each failure since `sensed` was the count of sensed facts.
    failures: Vec<u64>,
    sensed: u64,
}

#[derive(Clone, Debug)]
struct Attempt {
    body: BodyId,
    /// `None` if the body never got to an action, which rules all of it out.
    bindings: Option<u64>,
    /// The facts that the failure rested on, with their fingerprints then.
    causes: Vec<(Key, u64)>,
    /// If it repeated an earlier failure, the count of sensed facts then.
    repeated_at: Option<u64>,
}

impl Attempts {
    /// Whether it has hashes of terms that nothing else may refer to. Their ids must not change.
    pub(super) fn remembers_terms(&self) -> bool {
        self.is_unbound || !self.failed.is_empty()
    }

    /// A hash that is equal for records that allow the same retries.
    pub fn hash(&self, sensed: u64) -> u64 {
        let attempts = self
            .failed
            .iter()
            .map(|attempt| mix(attempt.hash(), u64::from(attempt.repeated_at == Some(sensed))));
        let failures = self.failures.iter().copied().filter(|_| self.sensed == sensed);
        attempts.chain(failures).fold(self.current.unwrap_or(0), |hash, part| hash.wrapping_add(mix(1, part)))
    }
}

impl Attempt {
    fn hash(&self) -> u64 {
        let start = mix(self.body.0.into(), self.bindings.unwrap_or(0));
        self.causes.iter().fold(start, |hash, &(key, fingerprint)| mix(mix(hash, key.bits()), fingerprint))
    }
}

impl Configuration {
    /// Whether a tried body, or the current one, may be tried with some bindings.
    pub(super) fn may_retry(&mut self, model: &Model, couple: CoupleId, body: BodyId) -> bool {
        let current = &self.tree[couple];
        let serial = current.serial;
        self.store.reads.note(|| Key::guard(serial));
        let arity = self.task_args(model, couple).count();
        let has_choices = model.bodies[body].scope.cells.len() > arity;
        if current.body == body
            && (!has_choices || current.tried.attempts().is_none_or(|attempts| attempts.current.is_none()))
        {
            return false;
        }
        !self.ruled_out(couple, body, |bindings| bindings.is_none() || !has_choices)
    }

    /// Whether a failed attempt at `body`, with bindings that `matter`, still stands.
    fn ruled_out(&mut self, couple: CoupleId, body: BodyId, matter: impl Fn(Option<u64>) -> bool) -> bool {
        let (store, sensed) = (&mut self.store, self.counts.sensed);
        let failed = self.tree[couple].tried.attempts().into_iter().flat_map(|attempts| &attempts.failed);
        failed.filter(|attempt| attempt.body == body && matter(attempt.bindings)).any(|attempt| {
            attempt.causes.iter().for_each(|&(key, _)| store.reads.note_fact(|| key));
            if attempt.repeated_at == Some(sensed) {
                store.reads.note(|| Key::SENSING);
                return true;
            }
            attempt.causes.iter().all(|&(key, fingerprint)| store.facts.fingerprint(key) == fingerprint)
        })
    }

    /// Whether the solution that is bound gives a body on `requirements.path` bindings that failed.
    pub(super) fn repeats_failed_bindings(&mut self, model: &Model) -> Fallible<bool> {
        for step in 0..self.requirements.path.len() {
            let id = self.tree[self.requirements.path[step]].owner;
            let couple = &self.tree[id];
            if !couple.started && couple.tried.attempts().is_some_and(|attempts| !attempts.failed.is_empty())
            {
                let (body, frame) = (couple.body, couple.frame);
                let hash = self.bindings_hash(model, body, frame)?;
                if self.ruled_out(id, body, |bindings| bindings == Some(hash)) {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// The same for a body that would replace `couple`, whose own bindings would then have failed.
    pub(super) fn would_repeat(
        &mut self,
        model: &Model,
        couple: CoupleId,
        body: BodyId,
        frame: Frame,
    ) -> Fallible<bool> {
        let hash = self.bindings_hash(model, body, frame)?;
        let current = self.tree[couple].tried.attempts().and_then(|attempts| attempts.current);
        Ok(self.tree[couple].body == body && current == Some(hash)
            || self.ruled_out(couple, body, |bindings| bindings == Some(hash)))
    }

    /// A hash of the body's own variables. The task's arguments are the same for every attempt.
    fn bindings_hash(&mut self, model: &Model, body: BodyId, frame: Frame) -> Fallible<u64> {
        let body = &model.bodies[body];
        let (arity, mut seen) = (body.task().map_or(0, |task| model.tasks[task].arity), Vec::new());
        (arity..body.scope.cells.len() as u32).try_fold(0, |hash, slot| {
            self.store.hash_variant(hash, self.store.bindings.get(frame.cell(Slot(slot))), &mut seen)
        })
    }

    /// Notes the bindings of every body that the begun action is the first of.
    #[inline]
    pub(super) fn remember_bindings(&mut self, model: &Model, failed: bool) -> Fallible<()> {
        let mut node: Option<NodeId> = self.rules.retry.then_some(self.action.leaf);
        while let Some(id) = node.map(|node| self.tree[node].owner).filter(|&id| !self.tree[id].started) {
            let (body, frame, serial) = (self.tree[id].body, self.tree[id].frame, self.tree[id].serial);
            if self.may_be_replaced(model, id) {
                let hash = self.bindings_hash(model, body, frame)?;
                let attempts = self.tree.couple_mut(id).tried.attempts_mut();
                (attempts.current, attempts.is_unbound) = (Some(hash), failed);
                self.changed(|| Key::guard(serial));
            }
            node = self.tree[id].parent;
        }
        Ok(())
    }

    /// Adds the failure of a blocked body to its task's record.
    pub(super) fn record_attempt(
        &mut self,
        model: &Model,
        couple: CoupleId,
        attempts: &mut Attempts,
    ) -> Fallible<()> {
        self.store.reads.start_facts();
        let read = self.read_causes(model, couple);
        let keys = self.store.reads.stop().to_vec();
        read?;
        let causes = keys.into_iter().map(|key| (key, self.store.facts.fingerprint(key))).collect();
        let mut attempt = Attempt {
            body: self.tree[couple].body,
            bindings: attempts.current.take(),
            causes,
            repeated_at: None,
        };
        if attempts.sensed != self.counts.sensed {
            attempts.sensed = self.counts.sensed;
            attempts.failures.clear();
        }
        if attempts.failures.contains(&attempt.hash()) {
            attempt.repeated_at = Some(self.counts.sensed);
        } else {
            attempts.failures.push(attempt.hash());
        }
        attempts.failed.retain(|old| {
            old.body != attempt.body || old.bindings.is_some() && old.bindings != attempt.bindings
        });
        attempts.failed.push(attempt);
        Ok(())
    }

    /// Reads all that keeps a body blocked: its leaves, and the other bodies of the tasks below.
    fn read_causes(&mut self, model: &Model, couple: CoupleId) -> Fallible<()> {
        self.blocked(model, couple)?;
        if self.has_violated_monitor() {
            return Ok(());
        }
        for below in self.couples_under(model, couple) {
            for body in self.untried(model, below) {
                self.could_replace(model, below, body)?;
            }
        }
        Ok(())
    }
}
