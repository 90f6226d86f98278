use std::cmp::Reverse;
use std::collections::BTreeSet;

use super::Schedule;
use super::frontier::{Candidate, Frontier};
use super::turns::Turns;
use super::watches::Watches;
use crate::engine::{Configuration, CoupleId, NodeId, Notice};
use crate::model::{BodyKind, Id, Model, Table, id};

id!(
    /// What the agenda holds for one top-level task.
    LaneId
);

/// What may be able to move, in the order in which to try it. It is derived from the configuration,
/// and is built again after a rewind.
#[derive(Clone, Debug, Default)]
pub(super) struct Agenda {
    pub lanes: Table<LaneId, Lane>,
    free_lanes: Vec<LaneId>,
    /// By the index of the top-level task's node.
    lane_of: Vec<LaneId>,
    /// The lanes that may have a candidate.
    ready: BTreeSet<(Rank, LaneId)>,
    /// The `:immediate` leaves that are awake. They are in their lanes too.
    pub immediate: BTreeSet<Candidate>,
    pub watches: Watches,
    /// The last step was that of the only candidate of the first lane, and there has been no news.
    pub is_solo: bool,
    /// A leaf that was served in a solo, and so is in no lane.
    unlisted: Option<Candidate>,
    notices: Vec<Notice>,
    woken: Vec<Candidate>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Lane {
    pub rank: Rank,
    ready: bool,
    pub leaves: Frontier,
    /// The bodies to try replacing once every leaf is asleep.
    pub bodies: Frontier,
}

/// Lanes are served in the order of these fields.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Rank {
    /// False for an injected action, which is an event and goes before everything.
    pub is_task: bool,
    turn: u64,
    priority: Reverse<i32>,
    pub serial: u64,
}

/// What is needed to rank a new lane.
pub(super) struct Ranking<'a> {
    pub model: &'a Model,
    pub schedule: Schedule,
    pub turns: &'a mut Turns,
}

impl Agenda {
    /// The first lane is about to make a step.
    #[inline]
    pub fn begin_solo(&mut self, lane: LaneId) {
        let Lane { leaves, bodies, .. } = &self.lanes[lane];
        self.is_solo = leaves.len() == 1 && bodies.is_empty() && self.immediate.is_empty();
    }

    /// If all that the last step of a solo did was to open one leaf, that leaf is first again, and
    /// need not be filed only to be looked up.
    #[inline(always)]
    pub fn follow_solo(&mut self, configuration: &mut Configuration, model: &Model) -> Option<NodeId> {
        let mut opened = None;
        for &notice in configuration.notices.as_ref().filter(|_| self.is_solo)? {
            match notice {
                Notice::Opened(leaf, serial) if opened.is_none() => opened = Some((leaf, serial)),
                Notice::Spliced(..) => {}
                Notice::Changed(key) if !self.watches.has_sleepers(key) => {}
                _ => return None,
            }
        }
        let (leaf, serial) = opened?;
        if configuration.has_violated_monitor()
            || model.has_immediate && configuration.is_immediate(model, leaf)
        {
            return None;
        }
        configuration.notices.as_mut()?.clear();
        self.unlisted = Some(Candidate::leaf(leaf, serial));
        Some(leaf)
    }

    /// Catches up with the configuration.
    #[inline]
    pub fn sync(&mut self, configuration: &mut Configuration, mut ranking: Ranking) {
        self.is_solo = false;
        if !configuration.take_notices(&mut self.notices) {
            *self = Self::default();
            for leaf in configuration.all_open_leaves(ranking.model).into_iter().rev() {
                self.add_leaf(
                    configuration,
                    &mut ranking,
                    Candidate::leaf(leaf, configuration.tree.serial(leaf)),
                );
            }
        }
        if let Some(unlisted) = self.unlisted.take() {
            self.add_leaf(configuration, &mut ranking, unlisted);
        }
        for index in 0..self.notices.len() {
            match self.notices[index] {
                Notice::Opened(leaf, serial) => {
                    self.add_leaf(configuration, &mut ranking, Candidate::leaf(leaf, serial))
                }
                Notice::Left(top, serial) => self.remove_lane(ranking.turns, top, serial),
                Notice::Spliced(node, serial) => self.spliced(configuration, node, serial),
                Notice::Changed(key) => self.watches.wake(key, &mut self.woken),
            }
        }
        self.notices.clear();
        for index in 0..self.woken.len() {
            match self.woken[index].as_body() {
                Some(couple) if self.woken[index].node(configuration).is_some() => {
                    self.suspect(configuration, couple)
                }
                Some(_) => {}
                None => self.add_leaf(configuration, &mut ranking, self.woken[index]),
            }
        }
        self.woken.clear();
        configuration.watched = self.watches.has_keys();
    }

    #[inline]
    fn add_leaf(&mut self, configuration: &Configuration, ranking: &mut Ranking, candidate: Candidate) {
        let Some(leaf) = candidate.node(configuration) else { return };
        let top = configuration.top(leaf);
        let lane = self
            .find_lane(top, configuration.tree.serial(top))
            .unwrap_or_else(|| self.add_lane(configuration, ranking, top));
        self.lanes[lane].leaves.push(configuration, candidate, leaf);
        self.make_ready(lane);
        if ranking.model.has_immediate && configuration.is_immediate(ranking.model, leaf) {
            self.immediate.insert(candidate);
        }
    }

    /// Lists a body as one to try replacing, unless that is known to be of no use.
    pub fn suspect(&mut self, configuration: &Configuration, couple: CoupleId) {
        let candidate = Candidate::body(configuration, couple);
        if let Some(node) = configuration.tree[couple].parent.filter(|_| !self.watches.is_asleep(candidate))
            && let Some(lane) = self.lane_above(configuration, node)
        {
            self.lanes[lane].bodies.push(configuration, candidate, node);
            self.make_ready(lane);
        }
    }

    /// The body that went may have been the listed one through which those above would be reached.
    fn spliced(&mut self, configuration: &Configuration, node: NodeId, serial: u64) {
        if configuration.tree.has_node(node, serial)
            && self.lane_above(configuration, node).is_some_and(|lane| !self.lanes[lane].bodies.is_empty())
        {
            self.suspect(configuration, configuration.tree[node].owner);
        }
    }

    pub fn lane_above(&self, configuration: &Configuration, node: NodeId) -> Option<LaneId> {
        let top = configuration.top(node);
        self.find_lane(top, configuration.tree.serial(top))
    }

    #[inline]
    fn find_lane(&self, top: NodeId, serial: u64) -> Option<LaneId> {
        self.lane_of.get(top.index()).copied().filter(|&lane| self.lanes[lane].rank.serial == serial)
    }

    fn add_lane(&mut self, configuration: &Configuration, ranking: &mut Ranking, top: NodeId) -> LaneId {
        let (root, serial) = (configuration.tree.locate(top).0, configuration.tree.serial(top));
        let injected = ranking.model.bodies[root.body].kind == BodyKind::Carrier;
        let is_task = !injected || configuration.is_compound(ranking.model, top);
        let priority = Reverse(if ranking.schedule == Schedule::Ordered { root.place.priority } else { 0 });
        let lane = self.free_lanes.pop().unwrap_or_else(|| self.lanes.push(Lane::default()));
        self.lanes[lane].rank =
            Rank { is_task, turn: if is_task { ranking.turns.of(serial) } else { 0 }, priority, serial };
        if self.lane_of.len() <= top.index() {
            self.lane_of.resize(top.index() + 1, lane);
        }
        self.lane_of[top.index()] = lane;
        lane
    }

    fn remove_lane(&mut self, turns: &mut Turns, top: NodeId, serial: u64) {
        turns.remove(serial);
        if let Some(id) = self.find_lane(top, serial) {
            self.rest(id);
            let lane = &mut self.lanes[id];
            lane.rank = Rank::default();
            lane.leaves.clear();
            lane.bodies.clear();
            self.free_lanes.push(id);
        }
    }

    #[inline]
    pub fn first_ready(&self) -> Option<LaneId> {
        self.ready.first().map(|&(_, lane)| lane)
    }

    #[inline]
    fn make_ready(&mut self, lane: LaneId) {
        if !std::mem::replace(&mut self.lanes[lane].ready, true) {
            self.ready.insert((self.lanes[lane].rank, lane));
        }
    }

    /// Takes a lane with no candidate off the list.
    pub fn rest(&mut self, lane: LaneId) {
        if std::mem::take(&mut self.lanes[lane].ready) {
            self.ready.remove(&(self.lanes[lane].rank, lane));
        }
    }

    /// Moves a lane that has had its turn to its new place.
    pub fn pass_turn(&mut self, turns: &mut Turns, lane: LaneId) {
        let Rank { is_task: true, serial, .. } = self.lanes[lane].rank else { return };
        turns.pass(serial);
        self.rest(lane);
        self.lanes[lane].rank.turn = turns.peek(serial);
        self.make_ready(lane);
    }
}
