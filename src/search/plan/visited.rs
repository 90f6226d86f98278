use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

/// The hashed nodes that a pass has been to, each with the least nesting that it was reached at.
#[derive(Clone, Debug)]
pub(super) struct Visited {
    nodes: FxHashMap<u64, u32>,
    room: usize,
}

impl Visited {
    /// With `room` for so many nodes, after which it starts afresh.
    pub fn new(room: usize) -> Self {
        Self { nodes: FxHashMap::default(), room }
    }

    pub fn room(&self) -> usize {
        self.room
    }

    /// Records a visit. False if an earlier one had at least as much recursion left to it.
    #[inline]
    pub fn is_news(&mut self, key: u64, nesting: u32) -> bool {
        if self.nodes.len() >= self.room {
            self.nodes.clear();
        }
        match self.nodes.entry(key) {
            Entry::Occupied(known) if *known.get() <= nesting => false,
            entry => {
                entry.insert_entry(nesting);
                true
            }
        }
    }
}
