use std::path::{Path, PathBuf};

use crate::acting::Actor;
use crate::halt::Halt;
use crate::model::same_name;
use crate::scenario::{self, Cue, Scenario, Setting};
use crate::source::{Diagnostic, Sources};

/// How many of a file's scenarios are named in an error.
const NAMED: usize = 20;

/// Where a session's run comes from, for `reload` to go there again.
#[derive(Clone)]
pub(super) enum Origin {
    Files(Setting),
    /// With the scenario's name, unless it is the only one in its file.
    Scenario(PathBuf, Option<String>),
}

pub(super) struct Opened {
    pub setting: Setting,
    pub actor: Actor,
    pub script: Vec<Cue>,
    pub warnings: Vec<Diagnostic>,
}

impl Origin {
    /// `sources` is left with all that was read, for showing the errors.
    pub fn open(&self, sources: &mut Sources, halt: &Halt) -> Result<Opened, Vec<Diagnostic>> {
        match self {
            Self::Files(setting) => {
                let (actor, warnings) = setting.load(sources, halt)?;
                Ok(Opened { setting: setting.clone(), actor, script: Vec::new(), warnings })
            }
            Self::Scenario(path, name) => {
                let file = sources.read(path).map_err(|error| vec![error])?;
                let all = scenario::read(sources, file, path.parent().unwrap_or(path))?;
                let scenario = pick(&all, name.as_deref(), path).map_err(|error| vec![error])?;
                let trial = scenario.prepare(sources, scenario.setting.options, halt)?;
                let setting = scenario.setting.clone();
                Ok(Opened { setting, actor: trial.actor, script: trial.cues, warnings: trial.warnings })
            }
        }
    }
}

/// The scenario with this name, or else the only one whose name contains it.
fn pick<'a>(all: &'a [Scenario], name: Option<&str>, path: &Path) -> Result<&'a Scenario, Diagnostic> {
    let name = name.unwrap_or_default();
    let fitting: Vec<_> = all.iter().filter(|scenario| scenario.is_called(name)).collect();
    let (message, listed) = match (all.iter().find(|scenario| same_name(&scenario.name, name)), &fitting[..])
    {
        (Some(only), _) | (None, &[only]) => return Ok(only),
        (None, []) => (format!("no scenario in {} is called `{name}`", path.display()), all.iter().collect()),
        (None, _) => (format!("which of the scenarios in {}?", path.display()), fitting),
    };
    let names: String =
        listed.iter().take(NAMED).map(|scenario| format!("\n\"{}\"", scenario.name)).collect();
    Err(Diagnostic::error(message).help(format!("give one of these names, or a part of it:{names}")))
}
