//! The `htn-act` command.

fn main() -> std::process::ExitCode {
    htn_act::command_line()
}
