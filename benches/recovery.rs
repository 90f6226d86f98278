//! How often the courier delivers everything when actions fail at random, with and without
//! `--retry` and `--lookahead`. The figures depend on the seeds alone.

use fastrand::Rng;
use htn_act::{Action, Agent, Options, Outcome};

const DOMAIN: &str = include_str!("../domains/courier/domain.htn");
const RUNS: u64 = 1000;
const PARCELS: usize = 3;
const VEHICLES: usize = 3;

/// Each parcel goes to the old town with a chance of one in three.
fn problem(rng: &mut Rng) -> String {
    let fleet =
        (1..=VEHICLES).map(|n| format!("(van van-{n}) (parked van-{n}) (bike bike-{n}) (parked bike-{n})"));
    let shelf = (1..=PARCELS).map(|n| format!("(at parcel-{n} depot)"));
    let tasks = (1..=PARCELS)
        .map(|n| format!("(deliver parcel-{n} {})", if rng.u8(..3) == 0 { "square" } else { "suburb" }));
    format!(
        "(defproblem round courier ((old-town square) {}) ({}))",
        fleet.chain(shelf).collect::<String>(),
        tasks.collect::<String>()
    )
}

fn succeeds(seed: u64, percent_failing: u8, options: Options) -> bool {
    let rng = &mut Rng::with_seed(seed);
    let mut agent = Agent::from_text(DOMAIN, &problem(rng), options).unwrap();
    let mut perform =
        |_: &Action| if rng.u8(..100) < percent_failing { Err("by chance".to_owned()) } else { Ok(()) };
    std::iter::repeat_with(|| agent.step_with(&mut perform, |_| {}).unwrap()).flatten().next()
        == Some(Outcome::Success)
}

fn main() {
    println!("| Actions that fail | Plain | `--retry` | `--lookahead` | Both |\n|---|---|---|---|---|");
    for percent_failing in [0, 5, 10, 20] {
        let rates = [(false, false), (true, false), (false, true), (true, true)].map(|(retry, lookahead)| {
            let mut options = Options::default();
            (options.retry, options.lookahead) = (retry, lookahead);
            let successes = (0..RUNS).filter(|&seed| succeeds(seed, percent_failing, options)).count();
            format!("{:.1}%", 100.0 * successes as f64 / RUNS as f64)
        });
        println!("| {percent_failing}% | {} |", rates.join(" | "));
    }
}
