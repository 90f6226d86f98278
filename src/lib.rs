//! An interpreter for HTN acting.

mod cli;
mod engine;
mod limits;
mod logic;
mod lower;
mod model;
mod source;
mod syntax;

/// Runs the `htn-act` command with this process's arguments.
pub fn command_line() -> std::process::ExitCode {
    cli::main()
}
