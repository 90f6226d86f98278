//! Planning before acting, as a policy.

use crate::engine::policy::Policy;
use crate::engine::{Configuration, Step};
use crate::halt::Halt;
use crate::logic::Fallible;
use crate::model::Model;

#[derive(Clone, Debug)]
pub(crate) struct Lookahead {}

/// Goes with a checkpoint of the configuration.
#[derive(Clone, Debug)]
pub(crate) struct LookaheadMark {}

impl Lookahead {
    /// `None` if there is nothing to plan: `whole` is off and the model has no `(:plan TASK)`.
    pub fn new(_model: &Model, whole: bool, _halt: &Halt) -> Option<Self> {
        whole.then_some(Self {})
    }

    /// As [`Policy::next`], which it falls back on. Each of `notes` becomes a line of the trace.
    pub fn next(
        &mut self,
        configuration: &mut Configuration,
        model: &Model,
        policy: &mut Policy,
        _notes: &mut Vec<String>,
    ) -> Fallible<Option<Step>> {
        policy.next(configuration, model)
    }

    /// Something other than its own last step, as planned, has changed the configuration.
    pub fn interrupt(&mut self) {}

    pub fn mark(&mut self) -> LookaheadMark {
        LookaheadMark {}
    }

    pub fn rewind(&mut self, _mark: &LookaheadMark) {}

    /// A hash of what is left of the plan, free of ids, for telling like configurations apart.
    pub fn hash(&self) -> u64 {
        0
    }
}
