//! What it costs to refuse input that is past a limit, with 1 GiB of address space.

use std::process::Command;

use super::{BINARY, Cost, Workloads};

/// `item` so many times, with its number in place of each `#`.
fn many(count: usize, item: &str) -> String {
    (0..count).map(|number| item.replace('#', &number.to_string()) + "\n").collect()
}

fn program(items: &str, facts: &str, tasks: &str) -> String {
    format!("(defdomain d ((:op (!a)) {items})) (defproblem p d ({facts}) ({tasks}))")
}

fn method(precondition: &str, body: &str) -> String {
    format!("(:method (m) ({precondition}) {body})")
}

/// The limit, the subcommand, the exit status, and a domain with its problem.
fn cases() -> Vec<(&'static str, &'static str, i32, String)> {
    let choices = many(12, "(or (before (p#) x) (before (q#) x))");
    let network = format!("(:network :tasks ((x (!a))) :constraints ({choices}))");
    let (numbers, triple) = (many(2000, "(n #)"), "(n ?x) (n ?y) (n ?z) (call < ?z 0)");
    vec![
        ("One file", "check", 2, program("", &many(3_500_000, "(f a#)"), "")),
        ("Nesting", "check", 2, "(".repeat(30 << 20)),
        ("One item", "check", 2, program(&method("", &format!("({})", many(6_000_000, "(!a)"))), "", "")),
        ("Terms in a file", "check", 2, program(&many(900_000, "(:op (!a#) :add ((p)))"), "", "")),
        ("Subtasks", "check", 2, program("", "", &many(2_200_000, "(!a)"))),
        ("Disjuncts", "check", 2, program(&method("", &network), "", "(m)")),
        ("Steps", "run", 3, program(&method("", "((!a) (m))"), "", "(m)")),
        ("Memory of `run`", "run", 3, program(&method("", "((!a) (m) (!a))"), "", "(m)")),
        ("Nesting of a term", "run", 3, program("(:method (m ?x) () ((!a) (m (?x))))", "", "(m x)")),
        ("Size of a term", "run", 3, program("(:method (m ?x) () ((!a) (m (?x . ?x))))", "", "(m (x))")),
        ("Axioms", "run", 3, program(&format!("(:- (p) ((p) (q))) {}", method("(p)", "()")), "", "(m)")),
        ("Reductions", "run", 3, program("(:method (m ?n) () ((m (call + ?n 1)) (!a)))", "", "(m 0)")),
        ("Goals tried", "run", 3, program(&method(triple, "()"), &numbers, "(m)")),
        (
            "Effects",
            "run",
            3,
            program("(:op (!b) :add ((forall (?x ?y) ((n ?x) (n ?y)) ((p ?x ?y)))))", &numbers, "(!b)"),
        ),
        ("Memory of `plan`", "plan", 3, program("(:method (m ?n) () ((!a) (m (call + ?n 1))))", "", "(m 0)")),
        (
            "Memory of `explore`",
            "explore",
            3,
            program("(:method (m ?n) () ((!a) (m (call + ?n 1))))", "", "(m 0)"),
        ),
    ]
}

pub fn report(workloads: &Workloads) {
    println!("| Limit | Refused after |\n|---|---|");
    for (limit, subcommand, status, text) in cases() {
        let mut capped = Command::new("sh");
        capped.args(["-c", "ulimit -v 1048576; exec \"$@\"", "sh", BINARY, subcommand]);
        capped.arg(workloads.file("past.htn", &text)).args((subcommand == "run").then_some("--quiet"));
        println!("| {limit} | {} |", Cost::of(&capped, None, status));
    }
}
