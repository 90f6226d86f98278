//! Keeps the parser's stack and memory within bounds.

use crate::source::{Diagnostic, FileId, Sources};
use crate::syntax::scan::{Token, Tokens};

/// How many words and lists a file may hold, its facts aside. pest holds all of its tokens at once.
const ELEMENTS: usize = 1 << 21;

#[derive(Debug, thiserror::Error)]
enum Error {
    #[error("HDDL has no strings and no block comments")]
    Lisp,
    #[error("more than {ELEMENTS} words and lists outside the initial state")]
    TooLarge,
}

/// The check of nesting skips strings and block comments, so the grammar must never see one.
pub(super) fn check(sources: &Sources, file: FileId) -> Result<(), Diagnostic> {
    let text = sources.text(file);
    if text.len() <= ELEMENTS && !text.contains('"') && !text.contains('#') {
        return Ok(());
    }
    let (mut depth, mut in_init, mut elements) = (0usize, false, 0);
    for (token, span) in Tokens::new(sources, sources.whole(file)) {
        match token {
            Token::Open => {
                depth += 1;
                elements += if in_init { 2 * usize::from(depth > 3) } else { 1 };
            }
            Token::Close => {
                depth = depth.saturating_sub(1);
                in_init &= depth >= 2;
            }
            Token::Word if in_init => {}
            Token::Word => {
                in_init = depth == 2 && sources.snippet(span).eq_ignore_ascii_case(":init");
                elements += 1;
            }
            _ => return Err(Diagnostic::error(Error::Lisp).at(span, "here")),
        }
        if elements > ELEMENTS {
            return Err(Diagnostic::error(Error::TooLarge).at(span, "the limit is reached here"));
        }
    }
    Ok(())
}
