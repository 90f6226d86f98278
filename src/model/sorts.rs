use rustc_hash::FxHashMap;

use super::{Id, Symbol, Term};

/// A set of objects that a typed variable ranges over.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct SortId(pub u16);

impl SortId {
    /// The sort of an untyped variable: any term at all, and no objects to range over.
    pub const ANY: Self = Self(0);
}

/// HDDL's types as sets of objects, and the intersections met so far.
#[derive(Clone, Debug)]
pub(crate) struct Sorts {
    sorts: Vec<Sort>,
    meets: FxHashMap<(SortId, SortId), Option<SortId>>,
}

#[derive(Clone, Debug, Default)]
struct Sort {
    name: String,
    members: Vec<Symbol>,
    bits: Vec<u64>,
}

impl Default for Sorts {
    fn default() -> Self {
        Self { sorts: vec![Sort::default()], meets: FxHashMap::default() }
    }
}

impl Sorts {
    /// Adds a sort, whose members are tried in the order given. `None` when the ids have run out.
    pub fn add(&mut self, name: String, members: Vec<Symbol>) -> Option<SortId> {
        let id = SortId(u16::try_from(self.sorts.len()).ok()?);
        let mut bits = vec![0; members.iter().map(|member| member.index() / 64 + 1).max().unwrap_or(0)];
        for member in &members {
            bits[member.index() / 64] |= 1 << (member.index() % 64);
        }
        self.sorts.push(Sort { name, members, bits });
        Some(id)
    }

    pub fn name(&self, sort: SortId) -> &str {
        &self.sorts[usize::from(sort.0)].name
    }

    pub fn members(&self, sort: SortId) -> &[Symbol] {
        &self.sorts[usize::from(sort.0)].members
    }

    #[inline]
    pub fn contains(&self, sort: SortId, term: Term) -> bool {
        sort == SortId::ANY
            || term.as_symbol().is_some_and(|symbol| {
                let word = self.sorts[usize::from(sort.0)].bits.get(symbol.index() / 64);
                word.is_some_and(|word| word >> (symbol.index() % 64) & 1 == 1)
            })
    }

    /// The objects of both sorts, or `None` if there are none.
    pub fn meet(&mut self, a: SortId, b: SortId) -> Option<SortId> {
        if a == SortId::ANY || b == SortId::ANY || a == b {
            let sort = if a == SortId::ANY { b } else { a };
            return (sort == SortId::ANY || !self.members(sort).is_empty()).then_some(sort);
        }
        if let Some(&known) = self.meets.get(&(a, b)) {
            return known;
        }
        let in_b = |&member: &Symbol| self.contains(b, Term::symbol(member));
        let common: Vec<Symbol> = self.members(a).iter().copied().filter(in_b).collect();
        let meet = if common.is_empty() {
            None
        } else if let Some(same) = [a, b].into_iter().find(|&sort| self.members(sort).len() == common.len()) {
            Some(same)
        } else {
            self.add(format!("{} and {}", self.name(a), self.name(b)), common)
        };
        self.meets.insert((a, b), meet);
        meet
    }
}
