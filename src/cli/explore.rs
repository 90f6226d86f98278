use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::exit::Exit;
use super::inputs::{Inputs, Loaded};
use super::policy::{PolicyFlags, seconds};
use super::terminal;
use crate::acting::{Actor, Setup};
use crate::explore::{
    self, Budget, Flaw, Invariant, Limit, MOST_DISTURBANCES, Progress, Question, Report, Verdict, Walker,
};
use crate::halt::Halt;
use crate::lower;
use crate::model::Command;
use crate::scenario::Setting;
use crate::source::{Diagnostic, Sources, Span};
use crate::trace::Detail;

/// How often the line of progress is drawn.
const REDRAW: Duration = Duration::from_millis(200);
/// How long the outcomes that were found are listed for, once a search has been stopped.
const GRACE: Duration = Duration::from_secs(2);

/// Try every timing of some disturbances, and show a shortest run that goes wrong
#[derive(clap::Args)]
pub(super) struct Explore {
    #[command(flatten)]
    inputs: Inputs,
    /// Events that disturb every run: a file of (TRIGGER COMMAND ...)
    #[arg(long, value_name = "FILE")]
    events: Option<PathBuf>,
    /// Take every step that the rules allow, and not only the policy's
    #[arg(long, conflicts_with_all = ["select", "schedule", "seed", "lookahead"])]
    all_choices: bool,
    /// A condition that must hold in every state; may be repeated
    #[arg(long, value_name = "CONDITION")]
    always: Vec<String>,
    #[command(flatten)]
    disturbances: DisturbanceFlags,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    policy: PolicyFlags,
    #[command(flatten)]
    limits: LimitFlags,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Disturbances (each may be repeated)")]
struct DisturbanceFlags {
    /// A task that may arrive once, at any time; `:priority N` may follow it
    #[arg(long, value_name = "TASK")]
    may_inject: Vec<String>,
    /// Facts that may become true together, once, at any time
    #[arg(long, value_name = "ATOM")]
    may_assert: Vec<String>,
    /// Facts that may become false together, once, at any time
    #[arg(long, value_name = "ATOM")]
    may_retract: Vec<String>,
    /// Actions that may fail
    #[arg(long, value_name = "ACTION-PATTERN")]
    may_fail: Vec<String>,
    /// How many of those may fail in one run, all patterns together
    #[arg(long, value_name = "N", default_value_t = 1, requires = "may_fail")]
    max_failures: u32,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
struct OutputFlags {
    /// Write each distinct outcome on a line, such as `blocked: (!a) (!b)`, shortest first
    #[arg(long)]
    list: bool,
    /// Write the first counterexample as a scenario
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
    /// Write only the one-line verdict
    #[arg(long, short, conflicts_with = "list")]
    quiet: bool,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Limits")]
struct LimitFlags {
    /// Stop at this many states; 0 for no limit
    #[arg(long, value_name = "N", default_value_t = 5_000_000)]
    max_states: usize,
    /// Keep within this much memory; 0 for no limit
    #[arg(long, value_name = "MIB", default_value_t = 900)]
    max_memory: u64,
    /// Stop after this long
    #[arg(long, value_name = "SECONDS", default_value = "300", value_parser = seconds)]
    timeout: Duration,
    /// List this many outcomes at most; 0 for no limit [default: 100000, or 100 if there is no end to them]
    #[arg(long, value_name = "N", requires = "list")]
    max_outcomes: Option<u64>,
}

impl Explore {
    pub fn run(self) -> Result<Exit, Exit> {
        let LimitFlags { max_states, max_memory, timeout, .. } = self.limits;
        let budget = Budget {
            states: Some(max_states).filter(|&most| most > 0),
            mebibytes: Some(max_memory).filter(|&most| most > 0),
            timeout,
            halt: Halt::default(),
        };
        budget.halt.after(timeout);
        let mut loaded = self.inputs.load_problem(self.events.as_deref())?;
        let question = self.question(&mut loaded).map_err(|errors| {
            terminal::report(&errors, &loaded.sources);
            Exit::BadInput
        })?;
        budget.halt.on_signals();
        let Loaded { sources, program, rules, .. } = loaded;
        let (halt, options) = (budget.halt.clone(), self.policy.options());
        let setup = Setup { rules, detail: Detail::Outcome, halt, ..Setup::new(options) };
        let mut walker = Walker::new(Actor::new(sources, program.model, program.terms, setup), question);

        let mut line = ProgressLine::new();
        let found = explore::search(&mut walker, &budget, &mut |progress| line.draw(progress));
        line.erase();
        let found = found.map_err(|fault| Exit::fault(&fault, &walker.actor.sources))?;
        let counterexamples = explore::counterexamples(&found, &walker);
        let report = Report { found: &found, counterexamples: &counterexamples, walker: &walker };

        let written = if self.output.list { self.list(&report, &budget) } else { self.tell(&report) };
        for counterexample in &counterexamples {
            if let Flaw::Faults(fault) = &counterexample.flaw {
                terminal::report(&[fault.diagnostic()], &walker.actor.sources);
            }
        }
        self.output.save.iter().try_for_each(|path| self.save(&report, path))?;
        Ok(match (written.map_err(|error| Exit::output_error(&error)), report.verdict()) {
            (Err(Exit::World), _) => Exit::World,
            _ if found.limit == Some(Limit::Interrupted) => Exit::Interrupted,
            (Ok(Some(Limit::Interrupted)), _) => Exit::Interrupted,
            (_, Verdict::Error) => Exit::BadInput,
            (Ok(Some(_)), _) | (_, Verdict::Incomplete) => Exit::Limit,
            (_, Verdict::Counterexample) => Exit::Failure,
            (_, Verdict::Safe) => Exit::Success,
        })
    }

    fn question(&self, loaded: &mut Loaded) -> Result<Question, Vec<Diagnostic>> {
        let (Loaded { sources, program, .. }, flags) = (loaded, &self.disturbances);
        let mut question = Question {
            disturbances: Vec::new(),
            may_fail: Vec::new(),
            max_failures: flags.max_failures,
            all_choices: self.all_choices,
            invariants: Vec::new(),
        };
        let by_verb = [
            ("inject", &flags.may_inject),
            ("assert", &flags.may_assert),
            ("retract", &flags.may_retract),
            ("fail", &flags.may_fail),
        ];
        for (verb, text) in
            by_verb.into_iter().flat_map(|(verb, all)| all.iter().map(move |text| (verb, text)))
        {
            // The flag's value is the rest of a command, which is read as an events file's would be.
            let span = add(sources, &format!("--may-{verb}"), &format!("({verb} {text})"))?;
            match <[Command; 1]>::try_from(lower::commands(sources, span, &program.model)?) {
                Ok([Command::Fail(pattern)]) => question.may_fail.push(pattern),
                Ok([command]) => question.disturbances.push(command),
                Err(_) => {
                    return Err(vec![
                        Diagnostic::error("this is more than one disturbance").at(span, "here"),
                    ]);
                }
            }
        }
        if question.disturbances.len() > MOST_DISTURBANCES {
            let error = format!("limit reached: more than {MOST_DISTURBANCES} tasks and facts may come");
            return Err(vec![Diagnostic::error(error).help("explore them a few at a time")]);
        }
        for source in &self.always {
            let span = add(sources, "--always", source)?;
            let query = lower::query(sources, span, &mut program.model, &mut program.terms)?;
            let text = source.split_whitespace().collect::<Vec<_>>().join(" ");
            question.invariants.push(Invariant { source: source.clone(), text, query });
        }
        Ok(question)
    }

    /// Writes the counterexamples, the answers and the verdict, none of which a limit cuts short.
    fn tell(&self, report: &Report) -> io::Result<Option<Limit>> {
        let (colour, mut output) =
            (terminal::wants_colour(&io::stdout()), BufWriter::new(io::stdout().lock()));
        if !self.output.quiet {
            for counterexample in report.counterexamples {
                counterexample.narrate(report.walker, &mut output, colour)?;
                writeln!(output)?;
            }
            report.write_answers(&mut output)?;
        }
        report.write_verdict(&mut output)?;
        output.flush().map(|()| None)
    }

    /// Gives the limit that left the list incomplete, if one did.
    fn list(&self, report: &Report, budget: &Budget) -> io::Result<Option<Limit>> {
        if budget.halt.reason().is_some() {
            budget.halt.clear();
            budget.halt.after(GRACE);
        }
        let mut output = BufWriter::new(io::stdout().lock());
        let listed = explore::list_outcomes(report.found, self.limits.max_outcomes, budget, &mut output)?;
        output.flush()?;
        let mut remarks = Vec::new();
        report.write_answers(&mut remarks)?;
        report.write_verdict(&mut remarks)?;
        if let Some(limit) = listed.limit {
            let endless = if listed.endless { "; a loop makes endlessly many outcomes" } else { "" };
            writeln!(remarks, "the list is incomplete, as {limit}{endless}")?;
        }
        terminal::remark(&String::from_utf8_lossy(&remarks));
        Ok(listed.limit.or(report.found.limit))
    }

    fn save(&self, report: &Report, path: &Path) -> Result<(), Exit> {
        let Some(counterexample) = report.counterexamples.first() else {
            terminal::remark(&format!("no counterexample, so {} was not written\n", path.display()));
            return Ok(());
        };
        let Inputs { domain, problem } = &self.inputs;
        let setting = Setting::new(domain, problem.as_deref(), self.events.as_deref(), self.policy.options());
        counterexample.draft(report.walker, setting).save(path, &Halt::default()).map_err(|error| {
            terminal::report(&[error], &Sources::default());
            Exit::World
        })
    }
}

fn add(sources: &mut Sources, flag: &str, text: &str) -> Result<Span, Vec<Diagnostic>> {
    let file = sources.accept(flag, text.as_bytes()).map_err(|error| vec![error])?;
    Ok(sources.whole(file))
}

/// One line on standard error that is drawn over and over, if that is a terminal.
struct ProgressLine {
    is_wanted: bool,
    /// When it was last drawn, or else when the search began.
    drawn_at: Instant,
    width: usize,
}

impl ProgressLine {
    fn new() -> Self {
        Self { is_wanted: io::stderr().is_terminal(), drawn_at: Instant::now(), width: 0 }
    }

    fn draw(&mut self, Progress { states, waiting, depth }: Progress) {
        if self.is_wanted && self.drawn_at.elapsed() >= REDRAW {
            let line = format!("exploring: {states} states, {waiting} waiting, {depth} moves deep");
            (self.drawn_at, self.width) = (Instant::now(), self.width.max(line.len()));
            terminal::remark(&format!("\r{line:0$}", self.width));
        }
    }

    fn erase(self) {
        if self.width > 0 {
            terminal::remark(&format!("\r{:1$}\r", "", self.width));
        }
    }
}
