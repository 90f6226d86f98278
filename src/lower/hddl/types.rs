//! The type hierarchy and the objects, and the sorts made from them.

use std::borrow::Cow;

use rustc_hash::{FxHashMap, FxHashSet};

use super::error::{Fault, Name};
use super::report::Report;
use crate::lower::limits::{MEMBERSHIPS, SORT_WORK};
use crate::model::{Id, SortId, Symbol, Terms, fold};
use crate::source::Span;
use crate::syntax::hddl::Word;
use crate::syntax::hddl::ast::Typed;

/// The position of `object`, which exists whether it is declared or not.
const OBJECT: usize = 0;

pub(super) struct Types<'a> {
    types: Vec<Type<'a>>,
    by_name: FxHashMap<Cow<'a, str>, usize>,
    /// A domain may make `object` one type among others, by giving it a parent.
    object_is_top: bool,
    /// Objects are interned before any other name, so they are the symbols below this count.
    objects: usize,
    sorts: FxHashMap<Vec<usize>, SortId>,
    memberships: usize,
    work: usize,
}

#[derive(Default)]
struct Type<'a> {
    name: &'a str,
    subtypes: Vec<usize>,
    objects: Vec<Symbol>,
}

impl<'a> Types<'a> {
    /// A type is declared by standing on either side of a `-`.
    pub fn new(declarations: &[Typed<'a>], report: &mut Report) -> Self {
        let mut types = Self {
            types: Vec::new(),
            by_name: FxHashMap::default(),
            object_is_top: true,
            objects: 0,
            sorts: FxHashMap::default(),
            memberships: 0,
            work: 0,
        };
        types.declare("object");
        for group in declarations {
            let parents: Vec<usize> = group.kind.iter().map(|parent| types.declare(parent.text)).collect();
            for name in group.names {
                let subtype = types.declare(name.text);
                if !types.admits(parents.len(), name.span, report) {
                    continue;
                }
                for &parent in parents.iter().filter(|&&parent| parent != subtype) {
                    types.types[parent].subtypes.push(subtype);
                    types.object_is_top &= subtype != OBJECT;
                }
            }
        }
        types
    }

    /// Counts towards [`MEMBERSHIPS`], which `a b c - (either x y z)` spends three at a time.
    fn admits(&mut self, memberships: usize, at: Span, report: &mut Report) -> bool {
        let was_within = self.memberships <= MEMBERSHIPS;
        self.memberships += memberships;
        if was_within && self.memberships > MEMBERSHIPS {
            report.error(Fault::TooManySorts, at);
        }
        self.memberships <= MEMBERSHIPS
    }

    fn declare(&mut self, name: &'a str) -> usize {
        *self.by_name.entry(fold(name)).or_insert_with(|| {
            self.types.push(Type { name, ..Type::default() });
            self.types.len() - 1
        })
    }

    /// An object that is declared more than once has all the types given to it.
    pub fn add_objects(&mut self, groups: &[Typed], terms: &mut Terms, report: &mut Report) {
        for group in groups {
            let kinds = self.resolve(&group.kind, report);
            for name in group.names {
                let object = terms.name(name.text);
                self.objects = self.objects.max(object.index() + 1);
                if !self.admits(kinds.len(), name.span, report) {
                    continue;
                }
                for &kind in if kinds.is_empty() { &[OBJECT] } else { &kinds[..] } {
                    self.types[kind].objects.push(object);
                }
            }
        }
    }

    pub fn object(&self, word: Word, terms: &Terms, report: &mut Report) -> Option<Symbol> {
        let found = terms.find_name(word.text).filter(|symbol| symbol.index() < self.objects);
        if found.is_none() {
            let name = if word.is_variable() { Name::Variable } else { Name::Object };
            report.unknown(name, word, (0..self.objects).map(|index| terms.spelling(Symbol::new(index))));
        }
        found
    }

    fn resolve(&self, kind: &[Word], report: &mut Report) -> Vec<usize> {
        let find = |word: &Word| {
            let found = self.by_name.get(&*fold(word.text)).copied();
            if found.is_none() {
                report.unknown(Name::Type, *word, self.types.iter().map(|known| known.name));
            }
            found
        };
        kind.iter().filter_map(find).collect()
    }

    /// The objects of any of the types, in declared order; of no type at all, every object.
    pub fn sort(&mut self, kind: &[Word], at: Span, terms: &mut Terms, report: &mut Report) -> SortId {
        let kinds = self.resolve(kind, report);
        if let Some(&sort) = self.sorts.get(&kinds) {
            return sort;
        }
        if self.work > SORT_WORK {
            return SortId::ANY;
        }
        let names: Vec<&str> = kinds.iter().map(|&kind| self.types[kind].name).collect();
        let name = if names.is_empty() { "object".to_owned() } else { names.join(" or ") };
        let members = self.members(&kinds);
        self.work += members.len() + self.objects / 16;
        let Some(sort) = terms.sorts.add(name, members).filter(|_| self.work <= SORT_WORK) else {
            self.work = usize::MAX;
            report.error(Fault::TooManySorts, at);
            return SortId::ANY;
        };
        self.sorts.insert(kinds, sort);
        sort
    }

    fn members(&mut self, kinds: &[usize]) -> Vec<Symbol> {
        if kinds.is_empty() || self.object_is_top && kinds.contains(&OBJECT) {
            return (0..self.objects).map(Symbol::new).collect();
        }
        let (mut pending, mut seen, mut members) = (kinds.to_vec(), FxHashSet::default(), Vec::new());
        while let Some(kind) = pending.pop() {
            self.work += 1;
            if seen.insert(kind) {
                members.extend_from_slice(&self.types[kind].objects);
                pending.extend_from_slice(&self.types[kind].subtypes);
            }
        }
        members.sort_unstable();
        members.dedup();
        members
    }
}
