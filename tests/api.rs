//! The public Rust API, as a program that embeds the engine uses it.

use htn_act::{Action, Agent, ErrorKind, Event, Options, Outcome};

const DOMAIN: &str = r#"(defdomain post (
    (:operator (!send ?text ?copies) ((online)) () ((sent ?text)))
    (:operator (!!count) () () ())
    (:operator (!print ?text) () () ())
    (:operator (!halve ?n) () () ((half (call / 1 ?n))))
    (:method (tell ?text) () ((!!count) (!send ?text 2)))
    (:method (tell ?text) ((paper)) ((!print ?text)))))"#;

fn agent(facts: &str, tasks: &str) -> Agent {
    Agent::from_text(DOMAIN, &format!("(defproblem p post ({facts}) ({tasks}))"), Options::default()).unwrap()
}

#[test]
fn files_are_loaded_and_events_print_as_the_trace_does() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/domains/rover");
    let mut agent =
        Agent::load(format!("{folder}/domain.htn"), format!("{folder}/calibrated.htn"), Options::default())
            .unwrap();
    let mut lines = Vec::new();
    assert_eq!(agent.run(|event: &Event| lines.push(event.to_string())).unwrap(), Outcome::Success);
    assert_eq!(lines[3], "   4 act     (!mv lan1)  +(low-bat)");
}

#[test]
fn a_performer_sees_real_actions_and_may_fail_them() {
    let (mut agent, mut seen) = (agent("(online) (paper)", r#"(tell "a \"b\"")"#), Vec::new());
    let mut perform = |action: &Action| {
        seen.push(format!("{} {}", action.name(), action.arguments().join("|")));
        if action.name() == "!send" { Err("no signal".to_owned()) } else { Ok(()) }
    };
    let outcome = std::iter::repeat_with(|| agent.step_with(&mut perform, |_| {}).unwrap()).flatten().next();
    assert_eq!(outcome, Some(Outcome::Success));
    assert_eq!(seen, [r#"!send a "b"|2"#, r#"!print a "b""#]);
    assert_eq!(agent.facts(), ["(online)", "(paper)"]);
}

#[test]
fn a_blocked_agent_says_why_and_goes_on_after_a_command() {
    let mut agent = agent("", "(tell hello)");
    assert_eq!(agent.run(|_| {}).unwrap(), Outcome::Blocked);
    assert!(
        agent
            .explain(Outcome::Blocked)
            .contains("(online) is false, and the precondition of !send requires it (domain:2:")
    );
    agent.command("(assert (online))").unwrap();
    assert_eq!(agent.run(|_| {}).unwrap(), Outcome::Success);
}

#[test]
fn a_bad_command_loses_nothing() {
    let mut agent = agent("(online)", "(tell hello)");
    assert!(agent.command("(retract (online)) (inject (tel x))").unwrap_err().to_string().contains("tell"));
    assert_eq!(agent.inject("(tell x)) (retract (online)").unwrap_err().kind(), ErrorKind::Input);
    assert_eq!(agent.run(|_| {}).unwrap(), Outcome::Success);
}

#[test]
fn an_error_while_running_is_final() {
    let mut agent = agent("", "(!halve 0)");
    let error = agent.run(|_| {}).unwrap_err();
    assert!(error.to_string().contains("division by zero"));
    assert_eq!(agent.step(|_| {}).unwrap_err().to_string(), error.to_string());
}

#[test]
fn errors_in_files_show_their_source() {
    let error = Agent::from_text(DOMAIN, "(defproblem p post () ((tel x)))", Options::default()).unwrap_err();
    assert!(error.to_string().contains("problem:1:24"), "{error}");
    assert!(
        Agent::load("no-such.htn", "no-such.htn", Options::default())
            .unwrap_err()
            .to_string()
            .contains("no-such.htn")
    );
}

#[test]
fn an_agent_can_be_cloned_and_sent_to_another_thread() {
    let original = agent("(online)", "(tell hello)");
    let mut copy = original.clone();
    let copy = std::thread::spawn(move || copy.run(|_| {}).map(|_| copy)).join().unwrap().unwrap();
    assert_eq!((original.facts().len(), copy.facts().len()), (1, 2));
}
