//! An interpreter for HTN acting.

mod cli;
mod engine;
mod halt;
mod limits;
mod logic;
mod lower;
mod model;
mod search;
mod source;
mod syntax;
mod trace;

/// Runs the `htn-act` command with this process's arguments.
pub fn command_line() -> std::process::ExitCode {
    cli::main()
}
