//! Taking one legal step, whoever chose it.

use super::{Acting, Actor};
use crate::engine::Step;
use crate::logic::Fallible;
use crate::model::{Form, TaskId, TaskKind};
use crate::trace::{Detail, Sink};
use crate::world::{Reply, World};

impl Actor {
    /// Takes a step that [`decide`](Self::decide) gave or [`admit`](Self::admit) allowed.
    #[inline(always)]
    pub fn take(&mut self, step: Step, world: &mut dyn World, sink: &mut dyn Sink) -> Acting<()> {
        let (described, record) =
            (self.detail == Detail::Full, self.records.is_some().then(|| self.record_of(step)).flatten());
        match step {
            Step::Reduce { leaf, body } => {
                let couple = self.configuration.reduce(&self.model, leaf, body)?;
                if described {
                    self.describe_reduction(couple);
                }
            }
            Step::Replace { couple, body } => {
                let abandoned = described.then(|| self.describe_abandoned(couple)).transpose()?;
                let couple = self.configuration.replace(&self.model, couple, body)?;
                abandoned.into_iter().for_each(|abandoned| self.describe_replacement(abandoned, couple));
            }
            Step::Act { .. } => {
                if !self.act(world, sink)? {
                    return Ok(());
                }
            }
        }
        if let Some(record) = record {
            self.record(|_| *record);
        }
        Ok(())
    }

    /// Whether the rules allow a step that the policy did not choose. If so, it must be taken.
    pub fn admit(&mut self, step: Step) -> Fallible<bool> {
        self.interrupt();
        self.policy.sync(&mut self.configuration, &self.model);
        self.configuration.admit(&self.model, step)
    }

    /// The task of the begun action; `None` if it is silent.
    #[inline]
    pub fn action_task(&self) -> Option<TaskId> {
        self.configuration.action().operator.map(|operator| self.model.operators[operator].task)
    }

    /// False if the action was sent to the world, and so has records of its own.
    #[inline(always)]
    fn act(&mut self, world: &mut dyn World, sink: &mut dyn Sink) -> Acting<bool> {
        let task = self.action_task();
        let is_sent =
            world.performs() && task.is_some_and(|task| self.model.tasks[task].kind == TaskKind::Action);
        if self.detail == Detail::Outcome && !is_sent && !task.is_some_and(|task| self.script.watches(task)) {
            self.cost += self.configuration.action().cost;
            self.configuration.complete(&self.model, &[])?;
            return Ok(true);
        }
        self.act_openly(is_sent, world, sink)
    }

    /// The same for an action that someone looks at.
    fn act_openly(&mut self, is_sent: bool, world: &mut dyn World, sink: &mut dyn Sink) -> Acting<bool> {
        let begun = self.describe_begun();
        let reply = match &begun.action {
            Some(action) if self.script.catches(action) => Reply::failed("a `fail` command caught it"),
            Some(action) if is_sent => {
                let action = action.clone();
                self.perform((begun, action), world, sink).inspect_err(|_| self.configuration.abandon())?;
                return Ok(false);
            }
            _ => Reply::default(),
        };
        self.conclude(begun, reply)?;
        Ok(true)
    }

    /// Ends the begun action as the world says that it ended.
    pub fn conclude(&mut self, begun: Begun, reply: Reply) -> Fallible<()> {
        let observed = self.observations(&reply.observed)?;
        if reply.failure.is_some() {
            self.configuration.fail(&self.model, &observed)?;
        } else {
            self.cost += self.configuration.action().cost;
            self.configuration.complete(&self.model, &observed)?;
            if let Some((task, action)) = self.action_task().zip(begun.action.as_ref()) {
                self.script.saw(task, action);
            }
        }
        if reply.failure.is_some() || !observed.is_empty() {
            self.interrupt();
        }
        self.describe_action(begun, reply.failure);
        Ok(())
    }
}

/// What has to be read off the tree before an action changes it.
pub(crate) struct Begun {
    /// Of the action, or if it is silent, of the task whose body it is in.
    pub id: u64,
    pub top: u64,
    /// `None` if it is silent.
    pub action: Option<Form>,
    /// The task that a silent action finishes.
    pub(super) owner: String,
    pub(super) bindings: Vec<crate::trace::Binding>,
    pub(super) resolved: Vec<crate::trace::TaskRef>,
}
