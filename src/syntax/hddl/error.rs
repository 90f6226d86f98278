//! What a syntax error says was expected, in the language's own words.

use super::parser::Rule;

pub(super) fn phrase(rule: Rule) -> Option<&'static str> {
    Some(match rule {
        Rule::EOI => "the end of the file",
        Rule::close => "`)`",
        Rule::domain | Rule::domain_word => "`(domain NAME)`",
        Rule::problem | Rule::problem_word => "`(problem NAME)`",
        Rule::name | Rule::names | Rule::typed_names => "a name",
        Rule::variable | Rule::variables | Rule::typed_variables => "a variable",
        Rule::variable_list => "a list of variables",
        Rule::kind => "a type",
        Rule::number => "a number",
        Rule::keyword | Rule::other | Rule::other_part => "a keyword",
        Rule::signature => "`(NAME VARIABLE ...)`",
        Rule::atom | Rule::facts => "`(NAME TERM ...)`",
        Rule::labelled => "`(LABEL (NAME TERM ...))`",
        Rule::order => "`(< LABEL LABEL)`",
        Rule::all => "a condition",
        Rule::changes => "an effect",
        _ => return None,
    })
}
