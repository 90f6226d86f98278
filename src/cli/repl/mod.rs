//! `htn-act repl`.
//!
//! A line from the [`keyboard`] or a pipe becomes a [`request`], which a [`session`] carries out on
//! a [`timeline`]. That moves a [`stage`] forwards and back.

mod breakpoints;
mod complete;
mod console;
mod files;
#[cfg(any(fuzzing, test))]
pub(super) mod fuzz;
mod keyboard;
mod log;
mod look;
mod origin;
mod pattern;
mod piped;
mod request;
mod session;
mod stage;
mod timeline;
mod tree;
mod verb;
mod why;

use std::fmt::Display;
use std::io::{self, BufRead, BufWriter, IsTerminal};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::exit::Exit;
use super::policy::{LimitFlags, PolicyFlags};
use super::terminal;
use super::world::WorldFlags;
use crate::acting::Options;
use crate::scenario::Setting;
use crate::source::{Diagnostic, Sources};
use crate::trace::Sink;
use console::{Console, Format};
use keyboard::Keyboard;
use origin::Origin;
use piped::{Entry, Piped};
use session::{Flow, Session};

/// What a scenario or a journal settles for itself.
const FIXED_BY_A_FILE: [&str; 6] = ["domain", "events", "PolicyFlags", "max_steps", "executor", "journal"];

/// Step through a run by hand: disturb it, ask why, rewind it and save it
#[derive(clap::Args)]
#[command(after_help = "Commands are read from standard input, which may be a pipe. `help` lists them.")]
pub(super) struct Repl {
    /// The domain, in the .htn language or HDDL
    #[arg(required_unless_present_any = ["scenario", "replay"])]
    domain: Option<PathBuf>,
    /// The problem; without one there are no facts and no tasks at first
    problem: Option<PathBuf>,
    /// Events that disturb the run: a file of (TRIGGER COMMAND ...)
    #[arg(long, value_name = "FILE")]
    events: Option<PathBuf>,
    /// Start from a scenario, with its files, options, events and script
    #[arg(long, value_name = "FILE", conflicts_with_all = FIXED_BY_A_FILE)]
    scenario: Option<PathBuf>,
    /// Which of the file's scenarios: its name, or a part of it
    #[arg(long, value_name = "TEXT", requires = "scenario", conflicts_with = "domain")]
    name: Option<String>,
    /// Step through the run that a journal records, with no executor
    #[arg(long, value_name = "JOURNAL", conflicts_with = "scenario", conflicts_with_all = FIXED_BY_A_FILE)]
    replay: Option<PathBuf>,
    /// How steps are shown as they are taken
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// Show no steps, only the outcome
    #[arg(long, short)]
    quiet: bool,
    #[command(flatten)]
    policy: PolicyFlags,
    #[command(flatten)]
    limits: LimitFlags,
    #[command(flatten)]
    world: WorldFlags,
}

impl Repl {
    pub fn run(self) -> Exit {
        if self.events.as_deref() == Some(Path::new("-")) {
            let error = Diagnostic::error(
                "the REPL reads its commands from standard input, so events cannot come there",
            );
            terminal::report(
                &[error.help("leave out `--events -`, and give them as commands")],
                &Sources::default(),
            );
            return Exit::BadInput;
        }
        let console = Console {
            output: Box::new(BufWriter::new(io::stdout())),
            errors: Box::new(anstream::stderr()),
            colour: [terminal::wants_colour(&io::stdout()), terminal::wants_colour(&io::stderr())],
            format: self.format,
            quiet: self.quiet,
        };
        let mut session = match Session::start(self.origin(), console, self.limits.timeout) {
            Ok(session) => session,
            Err(exit) => return exit,
        };
        session.halt.on_signal(signal_hook::consts::SIGINT);
        let result = if io::stdin().is_terminal() {
            converse(&mut session)
        } else {
            follow(&mut session, io::stdin().lock(), &ends_process_on_interrupt())
        };
        let exit = match result.and_then(|exit| session.console.flush().map(|()| exit)) {
            Ok(exit) => exit,
            Err(error) if Exit::output_error(&error) == Exit::World => Exit::World,
            Err(_) => session.status,
        };
        session.close().err().unwrap_or(exit)
    }

    fn origin(&self) -> Origin {
        if let Some(file) = &self.scenario {
            return Origin::Scenario(file.clone(), self.name.clone());
        } else if let Some(journal) = &self.replay {
            return Origin::Journal(journal.clone());
        }
        let is_simulated = !self.world.executor.is_given();
        let options = Options { max_steps: self.limits.max_steps(is_simulated), ..self.policy.options() };
        let domain = self.domain.clone().unwrap_or_default();
        let setting = Setting::new(&domain, self.problem.as_deref(), self.events.as_deref(), options);
        Origin::Files(
            Box::new(setting),
            (!is_simulated || self.world.journal.is_some()).then(|| self.world.clone()),
        )
    }
}

/// A slip at a terminal has been seen and dealt with, so it does not count in the status.
fn converse(session: &mut Session) -> io::Result<Exit> {
    let mut keyboard = match Keyboard::new() {
        Ok(keyboard) => keyboard,
        Err(error) => return Ok(unreadable(session, &error)),
    };
    let version = env!("CARGO_PKG_VERSION");
    session.console.say(&format!("htn-act {version}. `help` lists the commands, and Ctrl-D leaves."))?;
    session.console.flush()?;
    loop {
        let prompt = format!("{}> ", session.run.timeline.stage.steps());
        let line = match keyboard.read(&prompt, session.vocabulary()) {
            Ok(Some(line)) => line,
            Ok(None) => return Ok(Exit::Success),
            Err(error) => return Ok(unreadable(session, &error)),
        };
        session.halt.clear();
        if session.enter(1, &line)? == Flow::Quit {
            return Ok(Exit::Success);
        }
    }
}

/// `is_waiting` is set for as long as input is waited for.
fn follow(session: &mut Session, input: impl BufRead, is_waiting: &AtomicBool) -> io::Result<Exit> {
    session.console.flush()?;
    let mut input = match Piped::new(input) {
        Ok(input) => input,
        Err(error) => return Ok(unreadable(session, &error)),
    };
    loop {
        is_waiting.store(true, Ordering::SeqCst);
        if session.halt.reason().is_some() {
            return Ok(Exit::Interrupted);
        }
        let entry = input.read();
        is_waiting.store(false, Ordering::SeqCst);
        match entry {
            Ok(Some(Entry::Command(line, text))) => {
                if session.enter(line, &text)? == Flow::Quit {
                    return Ok(session.status);
                }
            }
            Ok(Some(Entry::Unreadable(error))) => {
                session.refuse(&[error], &Sources::default(), Exit::BadInput)
            }
            Ok(None) => return Ok(session.status),
            Err(error) => return Ok(unreadable(session, &error)),
        }
    }
}

/// While the flag is set, SIGINT ends the process. A blocked read would not notice a request to stop.
fn ends_process_on_interrupt() -> Arc<AtomicBool> {
    let (flag, status) = (Arc::new(AtomicBool::new(true)), Exit::Interrupted as i32);
    let _ = signal_hook::flag::register_conditional_shutdown(
        signal_hook::consts::SIGINT,
        status,
        Arc::clone(&flag),
    );
    flag
}

fn unreadable(session: &mut Session, error: &dyn Display) -> Exit {
    session
        .console
        .report(&[Diagnostic::error(format_args!("cannot read the input: {error}"))], &Sources::default());
    Exit::BadInput
}
