//! The time and the peak memory of a whole process.

use std::fmt::{self, Display, Formatter};
use std::fs::File;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use nix::sys::resource::{UsageWho, getrusage};

/// The system gives only the peak of all of a process's children, so each command gets a fresh
/// parent: this program again, with this first argument.
const SERVE: &str = "--measure";

#[derive(Clone, Copy)]
pub struct Cost {
    pub seconds: f64,
    pub mebibytes: f64,
}

pub fn serve_if_asked() {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let [first, program, rest @ ..] = &arguments[..] else { return };
    if first != SERVE {
        return;
    }
    let start = Instant::now();
    let status =
        Command::new(program).args(rest).stdout(Stdio::null()).stderr(Stdio::null()).status().unwrap();
    let (seconds, peak) =
        (start.elapsed().as_secs_f64(), getrusage(UsageWho::RUSAGE_CHILDREN).unwrap().max_rss());
    println!("{seconds} {}", peak as f64 / if cfg!(target_os = "macos") { 1024.0 * 1024.0 } else { 1024.0 });
    std::process::exit(status.code().unwrap_or(-1));
}

impl Cost {
    /// The command must end with `status`.
    pub fn of(command: &Command, input: Option<&Path>, status: i32) -> Self {
        let input = input.map_or_else(Stdio::null, |path| File::open(path).unwrap().into());
        let mut parent = Command::new(std::env::current_exe().unwrap());
        let output = parent
            .arg(SERVE)
            .arg(command.get_program())
            .args(command.get_args())
            .stdin(input)
            .output()
            .unwrap();
        assert_eq!(output.status.code(), Some(status), "{command:?}");
        let figures: Vec<f64> = String::from_utf8_lossy(&output.stdout)
            .split_whitespace()
            .map(|figure| figure.parse().unwrap())
            .collect();
        Self { seconds: figures[0], mebibytes: figures[1] }
    }
}

pub fn best_of(runs: usize, command: &Command, input: Option<&Path>, status: i32) -> Cost {
    (0..runs)
        .map(|_| Cost::of(command, input, status))
        .min_by(|a, b| a.seconds.total_cmp(&b.seconds))
        .unwrap()
}

impl Display for Cost {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{:.0} ms, {:.1} MiB", self.seconds * 1e3, self.mebibytes)
    }
}
