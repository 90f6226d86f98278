use std::fmt::Display;

use miette::{GraphicalReportHandler, GraphicalTheme, LabeledSpan, SourceCode};

use super::excerpt::Excerpt;
use super::{Diagnostic, Severity, Sources};

/// How many diagnostics are shown in full; the rest are counted.
const SHOWN: usize = 100;
/// How many characters of one message are shown.
const MESSAGE_LENGTH: usize = 2000;

impl Diagnostic {
    /// The message above the source lines that it points at. Ends with a line break.
    pub fn render(&self, sources: &Sources, colour: bool) -> String {
        let mut theme = if colour { GraphicalTheme::unicode() } else { GraphicalTheme::unicode_nocolor() };
        theme.characters.error = "error:".into();
        theme.characters.warning = "warning:".into();
        let handler = GraphicalReportHandler::new_themed(theme).with_wrap_lines(false).with_links(false);
        let report = Report {
            message: printable(&self.message),
            diagnostic: self,
            excerpt: Excerpt::new(sources, &self.labels),
        };
        let mut text = String::new();
        match handler.render_report(&mut text, &report) {
            Ok(()) => text.trim_start_matches('\n').to_owned(),
            Err(_) => format!("{report}\n"),
        }
    }

    /// The first diagnostics with a blank line between them, and a count of any others.
    pub fn render_all(diagnostics: &[Self], sources: &Sources, colour: bool) -> String {
        let mut parts: Vec<_> =
            diagnostics.iter().take(SHOWN).map(|each| each.render(sources, colour)).collect();
        if diagnostics.len() > SHOWN {
            parts.push(format!("  and {} more\n", diagnostics.len() - SHOWN));
        }
        parts.join("\n")
    }
}

/// Messages quote the input, which must not flood or steer a terminal.
pub(crate) fn printable(text: &str) -> String {
    let mut printable = String::new();
    for (count, character) in text.chars().enumerate() {
        if count == MESSAGE_LENGTH {
            printable.push('…');
            break;
        } else if character.is_control() && character != '\n' {
            printable.extend(character.escape_default());
        } else {
            printable.push(character);
        }
    }
    printable
}

#[derive(thiserror::Error)]
#[error("{message}")]
struct Report<'a> {
    message: String,
    diagnostic: &'a Diagnostic,
    excerpt: Excerpt,
}

impl std::fmt::Debug for Report<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.diagnostic.fmt(f)
    }
}

impl miette::Diagnostic for Report<'_> {
    fn severity(&self) -> Option<miette::Severity> {
        Some(match self.diagnostic.severity {
            Severity::Error => miette::Severity::Error,
            Severity::Warning => miette::Severity::Warning,
        })
    }

    fn help(&self) -> Option<Box<dyn Display + '_>> {
        Some(Box::new(printable(self.diagnostic.help.as_ref()?)))
    }

    fn source_code(&self) -> Option<&dyn SourceCode> {
        Some(&self.excerpt)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        Some(Box::new(self.excerpt.labels.iter().cloned()))
    }
}
