//! The forms that the language accepts, and what they mean.

mod support;

use support::Folder;

const EVERY_FORM: &str = include_str!("fixtures/check/every-form.htn");

#[test]
fn every_form_loads() {
    let folder = Folder::new().file("all.htn", EVERY_FORM);
    for files in ["all.htn", "all.htn all.htn"] {
        folder
            .run(&format!("check {files}"))
            .stderr("")
            .stdout("domain depot, problem monday: 0 errors, 0 warnings\n");
    }
}

#[test]
fn a_problem_file_overrides_the_problem_beside_the_domain() {
    let folder = Folder::new().file("all.htn", EVERY_FORM).file("other.htn", "(defproblem tuesday nil nil)");
    folder.run("check all.htn other.htn").status(0).stdout_has("problem tuesday");
}

#[test]
fn jshop2_does_not_reserve_the_other_words() {
    let items = "(:operator (!order ?x) ((eval ?x) (first ?x) (member ?x ?x) (notable) (nilly)) () ())
        (:method (first (?x.?rest)) () ((!order ?x) (eval ?x) (after)))
        (:method (eval ?x) () ()) (:method (after) () ())";
    let facts = "(eval a) (first a) (member a a) (notable) (nilly)";
    Folder::with(items, facts, "(first (a))").run("check domain.htn problem.htn").status(0).stderr("");
}

#[test]
fn large_task_lists_are_checked_like_small_ones() {
    let each = |form: fn(usize) -> String| (0..3000).map(form).collect::<String>();
    let tasks = each(|n| format!("(!a {n})"));
    let network = |last: &str| {
        let (tasks, chain) =
            (each(|n| format!("(n{n} (!a {n}))")), each(|n| format!("(order n{n} n{})", n + 1)));
        format!(":network :tasks ({tasks} (n3000 (!a 0))) :constraints ({chain} {last})")
    };
    let check = |tasks: &str| {
        Folder::with("(:operator (!a ?n) () () ())", "", tasks).run("check domain.htn problem.htn")
    };
    for list in
        [tasks.clone(), format!(":unordered {tasks}"), format!(":ordered (:unordered {tasks})"), network("")]
    {
        check(&list).status(0).stderr("");
    }
    check(&format!("{tasks} (!a) 7"))
        .stderr_has("takes 1 argument, not 0")
        .stderr_has("a task list, found `7`");
    check(&network("(order n3000 n0)")).status(2).stderr_has("the ordering is cyclic");
    check(&network("(not (order n0 n3000))")).status(2).stderr_has("the ordering is contradictory");
}

#[test]
fn no_damage_to_a_file_makes_the_reader_panic() {
    let pieces =
        ["(", ")", "()", "nil", "?x", "\"", "#|", "|#", ".", "'", "é", ";", ":network", "not", "1", "\n"];
    support::damaged(EVERY_FORM, &pieces, |text| Folder::new().file("all.htn", text).run("check all.htn"));
}

#[test]
fn the_references_examples_are_valid() {
    let blocks: Vec<_> = include_str!("../docs/language.md").split("```lisp").skip(1).collect();
    let code = |block: &'static str| block.split("```").next().unwrap();
    let folder =
        Folder::new().file("tea.htn", code(blocks[0])).file("events", code(blocks[blocks.len() - 1]));
    folder
        .run("check tea.htn --events events")
        .stderr("")
        .stdout("domain tea, problem morning: 0 errors, 0 warnings\n");
}
