//! The variables of one method, action or goal.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use crate::model::{Id, Model, Scope, Slot, SortId, Variable, fold};
use crate::source::Span;
use crate::syntax::hddl::Word;

#[derive(Clone, Copy)]
pub(super) struct Parameter<'a> {
    pub name: Word<'a>,
    pub sort: SortId,
}

#[derive(Default)]
pub(super) struct Variables<'a> {
    pub scope: Scope,
    sorts: Vec<SortId>,
    /// A quantifier's variable hides an outer one of the same name until it is forgotten.
    visible: FxHashMap<Cow<'a, str>, Vec<Slot>>,
}

impl<'a> Variables<'a> {
    pub fn declare(&mut self, Parameter { name, sort }: Parameter<'a>, model: &mut Model) -> Slot {
        let slot =
            self.push(Variable { name: name.text.to_owned(), span: name.span, hidden: false }, sort, model);
        self.visible.entry(fold(name.text)).or_default().push(slot);
        slot
    }

    /// A variable that no name refers to.
    pub fn hidden(&mut self, name: &str, span: Span, model: &mut Model) -> Slot {
        self.push(Variable { name: name.to_owned(), span, hidden: true }, SortId::ANY, model)
    }

    fn push(&mut self, variable: Variable, sort: SortId, model: &mut Model) -> Slot {
        self.sorts.push(sort);
        self.scope.push(model.variables.push(variable), sort)
    }

    pub fn forget(&mut self, parameters: &[Parameter]) {
        for parameter in parameters {
            self.visible.get_mut(&*fold(parameter.name.text)).and_then(Vec::pop);
        }
    }

    pub fn find(&self, name: &str) -> Option<Slot> {
        self.visible.get(&*fold(name))?.last().copied()
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.visible.iter().filter(|(_, slots)| !slots.is_empty()).map(|(name, _)| &**name)
    }

    pub fn sort(&self, slot: Slot) -> SortId {
        self.sorts[slot.index()]
    }
}
