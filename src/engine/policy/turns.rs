use rustc_hash::FxHashMap;

use super::Schedule;
use crate::model::mix;

/// When each top-level task is next due; the earliest that can move does.
///
/// Under round-robin, a task that has acted goes to the back. Under random, each waits a random
/// time, which unlike a draw among those awake does not depend on who is known to be stuck.
#[derive(Clone, Debug)]
pub(super) struct Turns {
    schedule: Schedule,
    seed: u64,
    clock: u64,
    due: FxHashMap<u64, u64>,
    log: Option<Vec<(u64, Option<u64>)>>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct TurnsMark {
    clock: u64,
    log: usize,
}

impl Turns {
    pub fn new(schedule: Schedule, seed: u64) -> Self {
        Self { schedule, seed, clock: 0, due: FxHashMap::default(), log: None }
    }

    pub fn clock(&self) -> u64 {
        self.clock
    }

    pub fn peek(&self, task: u64) -> u64 {
        self.due.get(&task).copied().unwrap_or(0)
    }

    /// The turn of a task that may be new.
    pub fn of(&mut self, task: u64) -> u64 {
        if self.schedule == Schedule::Random && !self.due.contains_key(&task) {
            self.set(task, Some(self.clock + self.delay(task)));
        }
        self.peek(task)
    }

    /// The task has had its turn.
    pub fn pass(&mut self, task: u64) {
        self.clock = self.clock.max(self.peek(task)) + 1;
        self.set(task, Some(self.clock + self.delay(task)));
    }

    pub fn remove(&mut self, task: u64) {
        if self.due.contains_key(&task) {
            self.set(task, None);
        }
    }

    /// Close to an exponential distribution, in integers so that every platform agrees.
    fn delay(&self, task: u64) -> u64 {
        let random = mix(mix(self.seed, task), self.clock);
        let delay = u64::from(random.leading_zeros()) << 20 | random & 0xF_FFFF;
        if self.schedule == Schedule::Random { delay } else { 0 }
    }

    fn set(&mut self, task: u64, turn: Option<u64>) {
        let old = self.swap(task, turn);
        if let Some(log) = &mut self.log {
            log.push((task, old));
        }
    }

    fn swap(&mut self, task: u64, turn: Option<u64>) -> Option<u64> {
        match turn {
            Some(turn) => self.due.insert(task, turn),
            None => self.due.remove(&task),
        }
    }

    pub fn mark(&mut self) -> TurnsMark {
        TurnsMark { clock: self.clock, log: self.log.get_or_insert_default().len() }
    }

    pub fn undo(&mut self, mark: TurnsMark) {
        self.clock = mark.clock;
        while let Some((task, old)) = self.log.as_mut().filter(|log| log.len() > mark.log).and_then(Vec::pop)
        {
            self.swap(task, old);
        }
    }
}
