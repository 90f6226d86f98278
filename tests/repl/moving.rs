//! Stepping, disturbing, choosing and breakpoints.

use super::*;

#[test]
fn stepping_gives_what_run_gives() {
    let folder = Folder::example("rover");
    for options in [
        "",
        "--select declared",
        "--select random --schedule random --seed 4",
        "--lookahead",
        "--format json",
    ] {
        let arguments = format!("domain.htn uncalibrated.htn --events images.events {options}");
        let whole = folder.run(&format!("run {arguments}")).stdout;
        // A run that keeps its past can say since when a literal has been false.
        let whole = whole
            .lines()
            .map(|line| line.split(" because").next().unwrap().split("\"reasons\"").next().unwrap());
        let stepped = folder
            .pipe(&format!("repl {arguments}"), "step\nnext\nwhy\nchoices\ntree\nstep 2\nrun")
            .status(0);
        let mut lines = stepped.stdout.lines();
        for wanted in whole {
            assert!(lines.any(|line| line.starts_with(wanted)), "{wanted}\n{stepped}");
        }
    }
}

#[test]
fn next_stops_after_an_action_whether_it_is_done_or_fails() {
    assert!(rover_answer("next").ends_with("   3 act     (!calib)  ?l = lan1  +(cal)\n"));
    assert!(
        rover_answer("fail (!calib)\nnext").ends_with("   3 failure (!calib): a `fail` command caught it\n")
    );
}

#[test]
fn the_last_step_brings_the_outcome_and_a_run_that_has_ended_can_go_on() {
    assert!(rover_answer("step 6").ends_with("success: 4 actions in 6 steps\n"));
    assert_eq!(
        rover_answer("run\ninject (!charge)\nrun"),
        "   7 act     (!charge)  -(low-bat)\nsuccess: 5 actions in 7 steps\n"
    );
}

#[test]
fn a_command_may_do_without_its_parentheses() {
    let whole =
        rover("(inject (nav lan1) :priority 2) (assert (cal)) (step 2) (query (landr ?l))").status(0).stdout;
    assert!(whole.contains("(nav lan1) with priority 2") && whole.ends_with("?l = lan1\n"));
    rover("inject (nav lan1) :priority 2\nassert (cal)\nstep 2\nquery (landr ?l)").stdout(&whole);
    rover("INJECT nav lan1 :priority 2 ; urgent\nassert cal\n\nstep 2\nquery landr ?l").stdout(&whole);
}

#[test]
fn a_domain_alone_takes_its_facts_and_tasks_by_hand() {
    let input = "assert (cal)\ninject (nav home)\ninject (!calib)\ndrop (!calib)\nrun";
    Folder::example("rover")
        .pipe("repl domain.htn --format actions", input)
        .status(0)
        .stdout_has("(!mv-c)\n(!mv home)\nfailed");
}

#[test]
fn the_paper_can_be_followed_by_hand() {
    assert_eq!(rover_answer("choices"), "  1. reduce (trans-ds loc1) m1\n  2. reduce (trans-ds loc1) m2\n");
    assert_eq!(
        rover_answer("choose 1\nchoices"),
        "  1. replace (trans-ds loc1) m2  (instead of m1: a complete replacement)\n"
    );
    assert_eq!(
        rover_answer("step 2\nchoices"),
        "  1. act (!calib)  ?l = lan1\n  2. act (!mv-c)  ?l = lan1\n"
    );
    assert!(rover_answer("step 2\nchoose 2").starts_with("   3 act     (!mv-c)"));
    assert_eq!(rover_answer("run\nchoices"), "the rules allow no step\n");
    rover("choose 0\nchoose 3").status(2).stdout("").stderr_has("there is no choice 3");
}

#[test]
fn each_substitution_is_a_choice() {
    let folder = Folder::with("(:operator (!take) ((box ?b)) () ((took ?b)))", "(box a) (box b)", "(!take)");
    assert_eq!(answer(&folder, OWN, "choices").lines().count(), 2);
    assert_eq!(answer(&folder, OWN, "choose 2\nstate took"), "(took b)\n");
}

#[test]
fn a_run_pauses_after_the_step_that_hits_a_breakpoint() {
    let cases = [
        ("task nav", "2: breakpoint 1: task nav"),
        ("task (!mv-c)", "4: breakpoint 1: task (!mv-c)"),
        ("(!tag-data ?x)", "9: breakpoint 1: task (!tag-data ?x)"),
        ("method M3", "8: breakpoint 1: method M3"),
        ("m1", "6: breakpoint 1: method m1"),
        ("fact (raw)", "5: breakpoint 1: fact (raw)"),
        ("conn-est", "7: breakpoint 1: fact conn-est"),
        ("replacement", "6: breakpoint 1: replacement"),
    ];
    let (folder, arguments) = (Folder::example("rover"), format!("{ROVER} --events images.events -q"));
    for (breakpoint, pause) in cases {
        assert_eq!(
            answer(&folder, &arguments, &format!("break {breakpoint}\nrun")),
            format!("paused after step {pause}\n")
        );
    }
    assert!(answer(&folder, &arguments, "break task (!tag-data loc2)\nrun").starts_with("success"));
}

#[test]
fn breakpoints_are_listed_and_deleted() {
    assert_eq!(rover_answer("break nav\nbreak m4\nbreak nav\ndelete 1\nbreak"), "breakpoint 2: method m4\n");
    assert!(rover_answer("break nav\nbreak m4\ndelete all\nrun").contains("success"));
    let output = rover("delete 1\nbreak method m9\nbreak task fly\nbreak")
        .status(2)
        .stdout("there is no breakpoint\n");
    assert_eq!(
        output.messages(),
        ["error: there is no breakpoint 1", "error: unknown method `m9`", "error: unknown task `fly`"]
    );
}

#[test]
fn limits_pause_a_run_without_ending_the_session() {
    assert!(answer(&endless(), &format!("{OWN} -q --max-steps 10"), "run").starts_with("step-limit"));
    let output = endless().pipe(&format!("{OWN} -q --timeout 0.05"), "run\nreset\nstate").status(0);
    output.stdout_has("the time is up\nat the start\n(n 0)\n");
}

#[test]
fn a_session_may_run_out_of_time_any_number_of_times() {
    let output =
        endless().pipe(&format!("{OWN} -q --timeout 0.001"), "(run) (reset)\n".repeat(500)).status(0);
    assert_eq!(output.stdout.matches("the time is up").count(), 500);
}

#[test]
fn an_error_in_a_step_leaves_the_run_at_the_step_before() {
    let items = "(:operator (!a) () () ((a))) (:operator (!share) ((n ?n)) () ((each (call / 6 ?n))))";
    let output = Folder::with(items, "(n 0)", "(!a) (!share)")
        .pipe(&format!("{OWN} -q"), "run\nback 0\nretract (n 0)\nassert (n 2)\nrun\nstate each");
    output
        .status(2)
        .stderr_has("domain.htn:2:")
        .stdout("at step 1\nsuccess: 2 actions in 2 steps\n(each 3)\n");
}
