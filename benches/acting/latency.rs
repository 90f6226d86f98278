//! The time from an injected task to its action, with few and with many tasks waiting.

use std::io::{BufRead, BufReader, Write};
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::Instant;

use htn_act::{Agent, Options};

use super::{BINARY, Workloads};

const SAMPLES: usize = 20_000;

/// Injects a task with this name, and returns once its action is seen.
type Probe = Box<dyn FnMut(&str)>;

pub fn report(workloads: &Workloads) {
    println!("| Path | 10 waiting | 100,000 waiting | Ratio |\n|---|---|---|---|");
    for (path, start) in [("The Rust API", embedded as fn(&[PathBuf; 2]) -> Probe), ("`--events -`", piped)] {
        let mut probes =
            [10, 100_000].map(|waiting| (start(&workloads.write("waiting", waiting)), Vec::new()));
        // They take turns, so that both see the same machine.
        for round in 0..=SAMPLES / 100 {
            for (probe, samples) in &mut probes {
                for index in 0..100 {
                    let (name, start) = (format!("e{round}-{index}"), Instant::now());
                    probe(&name);
                    samples.extend((round > 0).then(|| start.elapsed().as_secs_f64() * 1e6));
                }
            }
        }
        let [few, many] = probes
            .map(|(_, mut samples)| *samples.select_nth_unstable_by(SAMPLES * 99 / 100, f64::total_cmp).1);
        println!("| {path} | {few:.1} µs | {many:.1} µs | {:.2} |", many / few);
    }
}

fn embedded([domain, problem]: &[PathBuf; 2]) -> Probe {
    let mut agent = Agent::load(domain, problem, Options::default()).unwrap();
    agent.run(|_| {}).unwrap();
    Box::new(move |name| {
        agent.inject(&format!("(!mark {name})")).unwrap();
        let mut acted = false;
        agent.step(|event| acted |= event.action().is_some()).unwrap();
        assert!(acted);
    })
}

/// The process ends when its input is dropped.
fn piped(files: &[PathBuf; 2]) -> Probe {
    let mut command = Command::new(BINARY);
    command.arg("run").args(files).args(["--events", "-", "--format", "actions"]);
    let mut child =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let (mut input, mut lines) =
        (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
    std::thread::spawn(move || child.wait());
    // This task is served last, so its action shows that the agent has done all else that it can.
    input.write_all(b"(inject (job warm-up) :priority -1)\n").unwrap();
    lines.find(|line| line.as_ref().unwrap() == "(!mark warm-up)").unwrap().unwrap();
    Box::new(move |name| {
        let action = format!("(!mark {name})");
        input.write_all(format!("(inject {action})\n").as_bytes()).unwrap();
        lines.find(|line| *line.as_ref().unwrap() == action).unwrap().unwrap();
    })
}
