//! What the page's script is given. Everything says at which step it comes and goes, so the script
//! can show any step without going through the ones before it.

use serde::Serialize;

use crate::trace::Settings;

/// Counted from one. What happens between two steps belongs to the earlier, and so zero is the start.
pub(super) type Step = u32;

/// An index into [`Run::texts`].
pub(super) type Text = u32;

#[derive(Serialize)]
pub(crate) struct Run {
    pub(super) domain: String,
    pub(super) problem: String,
    pub(super) options: Settings,
    /// `incomplete` if the trace has no summary.
    pub(super) outcome: String,
    pub(super) verdict: String,
    pub(super) steps: Step,
    pub(super) texts: Vec<Box<str>>,
    pub(super) rows: Vec<Row>,
    pub(super) entries: Vec<Entry>,
    pub(super) facts: Vec<Fact>,
    pub(super) monitors: Vec<Span>,
}

/// A line of the tree. A row's descendants follow it.
#[derive(Default, Serialize)]
pub(super) struct Row {
    #[serde(skip_serializing_if = "is_default")]
    pub kind: RowKind,
    pub depth: u32,
    pub born: Step,
    pub text: Text,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<Text>,
    /// A task's later spellings, as its variables get values.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub renamed: Vec<(Step, Text)>,
    /// When a task was first reduced.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reduced: Option<Step>,
    /// The method of a task that never had another. Otherwise each has a row.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub method: Option<Text>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub end: Option<(Step, End)>,
    /// When it, or a row above it, was replaced or dropped.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub abandoned: Option<Step>,
    #[serde(skip_serializing_if = "is_default")]
    pub injected: bool,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

#[derive(Clone, Copy, Default, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum RowKind {
    #[default]
    Task,
    Body,
    /// Why the row above was replaced, failed, was dropped or is stuck.
    Reason,
}

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum End {
    Done,
    Failed,
    Dropped,
    Stuck,
    Replaced,
}

/// Something that happened.
#[derive(Serialize)]
pub(super) struct Entry {
    pub step: Step,
    pub kind: EntryKind,
    pub text: Text,
    /// The task that it concerns: its place in the [`Tree`](super::tree::Tree) until that is laid out.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub row: Option<u32>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<Text>,
}

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum EntryKind {
    Reduce,
    Act,
    Finish,
    Failure,
    Replace,
    Event,
    Inject,
    Assert,
    Retract,
    Fail,
    Drop,
    Monitor,
    Violation,
    Stuck,
    Note,
}

#[derive(Serialize)]
pub(super) struct Fact {
    pub text: Text,
    #[serde(skip_serializing_if = "is_default")]
    pub initial: bool,
    /// The steps at which it comes or goes.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub flips: Vec<Step>,
}

/// The life of a monitor.
#[derive(Serialize)]
pub(super) struct Span {
    pub literal: Text,
    pub constraint: Text,
    pub from: Step,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub to: Option<Step>,
    /// The steps at which it is violated and restored, in turn.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub flips: Vec<Step>,
}
