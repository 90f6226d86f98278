//! Turning what an actor does into events.

use super::Actor;
use super::take::Begun;
use crate::engine::{self, CoupleId, MonitorChange, MonitorState, NodeId};
use crate::logic::{Fallible, Goal};
use crate::model::Literal;
use crate::trace::{
    Act, Binding, Body, Detail, Event, Failure, Header, Monitor, MonitorStatus, Narrator, Reason, Reduction,
    Replacement, Silent, TaskRef, VERSION,
};

/// What has to be read off the tree before a body leaves it.
pub(super) struct Abandoned {
    method: String,
    kind: engine::Replacement,
    reasons: Vec<Reason>,
}

impl Actor {
    pub fn narrator(&self) -> Narrator<'_> {
        Narrator { model: &self.model, sources: &self.sources }
    }

    /// The first event of a trace. It has to be asked for before anything happens.
    pub fn header(&self) -> Event {
        let (configuration, model) = (&self.configuration, &self.model);
        let facts = configuration
            .store
            .facts
            .all()
            .map(|fact| configuration.store.fact_form(model, fact).to_string());
        Event::Header(Header {
            version: VERSION,
            domain: model.name.clone(),
            problem: model.problem.name.clone(),
            options: self.options.settings(),
            facts: facts.collect(),
            tasks: configuration.tree.roots().flat_map(|root| self.subtasks(root)).collect(),
        })
    }

    /// Adds an event to a full trace. `event` is given the number of the last step.
    #[inline]
    pub(super) fn describe(&mut self, event: impl FnOnce(&Self, u64) -> Event) {
        if self.detail == Detail::Full {
            let event = event(self, self.configuration.counts.steps);
            self.events.push(event);
        }
    }

    /// The task at a node. A silent action goes by the name of what it finishes.
    pub fn task_text(&self, node: NodeId) -> String {
        match self.configuration.task_form(&self.model, node) {
            Some(form) => form.to_string(),
            None => self.reduced_text(self.configuration.tree[node].owner),
        }
    }

    /// The task that a body reduces, or for the problem's network, the problem's name.
    pub fn reduced_text(&self, couple: CoupleId) -> String {
        let form = self.configuration.reduced_form(&self.model, couple);
        form.map_or_else(|| format!("the problem {}", self.model.problem.name), |form| form.to_string())
    }

    fn subtasks(&self, id: CoupleId) -> Vec<TaskRef> {
        let couple = &self.configuration.tree[id];
        let subtasks = self.model.bodies[couple.body].network.subtasks.iter().zip(couple.serial..);
        let named = subtasks.map(|(subtask, id)| TaskRef {
            id,
            task: self.configuration.subtask_form(&self.model, subtask, couple.frame).to_string(),
            label: subtask.label.as_deref().map(str::to_owned),
        });
        named.collect()
    }

    /// The id of a body's task and of its top-level task, then the task, then the body.
    fn given(&self, id: CoupleId) -> (u64, u64, String, Body) {
        let (tree, couple) = (&self.configuration.tree, &self.configuration.tree[id]);
        let body = Body { method: self.model.bodies[couple.body].name.clone(), subtasks: self.subtasks(id) };
        (couple.task_serial, tree.serial(couple.place.top), self.reduced_text(id), body)
    }

    pub(super) fn describe_reduction(&mut self, couple: CoupleId) {
        self.describe(|actor, step| {
            let (id, top, task, body) = actor.given(couple);
            Event::Reduce(Reduction { step, id, top, task, body, settling: actor.policy.is_settling() })
        });
    }

    pub(super) fn describe_abandoned(&mut self, couple: CoupleId) -> Fallible<Abandoned> {
        Ok(Abandoned {
            method: self.model.bodies[self.configuration.tree[couple].body].name.clone(),
            kind: self.configuration.replacement(&self.model, couple),
            reasons: self.why_blocked(couple)?,
        })
    }

    pub(super) fn describe_replacement(&mut self, old: Abandoned, couple: CoupleId) {
        self.describe(|actor, step| {
            let (id, top, task, body) = actor.given(couple);
            let Abandoned { method: abandoned, kind: engine::Replacement { partial, jump }, reasons } = old;
            Event::Replace(Replacement { step, id, top, task, abandoned, body, partial, jump, reasons })
        });
        self.describe_monitors();
    }

    pub fn describe_begun(&self) -> Begun {
        let (configuration, full) = (&self.configuration, self.detail == Detail::Full);
        let (leaf, action) = (configuration.action().leaf, configuration.action_form(&self.model));
        let owner = configuration.tree[leaf].owner;
        let bindings = self.describe_bindings();
        Begun {
            id: if action.is_some() {
                configuration.action().serial
            } else {
                configuration.tree[owner].task_serial
            },
            top: configuration.tree.serial(configuration.top(leaf)),
            owner: if full && action.is_none() { self.reduced_text(owner) } else { String::new() },
            resolved: if bindings.is_empty() { Vec::new() } else { self.about_to_start(leaf) },
            bindings,
            action,
        }
    }

    /// The tasks above a leaf that have not started, innermost first.
    fn about_to_start(&self, leaf: NodeId) -> Vec<TaskRef> {
        let tree = &self.configuration.tree;
        let above = |&node: &NodeId| tree[tree[node].owner].parent.filter(|&parent| !tree[parent].started);
        let tasks = std::iter::successors(above(&leaf), above);
        tasks
            .map(|node| TaskRef {
                id: self.configuration.task_serial(node),
                task: self.task_text(node),
                label: None,
            })
            .collect()
    }

    pub(super) fn describe_bindings(&self) -> Vec<Binding> {
        let full = self.detail == Detail::Full;
        let bindings = if full { self.configuration.action_bindings(&self.model) } else { Vec::new() };
        bindings.into_iter().map(|(variable, value)| Binding { variable, value: value.to_string() }).collect()
    }

    pub(super) fn describe_action(&mut self, begun: Begun, failure: Option<String>) {
        let Begun { id, top, action, owner, bindings, resolved } = begun;
        let (step, finished) = (self.configuration.counts.steps, self.configuration.last_finished());
        action.iter().for_each(|action| self.remember_changes(|step| format!("{action} at step {step}")));
        let (deleted, added) =
            if self.detail == Detail::Full { self.changed_facts() } else { Default::default() };
        let cost = self.configuration.action().cost;
        match (action, failure) {
            (Some(action), None) if self.detail >= Detail::Actions => {
                let call = action.into();
                self.events.push(Event::Action(Act {
                    step,
                    id,
                    top,
                    call,
                    bindings,
                    resolved,
                    deleted,
                    added,
                    cost,
                    finished,
                }));
            }
            (Some(action), Some(reason)) => self.describe(|_, step| {
                Event::Failure(Failure { step, id, top, call: action.into(), reason, deleted, added })
            }),
            _ => self.describe(|_, step| {
                Event::Silent(Silent { step, id, top, task: owner, bindings, resolved, finished })
            }),
        }
        self.describe_monitors();
    }

    /// What the last action or command deleted, and what it added.
    pub(super) fn changed_facts(&self) -> (Vec<String>, Vec<String>) {
        let (mut deleted, mut added) = (Vec::new(), Vec::new());
        for (fact, holds) in self.configuration.changes() {
            let text = self.configuration.store.fact_form(&self.model, fact).to_string();
            if holds { &mut added } else { &mut deleted }.push(text);
        }
        (deleted, added)
    }

    pub(super) fn describe_monitors(&mut self) {
        let changes = self.configuration.monitor_changes.as_mut().map(std::mem::take).unwrap_or_default();
        for MonitorChange { id, task_serial, body, frame, old, new } in changes {
            let status = match (old, new) {
                (_, None) => MonitorStatus::Ended,
                (_, Some(MonitorState::Violated)) => MonitorStatus::Violated,
                (None, _) => MonitorStatus::Live,
                (Some(MonitorState::Violated), _) => MonitorStatus::Restored,
                (Some(_), _) => continue,
            };
            self.describe(|actor, step| {
                let constraint = &actor.model.bodies[body].network.constraints[id.constraint as usize];
                let condition = constraint.kind.literal().map(Literal::condition).unwrap_or_default();
                Event::Monitor(Monitor {
                    step,
                    monitor: format!("{}.{}", id.serial, id.constraint),
                    owner: task_serial,
                    constraint: actor.narrator().quote(constraint.span),
                    literal: actor
                        .configuration
                        .show_goal(&actor.model, Goal { condition, frame })
                        .to_string(),
                    place: actor.sources.place(constraint.span),
                    status,
                })
            });
        }
    }
}
