//! Taking in news at a pace that neither starves the steps nor lets tasks pile up.

use super::{Acting, Actor};
use crate::logic::Fallible;
use crate::model::Command;
use crate::world::{Room, World, limits};

/// So many commands are taken before one step, and so many new tasks with no step between them.
/// Beyond that, each waits for one step per so many that are unfinished. A stream of short tasks
/// then levels off, and yet no task waits for ever.
const WINDOW: usize = 256;
/// How many simulated steps go by after a look that found nothing. A look costs more than they do.
const SPELL: u32 = 32;

#[derive(Clone, Debug, Default)]
pub(super) struct Intake {
    /// How many steps are left until the next look.
    pause: u32,
    /// The fewest top-level networks that there have been since the agent was idle. Those were
    /// waiting for something, and are no backlog.
    floor: usize,
    /// The step after which the last task arrived.
    last_task: u64,
}

impl Actor {
    /// Takes in what has arrived.
    #[inline]
    pub(super) fn listen(&mut self, world: &mut dyn World) -> Acting<()> {
        match self.intake.pause.checked_sub(1) {
            Some(left) => self.intake.pause = left,
            None => self.look(world)?,
        }
        Ok(())
    }

    fn look(&mut self, world: &mut dyn World) -> Acting<()> {
        for _ in 0..WINDOW {
            let room = self.room();
            let Some(command) = world.arrival(&self.model, room)? else {
                self.intake.pause = if world.performs() { 0 } else { SPELL };
                break;
            };
            self.hear(&command)?;
        }
        Ok(())
    }

    /// Carries out a command that has arrived, and fires the rules that it makes due.
    pub(super) fn hear(&mut self, command: &Command) -> Fallible<()> {
        self.intake.pause = 0;
        if matches!(command, Command::Inject { .. }) {
            self.intake.last_task = self.configuration.counts.steps;
        }
        self.command(command)?;
        self.fire_due()
    }

    /// How many tasks have arrived since the agent was idle, less those that have finished.
    fn backlog(&mut self) -> usize {
        let roots = self.configuration.tree.root_count();
        self.intake.floor = self.intake.floor.min(roots);
        roots - self.intake.floor
    }

    pub(super) fn room(&mut self) -> Room {
        let waited = self.configuration.counts.steps.abs_diff(self.intake.last_task);
        match self.backlog() {
            backlog if waited >= (backlog / WINDOW) as u64 => Room::ForTasks,
            ..limits::BACKLOG => Room::Full,
            _ => Room::Overrun,
        }
    }

    /// Nothing can move.
    pub(super) fn clear_backlog(&mut self) {
        self.intake.floor = self.configuration.tree.root_count();
    }
}
