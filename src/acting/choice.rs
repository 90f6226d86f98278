//! Steps in a form that can be stored, and taken again in another process or a later release.

use super::Actor;
use crate::engine::{Configuration, Step};
use crate::logic::Fallible;
use crate::model::{Model, same_name};

/// Tasks and bodies go by their serial numbers, which depend only on the steps and commands so far.
/// `method` counts from zero among the task's bodies as written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Choice {
    Reduce {
        task: u64,
        method: usize,
    },
    /// `solution` tells the action's substitutions apart by what they come to, not by their order.
    Act {
        task: u64,
        solution: String,
    },
    Replace {
        body: u64,
        method: usize,
    },
}

impl Actor {
    /// An action must be begun.
    pub fn choice(&self, step: Step) -> Choice {
        let (tree, model) = (&self.configuration.tree, &self.model);
        let method = |body| model.bodies[body].task().map_or(0, |task| model.tasks[task].position_of(body));
        match step {
            Step::Reduce { leaf, body } => Choice::Reduce { task: tree.serial(leaf), method: method(body) },
            Step::Act { leaf, .. } => Choice::Act { task: tree.serial(leaf), solution: self.solution() },
            Step::Replace { couple, body } => {
                Choice::Replace { body: tree[couple].serial, method: method(body) }
            }
        }
    }

    /// That of the begun action.
    pub(super) fn solution(&self) -> String {
        solution(&self.configuration, &self.model)
    }

    /// The step that a choice stands for, if the rules allow it now. It must then be taken.
    pub fn admit_choice(&mut self, choice: &Choice) -> Fallible<Option<Step>> {
        let (configuration, model) = (&mut self.configuration, &self.model);
        let step = match choice {
            Choice::Reduce { task, method } => configuration.find_leaf(model, *task).and_then(|leaf| {
                Some(Step::Reduce { leaf, body: *configuration.relevant(model, leaf).get(*method)? })
            }),
            Choice::Replace { body, method } => self.replacement(*body, *method),
            Choice::Act { task, solution: wanted } => {
                let Some(leaf) = configuration.find_leaf(model, *task) else { return Ok(None) };
                // A name that was freed and met again may be spelt in another case than if it was kept.
                let is_alike = |candidate: &Configuration| same_name(&solution(candidate, model), wanted);
                let begun = !configuration.is_compound(model, leaf)
                    && configuration.primary(model, leaf)
                    && (configuration
                        .begin_where(model, leaf, |candidate| solution(candidate, model) == *wanted)?
                        || configuration.begin_where(model, leaf, is_alike)?);
                begun.then_some(Step::Act { leaf, solution: 0 })
            }
        };
        Ok(match step {
            Some(step) if self.admit(step)? => Some(step),
            _ => None,
        })
    }

    /// As [`admit_choice`](Self::admit_choice), but taking the chooser's word on what may be tried
    /// again. That rests on hashes of terms, which are not the same in every process.
    pub(super) fn admit_retry(&mut self, choice: &Choice) -> Fallible<Option<Step>> {
        if let Choice::Replace { body, method } = *choice {
            return Ok(self.replacement(body, method));
        }
        let retry = std::mem::replace(&mut self.configuration.rules.retry, false);
        let step = self.admit_choice(choice);
        self.configuration.rules.retry = retry;
        step
    }

    fn replacement(&mut self, body: u64, method: usize) -> Option<Step> {
        let couple = self.configuration.find_couple(body)?;
        let bodies = &self.model.tasks[self.configuration.task_of(&self.model, couple)?].bodies;
        Some(Step::Replace { couple, body: *bodies.get(method)? })
    }
}

/// The action, the variables that it binds and its effects.
fn solution(configuration: &Configuration, model: &Model) -> String {
    use crate::model::Change::{Add, Delete, Protect, Unprotect};
    let action = configuration.action_form(model).map(|action| action.to_string());
    let bindings =
        configuration.action_bindings(model).into_iter().map(|(name, value)| format!("{name}={value}"));
    let effects = configuration.action().effects.iter().map(|&(change, fact)| {
        let sign = match change {
            Delete => "-",
            Add => "+",
            Unprotect => "-!",
            Protect => "+!",
        };
        format!("{sign}{}", configuration.store.fact_form(model, fact))
    });
    action.into_iter().chain(bindings).chain(effects).collect::<Vec<_>>().join(" ")
}
