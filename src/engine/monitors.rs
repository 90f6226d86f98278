//! The `after` and `between` constraints that are due. A ground one is tested when it falls due,
//! and again only when something that the test read has changed.

use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Bound;

use rustc_hash::FxHashMap;

use super::{Configuration, CoupleId};
use crate::logic::{Fallible, Frame, Goal, Key};
use crate::model::{BodyId, Condition, Constraint, ConstraintKind, Literal, Model};

/// One constraint of one current body. Older bodies sort first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct MonitorId {
    pub serial: u64,
    pub constraint: u32,
    pub owner: CoupleId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum MonitorState {
    /// Its literal is true. For a negated `between`, it waits for the literal to be false.
    Holding,
    /// No action is applicable.
    Violated,
    /// Its literal has an unbound variable, so it is solved together with each action.
    Open,
}

/// A monitor fell due, changed its state or ended. Its owner may have left the tree since.
#[derive(Clone, Copy, Debug)]
pub(crate) struct MonitorChange {
    pub id: MonitorId,
    pub task_serial: u64,
    pub body: BodyId,
    pub frame: Frame,
    pub old: Option<MonitorState>,
    pub new: Option<MonitorState>,
}

#[derive(Clone, Debug, PartialEq)]
struct Monitor {
    state: MonitorState,
    /// An `after` constraint, which the next action realises.
    once: bool,
    keys: Vec<Key>,
}

/// The monitors that read one key. Most keys have one, which then needs no allocation.
#[derive(Clone, Debug)]
enum Readers {
    One(MonitorId),
    Several(BTreeSet<MonitorId>),
}

impl Readers {
    fn insert(&mut self, id: MonitorId) {
        match self {
            Self::One(first) => *self = Self::Several([*first, id].into()),
            Self::Several(ids) => _ = ids.insert(id),
        }
    }

    /// Removes one that is there, and returns whether it was the last.
    fn remove(&mut self, id: MonitorId) -> bool {
        match self {
            Self::One(_) => true,
            Self::Several(ids) => ids.remove(&id) && ids.is_empty(),
        }
    }

    fn oldest_first(&self) -> Vec<MonitorId> {
        match self {
            Self::One(id) => vec![*id],
            Self::Several(ids) => ids.iter().copied().collect(),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Monitors {
    /// Monitors tend to be met in the order of their ages, so this misses the cache less than a hash table.
    all: BTreeMap<MonitorId, Monitor>,
    by_key: FxHashMap<Key, Readers>,
    violated: BTreeSet<MonitorId>,
    open: BTreeSet<MonitorId>,
    once: BTreeSet<MonitorId>,
    log: Option<Vec<(MonitorId, Option<Monitor>)>>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct MonitorsMark(usize);

impl Monitors {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    pub fn state(&self, id: MonitorId) -> Option<MonitorState> {
        self.all.get(&id).map(|monitor| monitor.state)
    }

    #[inline]
    pub fn has_open(&self) -> bool {
        !self.open.is_empty()
    }

    pub fn open(&self) -> impl Iterator<Item = MonitorId> {
        self.open.iter().copied()
    }

    fn set(&mut self, id: MonitorId, monitor: Option<Monitor>) {
        let old = self.swap(id, monitor);
        if let Some(log) = &mut self.log {
            log.push((id, old));
        }
    }

    fn swap(&mut self, id: MonitorId, new: Option<Monitor>) -> Option<Monitor> {
        let old = self.all.remove(&id);
        if let Some(old) = &old {
            self.sets(old).for_each(|set| _ = set.remove(&id));
            for &key in &old.keys {
                if let Entry::Occupied(mut readers) = self.by_key.entry(key)
                    && readers.get_mut().remove(id)
                {
                    readers.remove();
                }
            }
        }
        if let Some(new) = new {
            self.sets(&new).for_each(|set| _ = set.insert(id));
            for &key in &new.keys {
                self.by_key.entry(key).and_modify(|readers| readers.insert(id)).or_insert(Readers::One(id));
            }
            self.all.insert(id, new);
        }
        old
    }

    fn sets(&mut self, monitor: &Monitor) -> impl Iterator<Item = &mut BTreeSet<MonitorId>> {
        let by_state = match monitor.state {
            MonitorState::Holding => None,
            MonitorState::Violated => Some(&mut self.violated),
            MonitorState::Open => Some(&mut self.open),
        };
        by_state.into_iter().chain(monitor.once.then_some(&mut self.once))
    }

    pub fn footprint(&self) -> usize {
        // A monitor has a list of keys of its own.
        self.log.as_deref().map_or(0, |log| 2 * size_of_val(log))
    }

    pub fn mark(&mut self) -> MonitorsMark {
        MonitorsMark(self.log.get_or_insert_default().len())
    }

    pub fn undo(&mut self, mark: MonitorsMark) {
        while let Some((id, old)) = self.log.as_mut().filter(|log| log.len() > mark.0).and_then(Vec::pop) {
            self.swap(id, old);
        }
    }

    pub fn forget(&mut self) {
        self.log = None;
    }
}

impl Configuration {
    /// Every monitor with its state, oldest first.
    pub fn monitors(&self) -> Vec<(MonitorId, MonitorState)> {
        self.monitors.all.iter().map(|(&id, monitor)| (id, monitor.state)).collect()
    }

    pub fn monitor_state(&self, id: MonitorId) -> Option<MonitorState> {
        self.monitors.state(id)
    }

    #[inline]
    pub fn has_violated_monitor(&self) -> bool {
        !self.monitors.violated.is_empty()
    }

    /// The oldest violated monitor that is younger than `after`.
    pub fn next_violated_monitor(&self, after: Option<MonitorId>) -> Option<MonitorId> {
        self.monitors
            .violated
            .range((after.map_or(Bound::Unbounded, Bound::Excluded), Bound::Unbounded))
            .next()
            .copied()
    }

    /// The monitors with unbound variables that stand in the way, given that nothing can move: those
    /// that are false as they are, or else all of them if something could move without them.
    pub fn obstructing_monitors(&mut self, model: &Model) -> Fallible<Vec<MonitorId>> {
        let binds_all =
            |&id: &MonitorId| !matches!(self.constraint(model, id).kind, ConstraintKind::NotBetween { .. });
        let (open, mut false_ones): (Vec<_>, Vec<_>) =
            (self.monitors.open().filter(binds_all).collect(), Vec::new());
        self.store.refuel();
        for &id in &open {
            if !self.store.holds(model, self.monitor_goal(model, id))? {
                false_ones.push(id);
            }
        }
        if false_ones.is_empty() && !open.is_empty() {
            for leaf in self.all_open_leaves(model) {
                if self.could_start_unmonitored(model, leaf)? {
                    return Ok(open);
                }
            }
        }
        Ok(false_ones)
    }

    pub fn constraint<'m>(&self, model: &'m Model, id: MonitorId) -> &'m Constraint {
        &model.bodies[self.tree[id.owner].body].network.constraints[id.constraint as usize]
    }

    /// The monitor's literal as a goal.
    pub fn monitor_goal(&self, model: &Model, id: MonitorId) -> Goal {
        let condition = self.constraint(model, id).kind.literal().map(Literal::condition).unwrap_or_default();
        Goal { condition, frame: self.tree[id.owner].frame }
    }

    /// Notes the facts that the violated monitors rest on.
    pub(super) fn note_violations(&mut self) {
        self.store.reads.note(|| Key::MONITORS);
        for key in self.monitors.violated.first().iter().flat_map(|id| &self.monitors.all[id].keys) {
            self.store.reads.note_fact(|| *key);
        }
    }

    /// Tests a monitor, new or old, and files it by the result.
    pub(super) fn test_monitor(&mut self, model: &Model, id: MonitorId) -> Fallible<()> {
        let (kind, goal) = (&self.constraint(model, id).kind, self.monitor_goal(model, id));
        let (negated, once) =
            (matches!(kind, ConstraintKind::NotBetween { .. }), matches!(kind, ConstraintKind::After { .. }));
        let mut monitor = Monitor { state: MonitorState::Open, once, keys: Vec::new() };
        let ground = self.is_ground(model, goal)?;
        if ground || negated {
            self.store.refuel();
            self.store.record_reads();
            let holds = self.store.holds(model, goal);
            monitor.keys = self.store.reads.stop().to_vec();
            match (holds?, ground) {
                (false, _) if negated => {
                    self.remove_monitor(id);
                    return Ok(());
                }
                (false, _) => monitor.state = MonitorState::Violated,
                (true, true) => monitor.state = MonitorState::Holding,
                (true, false) => {}
            }
        }
        self.file_monitor(id, Some(monitor));
        Ok(())
    }

    pub(super) fn remove_monitor(&mut self, id: MonitorId) {
        self.file_monitor(id, None);
    }

    fn file_monitor(&mut self, id: MonitorId, monitor: Option<Monitor>) {
        let old = self.monitors.all.get(&id);
        if old == monitor.as_ref() {
            return;
        }
        let (old, new) = (old.map(|old| old.state), monitor.as_ref().map(|new| new.state));
        self.monitors.set(id, monitor);
        match (old, new) {
            (None, _) => self.tree.counts_mut(id.owner).monitors += 1,
            (_, None) => {
                self.tree.counts_mut(id.owner).monitors -= 1;
                self.changed(|| Key::constraint(id.serial, id.constraint));
            }
            _ => {}
        }
        if old != new
            && (old == Some(MonitorState::Open)
                || old == Some(MonitorState::Violated) && !self.has_violated_monitor())
        {
            self.changed(|| Key::MONITORS);
        }
        if let Some(changes) = &mut self.monitor_changes
            && old != new
        {
            let owner = &self.tree[id.owner];
            changes.push(MonitorChange {
                id,
                task_serial: owner.task_serial,
                body: owner.body,
                frame: owner.frame,
                old,
                new,
            });
        }
    }

    fn is_ground(&mut self, model: &Model, goal: Goal) -> Fallible<bool> {
        let mut slots = Vec::new();
        let atom = match &model.conditions[goal.condition] {
            Condition::Not(atom) => &model.conditions[*atom],
            atom => atom,
        };
        atom.each_expr(|expr| expr.each_slot(&mut |slot| slots.push(slot)));
        for slot in slots {
            if self.store.first_variable(self.store.bindings.get(goal.frame.cell(slot)))?.is_some() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Tests again the monitors that read `key`.
    #[inline]
    pub(super) fn retest_monitors(&mut self, model: &Model, key: Key) -> Fallible<()> {
        let Some(readers) = self.monitors.by_key.get(&key) else { return Ok(()) };
        readers.oldest_first().into_iter().try_for_each(|id| self.test_monitor(model, id))
    }

    /// An action has run: it realises the due `after` constraints, and may have made others ground.
    pub(super) fn pass_monitors(&mut self, model: &Model, bound_any: bool) -> Fallible<()> {
        while let Some(&id) = self.monitors.once.first() {
            self.remove_monitor(id);
        }
        let open: Vec<_> = self.monitors.open().filter(|_| bound_any).collect();
        open.into_iter().try_for_each(|id| self.test_monitor(model, id))
    }

    /// The monitors that a body owns.
    pub fn monitors_of(&self, model: &Model, owner: CoupleId) -> Vec<MonitorId> {
        let couple = &self.tree[owner];
        let ids = (0..model.bodies[couple.body].network.constraints.len() as u32)
            .map(|constraint| MonitorId { serial: couple.serial, constraint, owner });
        ids.filter(|id| self.monitors.all.contains_key(id)).take(couple.monitors as usize).collect()
    }
}
