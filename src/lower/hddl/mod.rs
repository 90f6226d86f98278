//! HDDL to the model.
//!
//! A typed variable is an unbound cell with a sort. So a method's parameters bind as late as the
//! paper's variables do, and only negations and actions have to try objects one by one.

mod action;
mod condition;
mod error;
mod formula;
mod method;
mod names;
mod network;
mod problem;
mod report;
mod scope;
mod types;

use rustc_hash::FxHashMap;

use self::error::{Fault, Name};
use self::names::Lowering;
use self::report::Report;
use self::types::Types;
use super::Program;
use crate::model::{Language, Model, TaskKind, Terms, same_name};
use crate::source::{Diagnostic, FileId, Sources};
use crate::syntax::hddl::ast::{Domain, File, Problem};
use crate::syntax::hddl::parse;

pub(crate) fn load(
    sources: &Sources,
    domain: FileId,
    problem: Option<FileId>,
) -> Result<Program, Vec<Diagnostic>> {
    let files = (parse(sources, domain), problem.map(|problem| parse(sources, problem)).transpose());
    let misplaced = |wanted, found, span| {
        Err(vec![Diagnostic::error(Fault::WrongFile { wanted, found }).at(span, format!("a {found}"))])
    };
    match files {
        (Ok(File::Domain(domain)), Ok(None)) => lower(&domain, None),
        (Ok(File::Domain(domain)), Ok(Some(File::Problem(problem)))) => lower(&domain, Some(&problem)),
        (Ok(File::Problem(problem)), Ok(Some(File::Domain(_)))) => {
            Err(vec![Diagnostic::error(Fault::Swapped).at(problem.name.span, "a problem")])
        }
        (Ok(File::Problem(problem)), Ok(_)) => misplaced("domain", "problem", problem.name.span),
        (Ok(_), Ok(Some(File::Domain(second)))) => misplaced("problem", "domain", second.name.span),
        (domain, problem) => Err(domain.err().into_iter().chain(problem.err()).collect()),
    }
}

fn lower<'a>(domain: &Domain<'a>, problem: Option<&Problem<'a>>) -> Result<Program, Vec<Diagnostic>> {
    let mut lowering = Lowering {
        model: Model::new(Language::Hddl, domain.name.text.to_owned()),
        terms: Terms::default(),
        types: Types::new(&domain.types),
        report: Report::default(),
        relations: FxHashMap::default(),
        signatures: Vec::new(),
    };
    for objects in [&domain.constants].into_iter().chain(problem.map(|problem| &problem.objects)) {
        lowering.types.add_objects(objects, &mut lowering.terms, &mut lowering.report);
    }
    lowering.domain(domain);
    if let Some(problem) = problem {
        lowering.problem(problem);
    }
    let Lowering { mut model, mut terms, report: Report { mut diagnostics }, .. } = lowering;

    // Published problems often name their domain loosely, so this alone is no reason to refuse one.
    if let Some(wanted) = problem.and_then(|problem| problem.domain)
        && !same_name(wanted.text, domain.name.text)
    {
        let fault = Fault::OtherDomain { wanted: wanted.text, given: domain.name.text };
        let report = if diagnostics.has_errors() { Diagnostic::error } else { Diagnostic::warning };
        diagnostics
            .push(report(fault).at(wanted.span, "named here").at(domain.name.span, "the domain given"));
    }
    if diagnostics.has_errors() {
        return Err(diagnostics.into_sorted());
    }
    model.finish(&mut terms);
    Ok(Program { model, terms, warnings: diagnostics.into_sorted() })
}

impl<'a> Lowering<'a> {
    fn domain(&mut self, domain: &Domain<'a>) {
        domain.others.iter().for_each(|&keyword| self.report.other(keyword));
        domain.predicates.iter().for_each(|predicate| self.declare_relation(Name::Predicate, predicate));
        domain.functions.iter().for_each(|function| self.declare_relation(Name::Function, function));
        for task in &domain.tasks {
            self.check_parts(task);
            self.declare_task(task, TaskKind::Compound);
        }
        let has_costs = domain.functions.iter().any(|function| same_name(function.name.text, "total-cost"));
        for action in &domain.actions {
            self.check_parts(action);
            if let Some(task) = self.declare_task(action, TaskKind::Action) {
                self.action(task, action, if has_costs { 0.0 } else { 1.0 });
            }
        }
        // A refused section may be what defines the actions, and then every use would be an error too.
        if domain.others.is_empty() {
            domain.methods.iter().for_each(|method| self.method(method));
        }
        for (_, task) in
            self.model.tasks.iter().filter(|(_, task)| task.is_compound() && task.bodies.is_empty())
        {
            self.report.push(Diagnostic::warning(Fault::NoMethod(&task.name)).at(task.span, "declared here"));
        }
    }
}
