//! The REPL with an executor, with a journal, and over a recorded run.

use super::*;

/// Logs what it is asked to do. It fails `!mv`, dies on `!charge`, and has one task for an idle agent.
const EXECUTOR: &str = r#"
while read -r line; do
    id=${line#*\"id\":} id=${id%%,*} action=${line#*\"action\":\"} action=${action%%\"*}
    case $line in
        *'"hello"'*) echo '{"type":"hello","protocol":1}' ;;
        *'"idle"'*) printf '%s\n' '{"type":"inject","task":["!break-con"]}' '{"type":"stop"}' ;;
        *'!charge'*) exit 1 ;;
        *'(!mv '*) echo "{\"type\":\"failed\",\"id\":$id,\"reason\":\"sand\"}" ;;
        *'"perform"'*) echo "$action" >> performed; echo "{\"type\":\"done\",\"id\":$id}" ;;
    esac
done
"#;
const LIVE: &str = "repl domain.htn uncalibrated.htn --executor 'sh executor.sh' --executor-grace 120";

fn folder() -> Folder {
    Folder::example("rover").file("executor.sh", EXECUTOR)
}

#[test]
fn what_the_executor_has_done_cannot_be_taken_back() {
    let folder = folder();
    let output = folder
        .pipe(&format!("{LIVE} -q"), "next\nback\nundo\nreset\nreload\nback 0\nchoose 1\nback")
        .status(2);
    let refusal = |step| {
        format!("error: the executor has acted or sent news up to step {step}, and that cannot be taken back")
    };
    assert_eq!(output.messages(), [3, 3, 3, 3, 4].map(refusal));
    output.stdout("at step 3\n");
    assert_eq!(folder.read("performed"), "(!calib)\n(!mv-c)\n");
}

#[test]
fn what_the_executor_has_not_seen_can() {
    let folder = folder();
    let input = "step 2\nback\nreload\nnext\ninject (nav lan1) :priority 1\nstep\nback\nundo\nnext";
    folder
        .pipe(&format!("{LIVE} -q"), input)
        .status(0)
        .stdout_has("at step 1\nreloaded")
        .stdout_has("at step 3\nat step 3\n");
    assert_eq!(folder.read("performed"), "(!calib)\n(!mv-c)\n");
}

#[test]
fn run_returns_when_idle_and_wait_takes_the_executors_news() {
    let folder = folder();
    folder.pipe(LIVE, "drop (trans-ds ?x)\nrun").status(0);
    assert!(!folder.path("performed").exists());
    folder.pipe(LIVE, "drop (trans-ds ?x)\nwait").status(0);
    assert_eq!(folder.read("performed"), "(!break-con)\n");
}

#[test]
fn an_executors_failures_are_explained_and_saved() {
    let folder = folder();
    folder.pipe(LIVE, "run\nwhy\nsave a.scenario").status(0).stdout_has("at step 5, (!mv lan1) failed: sand");
    assert!(folder.read("a.scenario").contains("(after-step 4 (fail (!mv lan1)))"));
    folder.run("test a.scenario").status(0);
}

#[test]
fn once_the_executor_has_died_the_run_can_only_be_looked_at() {
    let folder = folder();
    let output = folder.pipe(&format!("{LIVE} --journal journal"), "inject (!charge)\nstep\nstep\nstate raw");
    output
        .status(4)
        .stderr_has("without answering")
        .stderr_has("can only be looked at")
        .stdout_has("\n(raw)\n");
    folder.run("replay journal").stdout_has("is in doubt");
}

#[test]
fn a_journal_has_what_was_done_by_hand_and_can_be_resumed() {
    let folder = folder();
    let input = "step 2\nchoose 2\nwhy\nback\ninject (!break-con)\nstep";
    folder
        .pipe(&format!("{ROVER} --journal journal"), input)
        .status(2)
        .stderr_has("nothing can be taken back");
    folder.run("resume journal").status(0);
    folder
        .run("replay journal --format actions")
        .actions("(!mv-c) (!break-con) (!calib) (!mv lan1) (!load-ds loc1)");
}

#[test]
fn a_recorded_run_is_stepped_and_rewound_without_its_executor_or_files() {
    let folder = folder();
    folder
        .pipe(&format!("{LIVE} --events images.events --journal journal"), "next 3\nassert (seen)\nrun")
        .status(0);
    ["domain.htn", "executor.sh"]
        .into_iter()
        .for_each(|file| std::fs::remove_file(folder.path(file)).unwrap());
    let replay = "repl --replay journal";
    assert!(answer(&folder, replay, "step 5\nwhy").contains("since (!proc-img) at step 5"));
    assert_eq!(answer(&folder, replay, "run\nback 9\nrun"), answer(&folder, replay, "step 2\nrun"));
    assert!(
        answer(&folder, replay, "run\nreset\nrun")
            .ends_with("success: 7 actions in 11 steps, 1 replacement\n")
    );
    let output = folder.pipe(replay, "inject (!charge)\nchoose 1\nsave a.scenario").status(2).stdout("");
    assert_eq!(output.messages().len(), 3);
    folder.run("repl --replay images.events").status(2).stderr_has("images.events");
}
