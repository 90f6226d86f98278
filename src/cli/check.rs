use std::process::ExitCode;

/// Report errors and warnings, without running
#[derive(clap::Args)]
pub(super) struct Check {}

impl Check {
    pub fn run(self) -> ExitCode {
        ExitCode::from(2)
    }
}
