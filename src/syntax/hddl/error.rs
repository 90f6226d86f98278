//! What a syntax error says was expected, in the language's own words.

use super::parser::Rule;
use crate::source::{Diagnostic, Sources, Span};
use crate::syntax::unexpected;
use crate::syntax::unexpected::expected_at;

/// The diagnostic for a form that did not parse as `rule`.
pub(super) fn explain(
    sources: &Sources,
    form: Span,
    rule: Rule,
    error: &pest::error::Error<Rule>,
) -> Diagnostic {
    let diagnostic = unexpected(sources, form, error, phrase);
    match rule {
        _ if diagnostic.labels[0].0.start != form.start => diagnostic,
        Rule::initial => expected_at(sources, form, "a fact in parentheses"),
        Rule::task_list => expected_at(sources, form, "a task or a list of tasks"),
        Rule::order_list => expected_at(sources, form, "`(< LABEL LABEL)` or a list of those"),
        Rule::htn_part => {
            expected_at(sources, form, "`:parameters`, `:subtasks`, `:ordering` or `:constraints`")
        }
        _ => expected_at(sources, form, "a section in parentheses"),
    }
}

fn phrase(rule: Rule) -> Option<&'static str> {
    Some(match rule {
        Rule::missing_close => "`)`",
        Rule::name | Rule::names | Rule::typed_names => "a name",
        Rule::variable | Rule::variables | Rule::typed_variables => "a variable",
        Rule::variable_list => "a list of variables",
        Rule::kind => "a type",
        Rule::number => "a number",
        Rule::keyword | Rule::other | Rule::other_part => "a keyword",
        Rule::signature => "`(NAME VARIABLE ...)`",
        Rule::atom => "`(NAME TERM ...)`",
        Rule::labelled => "`(LABEL (NAME TERM ...))`",
        Rule::order => "`(< LABEL LABEL)`",
        Rule::all => "a condition",
        Rule::changes => "an effect",
        _ => return None,
    })
}
