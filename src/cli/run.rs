use std::path::PathBuf;

use super::exit::Exit;
use super::inputs::{Inputs, Loaded};
use super::output::OutputFlags;
use super::policy::{LimitFlags, PolicyFlags};
use crate::acting::{Actor, Options, Setup};
use crate::halt::Halt;
use crate::world::Simulation;

/// Act on a problem, and show each step
#[derive(clap::Args)]
pub(super) struct Run {
    #[command(flatten)]
    inputs: Inputs,
    /// Events that disturb the run: a file of (TRIGGER COMMAND ...)
    #[arg(long, value_name = "FILE")]
    events: Option<PathBuf>,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    policy: PolicyFlags,
    #[command(flatten)]
    limits: LimitFlags,
}

impl Run {
    pub fn run(self) -> Result<Exit, Exit> {
        let halt = Halt::default();
        self.limits.timeout.into_iter().for_each(|timeout| halt.after(timeout));
        let Loaded { sources, program, rules, .. } = self.inputs.load_problem(self.events.as_deref())?;
        halt.on_signals();
        let options = Options { max_steps: self.limits.max_steps(true), ..self.policy.options() };
        let setup =
            Setup { rules, options, detail: self.output.detail(), keep_past: self.output.needs_past(), halt };
        let mut actor = Actor::new(sources, program.model, program.terms, setup);
        let mut sink = self.output.open(&actor).map_err(|error| Exit::output_error(&error))?;
        let result = actor.run(&mut Simulation, &mut *sink);
        let exit = self.output.close(&mut actor, &mut *sink, result);
        // The process is about to end, and freeing a large model piece by piece takes time.
        std::mem::forget(actor);
        Ok(exit)
    }
}
