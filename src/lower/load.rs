//! From source files to a program: which language they are in, and which definitions they give.

use super::{hddl, htn};
use crate::model::{Language, Model, Terms};
use crate::source::{Diagnostic, Diagnostics, FileId, Sources, Span};
use crate::syntax::htn::ast::File;
use crate::syntax::{self, check_balance, top_keywords};

/// A domain and its problem, ready to run.
#[derive(Clone, Debug)]
pub(crate) struct Program {
    pub model: Model,
    pub terms: Terms,
    /// Those met while lowering; [`lint`](super::lint()) finds more.
    pub warnings: Vec<Diagnostic>,
}

#[derive(Debug, thiserror::Error)]
enum Error<'a> {
    #[error("the domain and the problem are in different languages")]
    MixedLanguages,
    #[error("a problem for an HDDL domain must be a file of its own")]
    EmbeddedHddl,
    #[error("the files are swapped: the domain comes first, then the problem")]
    Swapped,
    #[error("{0} defines no domain")]
    NoDomain(&'a str),
    #[error("{0} defines no problem")]
    NoProblem(&'a str),
    #[error("only the first {0} in a file is used")]
    Several(&'static str),
}

/// The error holds the warnings too. With no `problem`, the domain's file may hold one.
pub(crate) fn load(
    sources: &Sources,
    domain: FileId,
    problem: Option<FileId>,
) -> Result<Program, Vec<Diagnostic>> {
    load_parts(sources, domain, problem.map(|file| sources.whole(file)))
}

/// As [`load`], for a problem that is written inside another file.
pub(crate) fn load_spans(
    sources: &Sources,
    domain: FileId,
    problem: Span,
) -> Result<Program, Vec<Diagnostic>> {
    load_parts(sources, domain, Some(problem))
}

fn load_parts(sources: &Sources, file: FileId, problem: Option<Span>) -> Result<Program, Vec<Diagnostic>> {
    let domain = sources.whole(file);
    let separate = problem.filter(|&problem| sources.snippet(problem) != sources.text(file));
    let texts = [Some(domain), separate].into_iter().flatten();
    let unbalanced: Vec<_> = texts.filter_map(|text| check_balance(sources, text).err()).collect();
    if !unbalanced.is_empty() {
        return Err(unbalanced);
    }
    let first = language(sources, domain);
    if let (Some(first), Some(second)) = (first, separate.and_then(|text| language(sources, text)))
        && first.0 != second.0
    {
        let name =
            |language| if language == Language::Hddl { "this is HDDL" } else { "this is the .htn language" };
        let error = Diagnostic::error(Error::MixedLanguages);
        return Err(vec![error.at(second.1, name(second.0)).at(first.1, name(first.0))]);
    }
    match (first, problem) {
        (Some((Language::Hddl, _)), Some(text)) if text != sources.whole(text.file) => {
            Err(vec![Diagnostic::error(Error::EmbeddedHddl).at(text, "written here")])
        }
        (Some((Language::Hddl, _)), _) => hddl::load(sources, file, problem.map(|text| text.file)),
        _ => load_htn(sources, domain, separate, problem.is_some()),
    }
}

/// The language of a text's first definition, with its keyword.
fn language(sources: &Sources, text: Span) -> Option<(Language, Span)> {
    top_keywords(sources, text).find_map(|word| match sources.snippet(word).to_ascii_lowercase().as_str() {
        "define" => Some((Language::Hddl, word)),
        "defdomain" | "defproblem" => Some((Language::Htn, word)),
        _ => None,
    })
}

fn load_htn(
    sources: &Sources,
    domain_text: Span,
    problem_text: Option<Span>,
    needs_problem: bool,
) -> Result<Program, Vec<Diagnostic>> {
    let mut diagnostics = Diagnostics::default();
    let first = syntax::htn::file(sources, domain_text, &mut diagnostics);
    let second = problem_text.map(|text| syntax::htn::file(sources, text, &mut diagnostics));
    let File { domains, problems } = &first;
    let problem_file = second.as_ref().unwrap_or(&first);

    // After a syntax error, a definition that seems to be missing may only be broken.
    let broken = diagnostics.has_errors();
    let Some(domain) = domains.first() else {
        let error = match (problems.first(), problem_file.domains.first()) {
            (Some(problem), Some(domain)) => {
                Diagnostic::error(Error::Swapped).at(problem.name, "a problem").at(domain.name, "a domain")
            }
            _ if broken => return Err(diagnostics.into_sorted()),
            (problem, _) => {
                let error = Diagnostic::error(Error::NoDomain(sources.name(domain_text.file)));
                match problem {
                    Some(problem) => error.at(problem.name, "a problem").help("give its domain's file first"),
                    None => error.help(
                        "a domain is (defdomain NAME (ITEM ...)), or in HDDL (define (domain NAME) ...)",
                    ),
                }
            }
        };
        diagnostics.push(error);
        return Err(diagnostics.into_sorted());
    };
    let problem = problem_file.problems.first();
    if needs_problem && problem.is_none() && !broken {
        let error =
            Diagnostic::error(Error::NoProblem(sources.name(problem_text.unwrap_or(domain_text).file)));
        diagnostics.push(error.help("a problem is (defproblem NAME DOMAIN (FACT ...) (TASK ...))"));
    }
    if let Some(extra) = domains.get(1) {
        diagnostics.push(Diagnostic::warning(Error::Several("domain")).at(extra.name, "this one is ignored"));
    }
    if let Some(extra) = problem_file.problems.get(1) {
        diagnostics
            .push(Diagnostic::warning(Error::Several("problem")).at(extra.name, "this one is ignored"));
    }

    let (mut model, mut terms) = htn::lower(sources, domain, problem, &mut diagnostics);
    if diagnostics.has_errors() {
        return Err(diagnostics.into_sorted());
    }
    // The syntax trees go first, since indexing a large network takes memory of its own.
    drop((first, second));
    model.finish(&mut terms);
    Ok(Program { model, terms, warnings: diagnostics.into_sorted() })
}
