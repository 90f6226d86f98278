//! The check that runs before any parser: parentheses, strings and comments close, and nesting is bounded.

use super::limits;
use super::scan::{Token, Tokens};
use crate::source::{Diagnostic, Sources, Span};

#[derive(Debug, thiserror::Error)]
enum Error {
    #[error("unclosed parenthesis")]
    Unclosed,
    #[error("surplus closing parenthesis")]
    Surplus,
    #[error("unclosed string")]
    UnclosedString,
    #[error("unclosed comment")]
    UnclosedComment,
    #[error("nested more than {} deep", limits::NESTING)]
    TooDeep,
}

pub(crate) fn check_balance(sources: &Sources, text: Span) -> Result<(), Diagnostic> {
    let mut depth = 0;
    let mut too_deep = None;
    // With a quote missing, the first string that spans lines is a likelier culprit than the last one.
    let mut long_string = None;
    for (token, span) in Tokens::new(sources, text) {
        let opener = |length| Span { end: span.start + length, ..span };
        match token {
            Token::Open => {
                depth += 1;
                too_deep = too_deep.or((depth > limits::NESTING).then_some(span));
            }
            Token::Close if depth == 0 => return Err(surplus(sources, text, span)),
            Token::Close => depth -= 1,
            Token::BlockComment(inner) if depth + inner > limits::NESTING => {
                too_deep = too_deep.or(Some(opener(2)))
            }
            Token::String if long_string.is_none() && sources.snippet(span).contains('\n') => {
                long_string = Some(opener(1));
            }
            Token::UnclosedString => {
                let quote = long_string.unwrap_or(opener(1));
                return Err(Diagnostic::error(Error::UnclosedString).at(quote, "this has no closing `\"`"));
            }
            Token::UnclosedComment => {
                return Err(
                    Diagnostic::error(Error::UnclosedComment).at(opener(2), "this has no closing `|#`")
                );
            }
            _ => {}
        }
    }
    match too_deep {
        Some(span) => Err(Diagnostic::error(Error::TooDeep).at(span, "the limit is passed here")),
        None if depth > 0 => Err(unclosed(sources, text)),
        None => Ok(()),
    }
}

/// An opening parenthesis, with what the layout says about it.
#[derive(Clone, Copy)]
struct Opener {
    /// Up to the end of the word that follows it, if one does.
    span: Span,
    /// The indentation of the line that it is on.
    indent: usize,
    starts_line: bool,
    rank: Rank,
}

/// A definition never stands inside a list, nor an item inside an item.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Other,
    Item,
    Definition,
}

/// Each parenthesis in turn: an [`Opener`], or the span of a closing one.
fn parentheses(sources: &Sources, text: Span) -> impl Iterator<Item = Result<Opener, Span>> {
    const ITEMS: [&str; 7] = [":operator", ":op", ":method", ":-", ":action", ":init", ":htn"];
    const DEFINITIONS: [&str; 3] = ["defdomain", "defproblem", "define"];
    let mut tokens = Tokens::new(sources, text).peekable();
    let (mut indent, mut previous) = (0, text.start);
    std::iter::from_fn(move || {
        loop {
            let (token, mut span) = tokens.next()?;
            let gap = sources.snippet(Span { start: previous, end: span.start, ..span });
            let margin =
                gap.rsplit_once('\n').map(|(_, margin)| margin).or((previous == text.start).then_some(gap));
            if let Some(margin) = margin {
                indent =
                    margin.bytes().fold(0, |at, byte| if byte == b'\t' { at / 8 * 8 + 8 } else { at + 1 });
            }
            previous = span.end;
            if token == Token::Close {
                return Some(Err(span));
            } else if token == Token::Open {
                let mut rank = Rank::Other;
                if let Some(&(Token::Word, word)) = tokens.peek() {
                    let among =
                        |words: &[&str]| words.iter().any(|w| w.eq_ignore_ascii_case(sources.snippet(word)));
                    if among(&ITEMS) {
                        rank = Rank::Item;
                    } else if among(&DEFINITIONS) {
                        rank = Rank::Definition;
                    }
                    span.end = word.end;
                }
                return Some(Ok(Opener { span, indent, starts_line: margin.is_some(), rank }));
            }
        }
    })
}

/// Finds the first keyword that stands inside a form that cannot hold it, or else the end of the
/// text. What is open there is the fallback; the layout of that stretch may name a better culprit.
fn unclosed(sources: &Sources, text: Span) -> Diagnostic {
    let mut open: Vec<Opener> = Vec::new();
    let (mut outdented, mut nested_atom) = (None, None);
    let mut witness = None;
    for parenthesis in parentheses(sources, text) {
        let Ok(next) = parenthesis else {
            if open.pop().is_some_and(|closed| closed.rank == Rank::Item) && open.len() <= 2 {
                (outdented, nested_atom) = (None, None);
            }
            continue;
        };
        if next.rank == Rank::Definition && !open.is_empty()
            || next.rank == Rank::Item && open.iter().any(|outer| outer.rank == Rank::Item)
        {
            witness = Some(next.span);
            break;
        }
        if next.rank == Rank::Item {
            (outdented, nested_atom) = (None, None);
        } else if let Some(&inner) = open.last().filter(|_| open.len() > 1 || open[0].rank == Rank::Other) {
            // `(a ?x (b ?y))` is legal, but in a text that lacks a parenthesis it is suspect.
            let word = sources.snippet(inner.span).trim_start_matches('(').trim_start();
            if takes_no_lists(word) && open.len() > 2 {
                nested_atom = nested_atom.or(Some(inner.span));
            }
            if next.starts_line && next.indent <= inner.indent && (inner.starts_line || !word.is_empty()) {
                outdented = outdented.or(Some(inner.span));
            } else if next.starts_line && next.indent <= inner.indent && open.len() > 2 {
                outdented = outdented.or(Some(inner.span));
            }
        }
        open.push(next);
    }
    let innermost = open.last().map_or(text, |opener| opener.span);
    // A stretch that has closed all but the definition and its list may simply have lost its end.
    let culprit = outdented.filter(|&outer| {
        nested_atom.is_none_or(|atom| atom.start < outer.start || sources.line(atom) > sources.line(outer))
    });
    let culprit = culprit.or(nested_atom).unwrap_or(innermost);
    let error = Diagnostic::error(Error::Unclosed).at(culprit, "this is probably missing its `)`");
    match witness {
        Some(next) => error.at(next, "it should be closed before this"),
        None => error,
    }
}

fn takes_no_lists(word: &str) -> bool {
    const FORMS: &str = "and or not imply forall exists when assign call eval order before after between \
        inject assert retract fail drop at-step after-actions when-idle";
    !word.is_empty()
        && !word.starts_with(':')
        && !FORMS.split(' ').any(|form| form.eq_ignore_ascii_case(word))
}

/// The count goes wrong at `last`, but the mistake is usually earlier: at a parenthesis that
/// closes a form whose indented lines go on, or that closes the list which later items belong in.
fn surplus(sources: &Sources, text: Span, last: Span) -> Diagnostic {
    let mut open: Vec<Opener> = Vec::new();
    // The outermost form closed since the last opener, and the parenthesis that closed it.
    let mut closed: Option<(Opener, Span)> = None;
    let mut item_depth = None;
    let mut early = None;
    for parenthesis in parentheses(sources, Span { end: last.start, ..text }) {
        let next = match parenthesis {
            Ok(next) => next,
            Err(close) => {
                closed = open.pop().map(|opener| (opener, close));
                continue;
            }
        };
        if let Some((form, close)) = closed.take() {
            let goes_on = form.starts_line && next.starts_line && next.indent > form.indent;
            let suspect = match next.rank {
                Rank::Item => item_depth.is_some_and(|depth| open.len() < depth),
                Rank::Other => {
                    form.rank != Rank::Other && (goes_on || open.len() != 1 && !next.starts_line)
                        || goes_on && open.len() < 2
                }
                Rank::Definition => false,
            };
            if suspect {
                early = Some((form.span, close));
                break;
            }
        }
        match next.rank {
            Rank::Item => item_depth = Some(open.len()),
            Rank::Definition => item_depth = None,
            Rank::Other => {}
        }
        open.push(next);
    }
    let error = Diagnostic::error(Error::Surplus);
    match early {
        Some((form, close)) => {
            error.at(close, "there is probably one `)` too many by here").at(form, "it closes this too early")
        }
        None => error.at(last, "nothing is open here"),
    }
}
