//! From pest's tokens to the AST.

use std::collections::hash_map::Entry;

use pest::Parser;
use pest::iterators::{Pair, Pairs};
use rustc_hash::FxHashMap;

use super::ast::{
    Condition, ConditionKind, Cost, Definition, Domain, Effect, File, Initial, Order, Problem, Signature,
    Subtask, Typed,
};
use super::{Atom, Facts, Word, Words, bounds, error};
use crate::source::{Diagnostic, FileId, Sources, Span};
use crate::syntax::unexpected;

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/hddl.pest"]
struct Grammar;

type Token<'a> = Pair<'a, Rule>;

/// The text's nesting must have been checked: the parser and the AST recurse on it.
pub(crate) fn parse(sources: &Sources, file: FileId) -> Result<File<'_>, Diagnostic> {
    bounds::check(sources, file)?;
    let mut tokens = Grammar::parse(Rule::file, sources.text(file))
        .map_err(|failure| unexpected(sources, sources.whole(file), &failure, error::phrase))?;
    let (reader, top) = (Reader(file), next(&mut tokens));
    Ok(match top.as_rule() {
        Rule::domain => File::Domain(Box::new(reader.domain(top))),
        _ => File::Problem(Box::new(reader.problem(top))),
    })
}

fn next<'a>(tokens: &mut Pairs<'a, Rule>) -> Token<'a> {
    tokens.next().expect("the grammar puts a token here")
}

fn only(token: Token<'_>) -> Token<'_> {
    next(&mut token.into_inner())
}

fn children(token: Token<'_>, rule: Rule) -> impl Iterator<Item = Token<'_>> {
    token.into_inner().filter(move |child| child.as_rule() == rule)
}

struct Reader(FileId);

impl Reader {
    fn span(&self, token: &Token) -> Span {
        Span::new(self.0, token.as_span().start(), token.as_span().end())
    }

    fn word<'a>(&self, token: Token<'a>) -> Word<'a> {
        Word { text: token.as_str(), span: self.span(&token) }
    }

    fn atom<'a>(&self, token: Token<'a>) -> Atom<'a> {
        Atom(self.word(token))
    }

    fn domain<'a>(&self, token: Token<'a>) -> Domain<'a> {
        let mut sections = token.into_inner();
        sections.next();
        let mut domain = Domain {
            name: self.word(next(&mut sections)),
            types: Vec::new(),
            constants: Vec::new(),
            predicates: Vec::new(),
            functions: Vec::new(),
            tasks: Vec::new(),
            actions: Vec::new(),
            methods: Vec::new(),
            others: Vec::new(),
        };
        for section in sections {
            match section.as_rule() {
                Rule::types => domain.types.extend(self.typed(section)),
                Rule::constants => domain.constants.extend(self.typed(section)),
                Rule::predicates => domain.predicates.extend(self.signatures(section)),
                Rule::functions => domain.functions.extend(self.signatures(section)),
                Rule::task => domain.tasks.push(self.definition(section)),
                Rule::action => domain.actions.push(self.definition(section)),
                Rule::method => domain.methods.push(self.definition(section)),
                Rule::other => domain.others.push(self.word(only(section))),
                _ => {}
            }
        }
        domain
    }

    fn problem<'a>(&self, token: Token<'a>) -> Problem<'a> {
        let mut sections = token.into_inner();
        sections.next();
        let mut problem = Problem {
            name: self.word(next(&mut sections)),
            domain: None,
            objects: Vec::new(),
            networks: Vec::new(),
            init: Vec::new(),
            goals: Vec::new(),
            others: Vec::new(),
        };
        for section in sections {
            match section.as_rule() {
                Rule::for_domain => problem.domain = section.into_inner().nth(1).map(|name| self.word(name)),
                Rule::objects => problem.objects.extend(self.typed(section)),
                Rule::htn => problem.networks.push(self.definition(section)),
                Rule::init => problem.init.extend(section.into_inner().map(|item| self.initial(item))),
                Rule::goal => problem.goals.push(self.condition(only(section))),
                Rule::other => problem.others.push(self.word(only(section))),
                _ => {}
            }
        }
        problem
    }

    fn initial<'a>(&self, token: Token<'a>) -> Initial<'a> {
        match token.as_rule() {
            Rule::facts => Initial::Facts(Facts(self.word(token))),
            Rule::absent => Initial::Absent(self.atom(only(token))),
            Rule::value => {
                let mut parts = token.into_inner();
                Initial::Value(self.atom(next(&mut parts)), self.word(next(&mut parts)))
            }
            _ => Initial::Numeric(self.span(&token)),
        }
    }

    fn typed<'a>(&self, list: Token<'a>) -> Vec<Typed<'a>> {
        let groups =
            list.into_inner().filter(|t| matches!(t.as_rule(), Rule::typed_names | Rule::typed_variables));
        let read = |group: Token<'a>| {
            let mut parts = group.into_inner();
            let names = Words(self.word(next(&mut parts)));
            Typed { names, kind: parts.next().map_or_else(Vec::new, |kind| self.kind(kind)) }
        };
        groups.map(read).collect()
    }

    fn kind<'a>(&self, token: Token<'a>) -> Vec<Word<'a>> {
        children(token, Rule::name).map(|name| self.word(name)).collect()
    }

    fn signatures<'a>(&self, section: Token<'a>) -> impl Iterator<Item = Signature<'a>> {
        children(section, Rule::signature)
            .map(|token| Signature { name: self.word(only(token.clone())), parameters: self.typed(token) })
    }

    fn definition<'a>(&self, token: Token<'a>) -> Definition<'a> {
        let is_named = token.as_rule() != Rule::htn;
        let mut parts = token.into_inner();
        let keyword = next(&mut parts);
        let mut definition = Definition {
            name: self.word(if is_named { next(&mut parts) } else { keyword }),
            parameters: Vec::new(),
            head: None,
            precondition: None,
            effect: None,
            subtasks: Vec::new(),
            ordered: false,
            orders: Vec::new(),
            constraints: None,
            others: Vec::new(),
            repeats: Vec::new(),
        };
        let mut seen = FxHashMap::default();
        for part in parts {
            let (rule, whole) = (part.as_rule(), self.word(part.clone()));
            let keyword = Words(whole).next().unwrap_or(whole);
            match seen.entry(if rule == Rule::ordered_subtasks { Rule::subtasks } else { rule }) {
                _ if matches!(rule, Rule::other_part | Rule::method_effect) => {
                    definition.others.push(keyword)
                }
                Entry::Occupied(first) => definition.repeats.push((keyword, *first.get())),
                Entry::Vacant(entry) => {
                    entry.insert(keyword.span);
                    self.part(part, &mut definition);
                }
            }
        }
        definition
    }

    fn part<'a>(&self, part: Token<'a>, definition: &mut Definition<'a>) {
        match part.as_rule() {
            Rule::parameters => definition.parameters = self.typed(only(part)),
            Rule::head => definition.head = part.into_inner().nth(1).map(|head| self.atom(head)),
            Rule::precondition => definition.precondition = Some(self.condition(only(part))),
            Rule::constraints => definition.constraints = Some(self.condition(only(part))),
            Rule::effect => definition.effect = Some(self.effect(only(part))),
            Rule::ordering => {
                definition.orders = children(part, Rule::order).map(|order| self.order(order)).collect();
            }
            rule => {
                definition.ordered = rule == Rule::ordered_subtasks;
                definition.subtasks = part.into_inner().filter_map(|token| self.subtask(token)).collect();
            }
        }
    }

    fn subtask<'a>(&self, token: Token<'a>) -> Option<Subtask<'a>> {
        match token.as_rule() {
            Rule::atom => Some(Subtask { label: None, task: self.atom(token) }),
            Rule::labelled => {
                let mut parts = token.into_inner();
                Some(Subtask { label: Some(self.word(next(&mut parts))), task: self.atom(next(&mut parts)) })
            }
            _ => None,
        }
    }

    fn order<'a>(&self, token: Token<'a>) -> Order<'a> {
        let span = self.span(&token);
        let mut labels = token.into_inner();
        Order { first: self.word(next(&mut labels)), then: self.word(next(&mut labels)), span }
    }

    fn condition<'a>(&self, token: Token<'a>) -> Condition<'a> {
        let (rule, whole) = (token.as_rule(), self.word(token.clone()));
        let mut parts = token.into_inner();
        let list = |parts: Pairs<'a, Rule>| {
            parts.filter(|part| part.as_rule() != Rule::close).map(|part| self.condition(part)).collect()
        };
        let inner = |parts: &mut Pairs<'a, Rule>| Box::new(self.condition(next(parts)));
        let kind = match rule {
            Rule::atom => ConditionKind::Atom(Atom(whole)),
            Rule::all => ConditionKind::All(list(parts)),
            Rule::any => ConditionKind::Any(list(parts)),
            Rule::not => ConditionKind::Not(inner(&mut parts)),
            Rule::imply => {
                let premise = inner(&mut parts);
                let denied = Condition { span: premise.span, kind: ConditionKind::Not(premise) };
                ConditionKind::Any(vec![denied, *inner(&mut parts)])
            }
            Rule::forall => ConditionKind::ForAll(self.typed(next(&mut parts)), inner(&mut parts)),
            Rule::exists => ConditionKind::Exists(self.typed(next(&mut parts)), inner(&mut parts)),
            Rule::equal => ConditionKind::Equal(self.word(next(&mut parts)), self.word(next(&mut parts))),
            Rule::sortof => ConditionKind::SortOf(self.word(next(&mut parts)), self.kind(next(&mut parts))),
            _ => ConditionKind::Numeric,
        };
        Condition { kind, span: whole.span }
    }

    fn effect<'a>(&self, token: Token<'a>) -> Effect<'a> {
        let (rule, whole) = (token.as_rule(), self.word(token.clone()));
        let mut parts = token.into_inner();
        let inner = |parts: &mut Pairs<'a, Rule>| Box::new(self.effect(next(parts)));
        match rule {
            Rule::atom => Effect::Add(Atom(whole)),
            Rule::absent => Effect::Delete(self.atom(next(&mut parts))),
            Rule::changes => Effect::All(
                parts.filter(|part| part.as_rule() != Rule::close).map(|part| self.effect(part)).collect(),
            ),
            Rule::for_each => Effect::ForAll(self.typed(next(&mut parts)), inner(&mut parts)),
            Rule::when => Effect::When(self.condition(next(&mut parts)), inner(&mut parts)),
            Rule::cost => match next(&mut parts) {
                amount if amount.as_rule() == Rule::number => {
                    Effect::Cost(Cost::Number(self.word(amount)), whole.span)
                }
                function => Effect::Cost(Cost::Function(self.atom(function)), whole.span),
            },
            _ => Effect::Numeric(whole.span),
        }
    }
}
