use std::io::{self, Write};

use clap::CommandFactory;
use clap_complete::Shell;

use super::exit::Exit;

/// Write the script that makes a shell complete these commands
#[derive(clap::Args)]
#[command(after_help = "For bash: source <(htn-act completions bash)")]
pub(super) struct Completions {
    /// The shell that will read the script
    shell: Shell,
}

impl Completions {
    pub fn run(self) -> Exit {
        // The generator panics if a write fails, so it is given memory to write to.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut super::Command::command(), "htn-act", &mut script);
        io::stdout().write_all(&script).map_or_else(|error| Exit::output_error(&error), |()| Exit::Success)
    }
}
