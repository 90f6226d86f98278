//! `reload`, `save` and `load`.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::Stdio;

use super::*;

/// Gives some commands, replaces a text in the domain, and gives some more. The output is that of the latter.
fn with_edit(folder: &Folder, first: &str, (old, new): (&str, &str), then: &str) -> Output {
    let mut command = folder.command(&format!("{ROVER} -q"));
    let mut child =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let (mut input, mut output) = (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()));
    writeln!(input, "{first}\nhelp quit").unwrap();
    assert!(output.by_ref().lines().any(|line| line.unwrap().starts_with("quit:")));
    let domain = folder.read("domain.htn");
    assert!(domain.contains(old));
    std::fs::write(folder.path("domain.htn"), domain.replace(old, new)).unwrap();
    writeln!(input, "{then}").unwrap();
    drop(input);
    let mut stdout = String::new();
    output.read_to_string(&mut stdout).unwrap();
    let rest = child.wait_with_output().unwrap();
    Output { status: rest.status.code(), stdout, stderr: String::from_utf8(rest.stderr).unwrap() }
}

#[test]
fn reload_gives_the_commands_so_far_to_the_edited_domain() {
    let edit = ("((raw)) ((low-bat)))", "((raw)) ())");
    with_edit(&Folder::example("rover"), &format!("{DRAINED}run"), edit, "reload").status(0).stdout(
        "reloaded, and replayed to step 7: action 4 is now (!mv lan1), not (!estab-con)\nsuccess: 5 actions in 7 steps\n",
    );
    let mended = ("(before (landr ?l) n6)", "(before (did-exp ?l) n6)");
    with_edit(&Folder::example("rover"), "retract (landr lan1)\nrun", mended, "reload")
        .stdout_has("the run now goes on with (!calib)\nsuccess");
}

#[test]
fn a_reload_that_cannot_be_done_leaves_all_as_it_was() {
    let cases = [
        (("(defdomain rover (", "(defdomain rover (("), "unclosed parenthesis"),
        (("(:operator (!proc-img)", "(:operator (!other)"), "cannot repeat (inject (!proc-img))"),
        ((" m2 ", " drive "), "the rules do not allow (reduce (trans-ds loc1) m2) as step 1"),
    ];
    for (edit, message) in cases {
        with_edit(&Folder::example("rover"), &format!("choose 2\n{DRAINED}"), edit, "reload\nback 0\nrun")
            .status(2)
            .stderr_has(message)
            .stdout("at step 5\nsuccess: 7 actions in 11 steps, 1 replacement\n");
    }
}

#[test]
fn a_run_that_the_files_no_longer_give_is_not_saved() {
    let folder = Folder::example("rover");
    with_edit(&folder, "run", ("(n9 (!mv-c))", "(n9 (!charge))"), "save a.scenario")
        .status(4)
        .stderr_has("would not pass");
    assert!(!folder.path("a.scenario").exists());
}

#[test]
fn a_saved_scenario_finds_its_files_from_its_own_folder() {
    let folder = Folder::example("rover").file("my cases/keep", "");
    let input = "choose 1\nstep 4\nassert (note \"a \\\"b\\\"\")\nsave \"my cases/half way.scenario\"";
    folder.pipe(&format!("{ROVER} --events images.events --seed 7 --retry"), input).status(0);
    assert_eq!(
        folder.read("my cases/half way.scenario"),
        r#"; Saved by htn-act.
(defscenario "half way"
  (:domain "../domain.htn")
  (:problem "../uncalibrated.htn")
  (:options (select applicable) (schedule ordered) (seed 7) (retry))
  (:events "../images.events")
  (:script
    (step 1 (reduce (trans-ds loc1) m1))
    (after-step 5 (assert (note "a \"b\"")))
    (after-step 5 (stop)))
  (:expect
    (actions (!calib) (!mv-c))
    (facts (cal) (cam-moved) (raw) (did-exp loc1) (landr lan1) (note "a \"b\""))))
"#
    );
    folder.run("test 'my cases'").status(0);
}

#[test]
fn a_command_after_the_agent_went_idle_is_saved_after_what_that_fired() {
    let folder = Folder::example("rover").file("idle.events", "(when-idle (retract (cal)))");
    folder
        .pipe(&format!("{ROVER} --events idle.events"), "run\nassert (cal)\nrun\nsave a.scenario")
        .status(0);
    assert!(folder.read("a.scenario").contains("(after-step 6 (idle))\n    (after-step 6 (assert (cal)))"));
    folder.run("test a.scenario").status(0);
}

#[test]
fn save_overwrites_only_an_earlier_save() {
    let folder = Folder::example("rover");
    for file in ["domain.htn", "rover.scenario"] {
        let before = folder.read(file);
        folder.pipe(ROVER, format!("save {file}")).status(4).stderr_has("the file exists");
        assert_eq!(folder.read(file), before);
    }
    folder.pipe(ROVER, "save ~/a.scenario\nrun\nsave a.scenario").status(0);
    assert!(folder.read("a.scenario").contains("(outcome success)"));
    folder
        .pipe(ROVER, "save no/a.scenario\nsave .\nstep")
        .status(4)
        .stderr_has("cannot save no/a.scenario")
        .stdout_has("reduce");
}

#[test]
fn a_scenarios_script_plays_as_one_steps_and_rewinds_with_the_run() {
    let folder = Folder::example("rover");
    folder.pipe(ROVER, "step 2\nchoose 2\ninject (!charge)\nstep\nsave a.scenario").status(0);
    let arguments = "repl --scenario a.scenario --format actions";
    let played = "(!mv-c)\n(!charge)\npaused after step 4: the scenario stops here\n";
    assert_eq!(answer(&folder, arguments, "run"), played);
    assert_eq!(answer(&folder, arguments, "run\nback 2\nrun"), played);
    assert!(answer(&folder, arguments, "run\nrun").starts_with("(!calib)\n"));
    assert_eq!(answer(&folder, &format!("{ROVER} --format actions"), "run\nload a.scenario\nrun"), played);
}

#[test]
fn the_policy_takes_over_from_a_script_that_no_longer_applies() {
    Folder::example("rover")
        .pipe("repl --scenario rover.scenario --name camera", "choose 1\nrun")
        .status(0)
        .stdout_has(
            "the rest of the script is left out: the rules do not allow (reduce (nav ?l) m4) as step 2",
        )
        .stdout_has("success");
}

#[test]
fn a_scenario_is_picked_by_a_part_of_its_name_and_can_be_saved_again() {
    let folder = Folder::example("rover");
    folder.run("repl --scenario rover.scenario").status(2).stderr_has("which of").stderr_has("by radio\"");
    folder.pipe(ROVER, "step\nload rover.scenario moon\nback 0").status(2).stdout_has("at step 1");
    folder
        .pipe(ROVER, "load rover.scenario \"is lost\"\nrun\nassert (conn-est)\nrun\nsave a.scenario")
        .status(0);
    assert!(folder.read("a.scenario").contains("(defproblem drained"));
    folder.run("test a.scenario").status(0);
}

#[test]
fn a_counterexample_from_explore_is_reproduced() {
    let folder = Folder::example("greenhouse");
    folder.run("explore domain.htn problem.htn --may-fail '(!refill)' --save found.scenario").status(1);
    folder.run("test found.scenario").status(0);
    folder
        .pipe("repl --scenario found.scenario", "run\nwhy")
        .status(0)
        .stdout_has("blocked")
        .stdout_has("(!refill) failed");
}
