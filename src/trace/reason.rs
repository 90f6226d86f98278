//! The engine's obstacles in the user's words.

use std::fmt::{self, Display, Formatter};

use serde::{Deserialize, Serialize};

use crate::engine::{Cause, GuardPart, Obstacle, Origin};
use crate::model::{BodyId, BodyKind, Model, Value};
use crate::source::{Sources, Span};

/// How many characters of source text are quoted.
const QUOTE_LENGTH: usize = 120;

/// One way forward, and the first thing that stands in it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Reason {
    /// The task that the way starts from, if it does not end there too.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub from: Option<String>,
    /// The methods on the way, outermost first.
    pub via: Vec<String>,
    /// The task or action at which the way ends.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub task: Option<String>,
    /// The literal that is false, if that is the obstacle.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub literal: Option<String>,
    pub message: String,
    /// `file:line:column`.
    pub place: String,
    /// What last changed a fact that the literal rests on, where that is tracked.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub since: Option<String>,
}

/// A top-level task that cannot move.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Stuck {
    pub id: u64,
    pub task: String,
    pub reasons: Vec<Reason>,
}

impl Reason {
    /// Where the way starts, the methods on it, and where it ends.
    pub fn way(&self) -> Option<String> {
        let via = (!self.via.is_empty()).then(|| self.via.join(", "));
        match (&self.from, via, &self.task) {
            (Some(from), Some(via), Some(task)) => Some(format!("{from} by {via}, at {task}")),
            (Some(task), Some(via), None) | (None, Some(via), Some(task)) => Some(format!("{task} by {via}")),
            (_, _, Some(task)) | (Some(task), _, None) => Some(task.clone()),
            (None, _, None) => None,
        }
    }
}

impl Display for Reason {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.way().iter().try_for_each(|way| write!(f, "{way}: "))?;
        write!(f, "{} ({})", self.message, self.place)?;
        self.since.iter().try_for_each(|since| write!(f, ", since {since}"))
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Narrator<'a> {
    pub model: &'a Model,
    pub sources: &'a Sources,
}

impl Narrator<'_> {
    /// `from` is the task at which the obstacle's way starts.
    pub fn reason(self, obstacle: &Obstacle, from: Option<&str>) -> Reason {
        let task = obstacle.task.as_ref().map(ToString::to_string);
        let literal = match &obstacle.cause {
            Cause::False { literal, .. } | Cause::Violated { literal, .. } => Some(literal.to_string()),
            _ => None,
        };
        Reason {
            from: from
                .filter(|&from| task.as_deref() != Some(from) && !obstacle.via.is_empty())
                .map(str::to_owned),
            via: obstacle.via.iter().map(|&body| self.model.bodies[body].name.clone()).collect(),
            task,
            literal,
            message: self.message(obstacle),
            place: self.sources.place(obstacle.span),
            since: None,
        }
    }

    fn message(self, obstacle: &Obstacle) -> String {
        match &obstacle.cause {
            Cause::False { literal: Value::List(negation), part: GuardPart::EarlierBranch, .. } => {
                let earlier = negation.last().map(Value::to_string).unwrap_or_default();
                format!("{earlier} holds, so an earlier branch applies instead")
            }
            Cause::False { literal, origin, part, .. } => {
                format!("{literal} is false, and {} requires it", self.origin(*origin, *part))
            }
            Cause::Violated { literal, origin, .. } => format!(
                "{literal} is false, and {} requires it of every action",
                self.origin(*origin, GuardPart::Precondition)
            ),
            Cause::Failed => "it failed, and cannot run again".into(),
            Cause::Protected(fact) => format!("it would delete {fact}, which is protected"),
            Cause::NegatedOrder => format!("{} holds it back", self.quote(obstacle.span)),
            Cause::Undefined => "no method or operator defines it".into(),
            Cause::Recursion => "it starts with itself".into(),
            Cause::BindingsSpent => "it has failed with every binding".into(),
        }
    }

    fn origin(self, origin: Origin, part: GuardPart) -> String {
        match (origin, part) {
            (Origin::Guard(body), GuardPart::Head) => format!("the head of {}", self.body(body)),
            (Origin::Guard(body), _) => format!("the guard of {}", self.body(body)),
            (Origin::Arguments(body), _) => format!("a call in {}", self.body(body)),
            (Origin::Constraint(body, index), _) => {
                format!("the constraint {} of {}", self.constraint(body, index), self.body(body))
            }
            (Origin::Precondition(operator), _) => {
                format!("the precondition of {}", self.model.tasks[self.model.operators[operator].task].name)
            }
        }
    }

    fn body(self, body: BodyId) -> String {
        match &self.model.bodies[body] {
            body if body.kind == BodyKind::Problem => "the problem".into(),
            body => body.name.clone(),
        }
    }

    pub fn constraint(self, body: BodyId, index: u32) -> String {
        self.quote(self.model.bodies[body].network.constraints[index as usize].span)
    }

    /// Source text on one line, cut short if it is long.
    pub fn quote(self, span: Span) -> String {
        let words = self.sources.snippet(span).split_whitespace();
        let mut characters = words.flat_map(|word| std::iter::once(' ').chain(word.chars())).skip(1);
        let quoted: String = characters.by_ref().take(QUOTE_LENGTH).collect();
        if characters.next().is_some() { quoted + "…" } else { quoted }
    }
}
