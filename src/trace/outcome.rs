use std::fmt::{self, Display, Formatter};

use crate::model::Named;

/// Why a run stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Outcome {
    /// Every task finished.
    Success,
    /// Tasks are left, and none can move.
    Blocked,
    /// No task is left, but one was dropped.
    Failed,
    /// Every task finished, but the problem's `:goal` does not hold.
    GoalUnmet,
    /// The run has taken as many steps as it may, and has more to take.
    StepLimit,
    /// The run has taken as long as it may.
    Timeout,
    /// A signal stopped the run.
    Interrupted,
    /// An error stopped the run. Only a trace says this; a function returns the error.
    Error,
}

impl Named for Outcome {
    const NAMES: &'static [(Self, &'static str)] = &[
        (Self::Success, "success"),
        (Self::Blocked, "blocked"),
        (Self::Failed, "failed"),
        (Self::GoalUnmet, "goal-unmet"),
        (Self::StepLimit, "step-limit"),
        (Self::Timeout, "timeout"),
        (Self::Interrupted, "interrupted"),
        (Self::Error, "error"),
    ];
}

/// The word that traces and scenarios use, such as `goal-unmet`.
impl Display for Outcome {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
