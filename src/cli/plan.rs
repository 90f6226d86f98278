use super::exit::Exit;

/// Find a plan: a solution in the sense of HTN planning
#[derive(clap::Args)]
pub(super) struct Plan {}

impl Plan {
    pub fn run(self) -> Exit {
        Exit::BadInput
    }
}
