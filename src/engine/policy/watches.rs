use rustc_hash::FxHashMap;

use super::frontier::Candidate;
use crate::engine::Configuration;
use crate::logic::Key;

/// The candidates that could not move, filed under all that the attempt read.
#[derive(Clone, Debug, Default)]
pub(super) struct Watches {
    /// Each with the ticket of its present sleep. Entries under older tickets are void.
    asleep: FxHashMap<Candidate, u64>,
    by_key: FxHashMap<Key, Sleepers>,
    tickets: u64,
    /// How many entries may be added before the void ones are cleared out.
    room: usize,
}

/// Most keys have one sleeper, which then needs no allocation.
#[derive(Clone, Debug)]
struct Sleepers {
    first: (Candidate, u64),
    rest: Vec<(Candidate, u64)>,
}

impl Watches {
    #[inline]
    pub fn has_keys(&self) -> bool {
        !self.by_key.is_empty()
    }

    #[inline]
    pub fn has_sleepers(&self, key: Key) -> bool {
        self.by_key.contains_key(&key)
    }

    #[inline]
    pub fn is_asleep(&self, candidate: Candidate) -> bool {
        !self.asleep.is_empty() && self.asleep.contains_key(&candidate)
    }

    pub fn sleep(&mut self, candidate: Candidate, keys: &[Key]) {
        self.tickets += 1;
        self.asleep.insert(candidate, self.tickets);
        keys.iter().for_each(|&key| self.file(key, (candidate, self.tickets)));
        self.room = self.room.saturating_sub(keys.len() + 1);
    }

    fn file(&mut self, key: Key, entry: (Candidate, u64)) {
        let sleepers = self.by_key.entry(key).and_modify(|sleepers| sleepers.rest.push(entry));
        sleepers.or_insert(Sleepers { first: entry, rest: Vec::new() });
    }

    /// Wakes those who read `key`, and adds them to `woken`.
    #[inline]
    pub fn wake(&mut self, key: Key, woken: &mut Vec<Candidate>) {
        let Some(Sleepers { first, rest }) = self.by_key.remove(&key) else { return };
        for (candidate, ticket) in rest.into_iter().rev().chain([first]) {
            if self.asleep.get(&candidate) == Some(&ticket) {
                self.asleep.remove(&candidate);
                woken.push(candidate);
            }
        }
    }

    /// Clears out void entries once as many have been added as were live the last time.
    pub fn tidy(&mut self, configuration: &Configuration) {
        if self.room > 0 {
            return;
        }
        self.asleep.retain(|candidate, _| candidate.node(configuration).is_some());
        let (asleep, mut live) = (&self.asleep, self.asleep.len());
        self.by_key.retain(|_, Sleepers { first, rest }| {
            let is_live = |(candidate, ticket): &(Candidate, u64)| asleep.get(candidate) == Some(ticket);
            rest.retain(is_live);
            live += rest.len() + 1;
            is_live(first) || rest.pop().map(|entry| *first = entry).is_some()
        });
        self.room = 2 * live + 256;
    }
}
