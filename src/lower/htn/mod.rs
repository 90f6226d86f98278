//! Lowers the `.htn` language.

mod conditions;
mod constraints;
mod disjuncts;
mod effects;
mod error;
mod functions;
mod items;
mod lowering;
mod network;
mod ordering;
mod problem;
mod terms;
mod undefined;

use lowering::Lowering;

use crate::model::{Language, Model, Query, Terms};
use crate::source::{Diagnostics, Severity, Sources, Span};
use crate::syntax::htn::ast;

/// The model is unfinished, and of use only if no error was reported. `undefined` is how grave it is
/// to use a task that has no definition.
pub(super) fn lower(
    sources: &Sources,
    domain: &ast::Domain,
    problem: Option<&ast::Problem>,
    undefined: Severity,
    diagnostics: &mut Diagnostics,
) -> (Model, Terms) {
    let mut model = Model::new(Language::Htn, sources.snippet(domain.name).to_owned());
    let mut terms = Terms::default();
    let mut lowering = Lowering::new(sources, &mut model, &mut terms, diagnostics);
    lowering.items(&domain.items);
    if problem.is_none_or(|problem| lowering.problem(problem, domain.name)) {
        lowering.report_undefined_tasks(&domain.broken, undefined);
    }
    (model, terms)
}

/// The conjunction of `parts`, with variables of its own.
pub(super) fn query(
    sources: &Sources,
    parts: &[ast::Condition],
    span: Span,
    (model, terms): (&mut Model, &mut Terms),
    diagnostics: &mut Diagnostics,
) -> Query {
    let mut lowering = Lowering::new(sources, model, terms, diagnostics);
    let condition = lowering.conjunction(parts, span);
    Query { scope: lowering.scope, condition }
}

pub(super) use effects::each_bound_slot;
