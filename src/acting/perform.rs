//! An action that the world carries out: its intent, the news while it runs, and its end.

use std::io;

use super::take::Begun;
use super::{Acting, Actor, Stop};
use crate::engine::NodeState;
use crate::logic::Fallible;
use crate::model::{Change, Command, Form};
use crate::trace::{Event, Sink};
use crate::world::journal::{Record, Settlement};
use crate::world::{Ending, Heard, World, limits};

/// An action that is begun and has been sent, and whose end is not known.
pub(crate) struct Sent {
    /// Counts the requests of a run, since an action that is withdrawn may be sent again.
    pub id: u64,
    pub action: Form,
    pub(super) begun: Begun,
}

impl Sent {
    /// For when the actor's detail has changed since the action began.
    pub fn describe_again(&mut self, actor: &Actor) {
        // The tree may have lost the action's task by now, so only the bindings are read anew.
        self.begun.bindings = actor.describe_bindings();
    }
}

impl Actor {
    pub(super) fn perform(
        &mut self,
        (begun, action): (Begun, Form),
        world: &mut dyn World,
        sink: &mut dyn Sink,
    ) -> Acting<()> {
        self.deliver(sink)?;
        sink.flush()?;
        self.requests += 1;
        let sent = Sent { id: self.requests, action, begun };
        self.record(|actor| Record::Intent { id: sent.id, task: sent.begun.id, solution: actor.solution() });
        self.save(world)?;
        match world.perform(sent.id, &sent.action)? {
            Some(reply) => self.settle(sent, Ending::Concluded(reply), world),
            None => self.follow(sent, world, sink),
        }
    }

    /// Finds out what became of the action that a journal leaves in doubt.
    pub fn inquire(&mut self, sent: Sent, world: &mut dyn World, sink: &mut dyn Sink) -> Acting<()> {
        world.inquire(sent.id, &sent.action);
        self.follow(sent, world, sink).inspect_err(|_| self.configuration.abandon())
    }

    fn follow(&mut self, sent: Sent, world: &mut dyn World, sink: &mut dyn Sink) -> Acting<()> {
        // If the output fails, the action's end is still worth knowing.
        let mut shown = Ok(());
        loop {
            if let Some(reason) = self.objection().or(shown.is_err().then_some("the run has ended")) {
                world.cancel(reason);
            }
            let room = self.room();
            match world.follow(&self.model, room)? {
                Heard::News(command) => self.hear(&command)?,
                Heard::End(ending) => {
                    return self.settle(sent, ending, world).and(shown.map_err(Stop::Output));
                }
            }
            self.digest()?;
            self.save(world)?;
            shown = shown.and_then(|()| self.deliver_unless_stalled(sink));
            if shown.is_err() {
                self.events.clear();
            }
        }
    }

    /// Waiting for a slow reader would leave the action unwatched, so some events are held back instead.
    fn deliver_unless_stalled(&mut self, sink: &mut dyn Sink) -> io::Result<()> {
        if self.events.len() > limits::HELD_EVENTS {
            return self.deliver(sink).and_then(|()| sink.flush());
        }
        let mut delivered = 0;
        while delivered < self.events.len() && !sink.is_stalled() {
            sink.write(&self.events[delivered]).and_then(|()| sink.flush())?;
            delivered += 1;
        }
        self.events.drain(..delivered);
        Ok(())
    }

    /// Why the begun action should not go on.
    fn objection(&self) -> Option<&'static str> {
        let (tree, action) = (&self.configuration.tree, self.configuration.action());
        if !tree.has_node(action.leaf, action.serial) || tree[action.leaf].state != NodeState::Open {
            Some("its task was dropped")
        } else {
            self.configuration.has_violated_monitor().then_some("a monitor is violated")
        }
    }

    /// Lets go of what news has left behind, as choosing a step otherwise would.
    pub(super) fn digest(&mut self) -> Fallible<()> {
        self.policy.sync(&mut self.configuration, &self.model);
        self.configuration.tidy(&self.model)?;
        self.mind_growth()
    }

    /// Ends an action that was sent. Its result is recorded first, since it is a fact whatever follows.
    pub fn settle(&mut self, sent: Sent, ending: Ending, world: &mut dyn World) -> Acting<()> {
        self.record(|_| Record::Result(Settlement::new(sent.id, &ending)));
        self.save(world)?;
        match ending {
            Ending::Concluded(reply) => self.conclude(sent.begun, reply)?,
            Ending::Withdrawn { reason, observed } => {
                self.configuration.abandon();
                self.interrupt();
                let message = format!("{} is withdrawn: {reason}", sent.action);
                self.describe(|_, step| Event::Note { step, message });
                for (change, atom) in observed {
                    let command = if change == Change::Add { Command::Assert } else { Command::Retract };
                    self.carry_out(&command(vec![atom]))?;
                }
            }
        }
        Ok(())
    }
}
