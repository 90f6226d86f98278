//! `reload`, `load` and `save`. None of them changes anything unless all of it works.

use std::path::Path;

use super::console::Console;
use super::log::Audience;
use super::look;
use super::origin::{Opened, Origin};
use super::session::{Handled, Session, Trouble};
use super::timeline::{Order, Pause, Timeline};
use crate::cli::exit::Exit;
use crate::halt::Halt;
use crate::lower;
use crate::scenario::{self, Draft, EXTENSION, Expected, Move, Predicates, Setting};
use crate::source::{Diagnostic, Sources};
use crate::trace::Sink;

/// A larger final state is not saved, since nobody would read it.
const SAVED_FACTS: usize = 1000;

/// A run together with the files that it came from.
pub(super) struct Run {
    origin: Origin,
    setting: Setting,
    pub predicates: Predicates,
    pub timeline: Timeline,
}

impl Run {
    /// The warnings are shown, and if `aloud`, so is what happens before the first step.
    pub fn open(
        origin: Origin,
        sources: &mut Sources,
        halt: &Halt,
        console: &mut Console,
        aloud: bool,
    ) -> Handled<Self> {
        let Opened { setting, actor, script, warnings } = origin.open(sources, halt)?;
        console.report(&warnings, sources);
        let predicates = Predicates::of(&actor);
        if aloud {
            console.write(&actor.header())?;
        }
        let screen = aloud.then_some(console as &mut dyn Sink);
        let timeline = Timeline::new(actor, script, &mut Audience { screen, ..Audience::default() })?;
        Ok(Self { origin, setting, predicates, timeline })
    }

    /// Gives an order again that an earlier run was given.
    fn repeat(&mut self, order: &Order) -> Result<(), Diagnostic> {
        let cause = |error: Diagnostic| match order {
            Order::Make(Move::Command(command)) => {
                Diagnostic { message: format!("cannot repeat {command}: {}", error.message), ..error }
            }
            _ => error,
        };
        if let Order::Make(Move::Command(command)) = order {
            lower::check_command(command, &self.timeline.actor.model).map_err(cause)?;
            self.predicates.add_asserted(command);
        }
        match self.timeline.obey(order.clone(), &mut Audience::default()) {
            Ok(Pause::Halted(outcome)) => {
                Err(Diagnostic::error(format_args!("the replay was cut short: {outcome}")))
            }
            Ok(_) => Ok(()),
            Err(stop) => Err(cause(stop.diagnostic())),
        }
    }
}

impl Session {
    pub fn load(&mut self, origin: Origin, sources: &mut Sources) -> Handled<Vec<String>> {
        self.run = Run::open(origin, sources, &self.halt, &mut self.console, true)?;
        Ok(vec!["loaded; `run` plays it".into()])
    }

    pub fn reload(&mut self, sources: &mut Sources) -> Handled<Vec<String>> {
        let mut run = Run::open(self.run.origin.clone(), sources, &self.halt, &mut self.console, false)?;
        for order in self.run.timeline.orders() {
            run.repeat(order).map_err(|error| {
                let step = run.timeline.steps();
                error.help(format!(
                    "nothing has changed; go back to before step {} and reload again",
                    step + 1
                ))
            })?;
        }
        let (old, new) = (&self.run.timeline.log.actions, &run.timeline.log.actions);
        let same = old.iter().zip(new).take_while(|(old, new)| old == new).count();
        let change = match (old.get(same), new.get(same)) {
            (None, None) => "the actions are the same".to_owned(),
            (Some(old), Some(new)) => format!("action {} is now {new}, not {old}", same + 1),
            (None, Some(new)) => format!("the run now goes on with {new}"),
            (Some(old), None) => format!("the run no longer gets to {old}"),
        };
        self.run = run;
        let line = format!("reloaded, and replayed to step {}: {change}", self.run.timeline.steps());
        Ok([line].into_iter().chain(self.outcome_line()).collect())
    }

    pub fn save(&mut self, path: &Path) -> Handled<Vec<String>> {
        let (timeline, mut setting) = (&self.run.timeline, self.run.setting.clone());
        if timeline.steps() > scenario::MAX_STEPS {
            // The run's own limit may be one that a scenario leaves unsaid.
            setting.options.max_steps = Some(timeline.steps());
        }
        let facts = Some(look::facts(&timeline.actor, None)).filter(|facts| facts.len() <= SAVED_FACTS);
        let expected = [
            timeline.ended().map(Expected::Outcome),
            Some(Expected::Actions(timeline.log.actions.clone())),
            facts.map(Expected::Facts),
        ];
        let draft =
            Draft { setting, cues: timeline.cues(), expected: expected.into_iter().flatten().collect() };
        draft.save(path, &self.halt).map_err(|error| Trouble::Error(vec![error], Exit::World))?;
        let mut lines = vec![format!("saved {}", path.display())];
        if path.extension().is_none_or(|extension| extension != EXTENSION) {
            lines.push(format!("in a folder, `htn-act test` finds only the files that end in .{EXTENSION}"));
        }
        Ok(lines)
    }
}
