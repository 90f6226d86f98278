//! `--format ipc`: the plan format of the International Planning Competition.

use std::io::{self, Write};

use super::{Event, Sink};

pub(crate) struct IpcPlan<W>(W);

impl<W: Write> IpcPlan<W> {
    pub fn new(output: W) -> Self {
        Self(output)
    }
}

impl<W: Write> Sink for IpcPlan<W> {
    fn write(&mut self, event: &Event) -> io::Result<()> {
        match event {
            Event::Action(act) => writeln!(self.0, "{} {}", act.id, act.call.action),
            _ => Ok(()),
        }
    }
}
