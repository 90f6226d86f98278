//! `plan` on the field's benchmark files, beside other planners that have already been built.
//!
//! ```text
//! cargo bench --bench planning -- --hddl DIR [--verifier FILE] [--hypertension DIR]
//! cargo bench --bench planning -- --shop DIR --jshop2 DIR
//! ```
//!
//! Every time is a whole process's processor time, so that a busy machine changes the figures little.

use std::fs::File;
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode, Stdio};

use clap::Parser;
use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::signal::Signal;
use nix::sys::time::TimeValLike;

const BINARY: &str = env!("CARGO_BIN_EXE_htn-act");

#[derive(Parser)]
struct Flags {
    /// A folder whose index.tsv has a heading, and then a domain's and a problem's path on each line
    #[arg(long, value_name = "DIR")]
    hddl: Option<PathBuf>,
    /// Only the problems whose path holds this
    #[arg(long, value_name = "TEXT", default_value = "")]
    only: String,
    /// Seconds of processor time a problem
    #[arg(long, value_name = "SECONDS", default_value_t = 10)]
    limit: u32,
    /// pandaPIparser, to verify every plan
    #[arg(long, value_name = "FILE")]
    verifier: Option<PathBuf>,
    /// Seconds of processor time that the verifier gets for one plan
    #[arg(long, value_name = "SECONDS", default_value_t = 900)]
    verifier_limit: u32,
    /// HyperTensioN's folder, to run it on the problems under total-order/
    #[arg(long, value_name = "DIR")]
    hypertension: Option<PathBuf>,
    /// A folder with one folder an example, each with `domain` and `problem`
    #[arg(long, value_name = "DIR", requires = "jshop2")]
    shop: Option<PathBuf>,
    /// A folder with one folder an example, each with JSHOP2's classes and a class `Timed` that
    /// prints how many seconds of processor time the solver's thread took
    #[arg(long, value_name = "DIR", requires = "shop")]
    jshop2: Option<PathBuf>,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Verdict {
    Accepted,
    NotAccepted,
    /// The verifier's time is quadratic in the depth of the decomposition.
    OutOfTime,
}

fn main() -> ExitCode {
    let flags = Flags::parse();
    if flags.hddl.is_none() && flags.shop.is_none() {
        eprintln!("planning: nothing to measure without --hddl or --shop");
    }
    let rejected = flags.hddl.as_ref().map_or(0, |corpus| competition(corpus, &flags));
    if let (Some(examples), Some(peer)) = (&flags.shop, &flags.jshop2) {
        shop(examples, peer);
    }
    ExitCode::from(u8::from(rejected > 0))
}

/// Returns how many plans the verifier did not accept.
fn competition(corpus: &Path, flags: &Flags) -> u32 {
    let index = std::fs::read_to_string(corpus.join("index.tsv")).expect("cannot read index.tsv");
    let scratch = tempfile::tempdir().expect("cannot make a temporary folder");
    let output = scratch.path().join("plan");
    let mut tracks = std::collections::BTreeMap::<&str, [u32; 3]>::new();
    let (mut ratios, mut rejected, mut unverified) = (Vec::new(), 0, 0);
    println!("problem\thtn-act (s)\tverifier\tHyperTensioN (s)");
    for line in index.lines().skip(1).filter(|line| line.contains(&flags.only)) {
        let [domain, problem, ..] = line.split('\t').collect::<Vec<_>>()[..] else { continue };
        let (track, files) =
            (problem.split('/').next().unwrap_or(""), [domain, problem].map(|file| corpus.join(file)));

        let mut ours = Command::new(BINARY);
        ours.arg("plan").args(&files).args(["--format", "ipc"]);
        let seconds = solve(&mut ours, flags.limit, &output);
        let verdict = flags
            .verifier
            .as_ref()
            .filter(|_| seconds.is_some())
            .map(|verifier| verify(verifier, flags.verifier_limit, &files, &output));
        let peers = flags.hypertension.as_ref().filter(|_| track == "total-order").and_then(|folder| {
            let mut peer = Command::new("ruby");
            peer.env("RUBY_THREAD_VM_STACK_SIZE", (1u64 << 31).to_string()).arg("--disable=all");
            peer.arg(folder.join("Hype.rb")).args(&files).args(["typredicate", "pullup", "dejavu", "run"]);
            solve(&mut peer, flags.limit, &output)
        });

        let shown = |seconds: Option<f64>| seconds.map_or("-".into(), |seconds| format!("{seconds:.4}"));
        let verdict_shown = verdict.map_or("-", |verdict| match verdict {
            Verdict::Accepted => "accepted",
            Verdict::NotAccepted => "NOT ACCEPTED",
            Verdict::OutOfTime => "out of time",
        });
        println!("{problem}\t{}\t{verdict_shown}\t{}", shown(seconds), shown(peers));
        let counts = tracks.entry(track).or_default();
        counts
            .iter_mut()
            .zip([true, seconds.is_some(), peers.is_some()])
            .for_each(|(count, is)| *count += u32::from(is));
        ratios.extend(seconds.zip(peers).map(|(ours, peers)| peers / ours));
        rejected += u32::from(verdict == Some(Verdict::NotAccepted));
        unverified += u32::from(verdict == Some(Verdict::OutOfTime));
    }
    for (track, [all, ours, peers]) in tracks {
        println!(
            "{track}: {ours} of {all} solved{}",
            if peers > 0 { format!("; HyperTensioN {peers}") } else { String::new() }
        );
    }
    if !ratios.is_empty() {
        let mean = (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp();
        let least = ratios.iter().copied().fold(f64::INFINITY, f64::min);
        println!(
            "{mean:.1} times as fast: the geometric mean of the {} that both solve; the least is {least:.1}",
            ratios.len()
        );
    }
    if flags.verifier.is_some() {
        println!("{rejected} plans not accepted; the verifier ran out of time on {unverified}");
    }
    rejected
}

/// The time that a planner takes, if it succeeds within the limit: for a quick one, the median of three runs.
fn solve(planner: &mut Command, limit: u32, output: &Path) -> Option<f64> {
    let file = || File::create(output).expect("cannot write the plan");
    let first = processor_time(limited(planner, &format!("ulimit -c 0; ulimit -t {limit}")).stdout(file()))?;
    if first > 0.5 {
        return Some(first);
    }
    (0..3).map(|_| processor_time(planner.stdout(file()))).collect::<Option<_>>().map(median)
}

fn verify(verifier: &Path, limit: u32, files: &[PathBuf], plan: &Path) -> Verdict {
    let mut command = Command::new(verifier);
    command.args(["--no-colour", "--verify"]).args(files).arg(plan);
    let output = limited(&command, &format!("ulimit -c 0; ulimit -S -t {limit}"))
        .output()
        .expect("cannot run the verifier");
    if String::from_utf8_lossy(&output.stdout).contains("Plan verification result: true") {
        Verdict::Accepted
    } else if output.status.signal() == Some(Signal::SIGXCPU as i32) {
        Verdict::OutOfTime
    } else {
        Verdict::NotAccepted
    }
}

/// The command under `limits`, and with as much stack as the peers need.
fn limited(command: &Command, limits: &str) -> Command {
    let mut shell = Command::new("sh");
    shell.args(["-c", &format!("ulimit -s unlimited; {limits}; exec \"$@\""), "sh"]);
    shell.arg(command.get_program()).args(command.get_args());
    shell.envs(command.get_envs().filter_map(|(name, value)| Some((name, value?))));
    shell
}

fn processor_time(command: &mut Command) -> Option<f64> {
    let so_far = || {
        let usage = getrusage(UsageWho::RUSAGE_CHILDREN).expect("cannot read the time used");
        (usage.user_time() + usage.system_time()).num_microseconds() as f64 / 1e6
    };
    let before = so_far();
    let status = command.stderr(Stdio::null()).status().expect("cannot run a planner");
    status.success().then(|| so_far() - before)
}

fn shop(examples: &Path, peer: &Path) {
    println!("example\thtn-act (s)\tJSHOP2's search (s)\tratio\thtn-act (MiB)\tJSHOP2 (MiB)\tratio");
    let mut names: Vec<_> = std::fs::read_dir(peer)
        .expect("cannot list --jshop2")
        .flatten()
        .map(|entry| entry.file_name())
        .collect();
    names.sort();
    for name in names.into_iter().filter(|name| peer.join(name).join("Timed.class").exists()) {
        let mut ours = Command::new(BINARY);
        ours.arg("plan")
            .args(["domain", "problem"].map(|file| examples.join(&name).join(file)))
            .stdout(Stdio::null());
        let seconds = median((0..9).map(|_| processor_time(&mut ours).expect("no plan")).collect());
        let memory = measured(&ours).1;

        let mut java = Command::new("java");
        java.args(["-Xss64m", "-Xmx512M", "-cp"]).arg(peer.join(&name)).arg("Timed");
        let runs: Vec<_> = (0..3).map(|_| measured(&java)).collect();
        let search = median(
            runs.iter().map(|run| run.0.trim().parse().expect("`Timed` must print a number")).collect(),
        );
        let peak = median(runs.iter().map(|run| run.1).collect());
        let (name, faster, smaller) = (name.display(), search / seconds, peak / memory);
        println!("{name}\t{seconds:.4}\t{search:.3}\t{faster:.0}\t{memory:.1}\t{peak:.0}\t{smaller:.0}");
    }
}

/// What a command prints, and its peak memory in MiB, by GNU `time`.
fn measured(command: &Command) -> (String, f64) {
    let output =
        Command::new("time").args(["-f", "%M"]).arg(command.get_program()).args(command.get_args()).output();
    let output = output.expect("cannot run GNU time");
    let peak =
        String::from_utf8_lossy(&output.stderr).lines().last().and_then(|line| line.parse::<f64>().ok());
    (String::from_utf8_lossy(&output.stdout).into_owned(), peak.expect("GNU time gave no figure") / 1024.0)
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}
