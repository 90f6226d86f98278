//! What was expected against what happened, as lines marked `-` and `+`.

use similar::{Algorithm, DiffTag};

use crate::model::{Form, fold};

/// How many equal lines stand round a difference, and how many lines a diff has at most.
const CONTEXT: usize = 3;
const LINES: usize = 40;
/// How many actions from the first difference on are compared.
pub(super) const WINDOW: usize = 1000;

/// The actions `done`, each with its step, against the patterns `expected`. The first `same` match.
pub(super) fn actions(expected: &[Form], done: &[(u64, Form)], same: usize) -> Vec<String> {
    let start = same.saturating_sub(CONTEXT);
    let expected = &expected[start..expected.len().min(same + WINDOW)];
    let done = &done[start..done.len().min(same + WINDOW)];
    // An action stands for the pattern that it matches, for choice the one in its own place.
    let key = |(at, (_, action)): (usize, &(u64, Form))| {
        let pattern =
            expected.get(at).into_iter().chain(expected).find(|each| each.matches(action).is_some());
        pattern.unwrap_or(action).to_string()
    };
    let old: Vec<_> = expected.iter().map(|pattern| fold(&pattern.to_string()).into_owned()).collect();
    let new: Vec<_> = done.iter().enumerate().map(|each| fold(&key(each)).into_owned()).collect();
    let mut lines = Vec::from_iter((start > 0).then(|| "  …".to_owned()));
    let changes = similar::capture_diff_slices(Algorithm::Myers, &old, &new);
    for (index, group) in similar::group_diff_ops(changes, CONTEXT).into_iter().enumerate() {
        lines.extend((index > 0).then(|| "  …".to_owned()));
        for (tag, old, new) in group.iter().map(|change| change.as_tag_tuple()) {
            let sign = if tag == DiffTag::Equal { ' ' } else { '+' };
            if tag != DiffTag::Equal {
                lines.extend(expected[old].iter().map(|action| format!("- {action}")));
            }
            lines.extend(done[new].iter().map(|(step, action)| format!("{sign} {action}  ; step {step}")));
        }
    }
    shortened(lines)
}

/// Empty if the two are the same set.
pub(super) fn facts(expected: &[Form], state: &[Form]) -> Vec<String> {
    let lacking = |sign, these: &[Form], others: &[Form]| {
        let mut by_text = rustc_hash::FxHashMap::<_, Vec<_>>::default();
        others
            .iter()
            .for_each(|fact| by_text.entry(fold(&fact.to_string()).into_owned()).or_default().push(fact));
        let is_lacking = |fact: &&Form| {
            let alike = by_text.get(&*fold(&fact.to_string()));
            !alike.into_iter().flatten().any(|other| fact.matches(other).is_some())
        };
        these.iter().filter(is_lacking).map(|fact| format!("{sign} {fact}")).collect::<Vec<_>>()
    };
    shortened([lacking('-', expected, state), lacking('+', state, expected)].concat())
}

fn shortened(mut lines: Vec<String>) -> Vec<String> {
    if lines.len() > LINES {
        lines.truncate(LINES);
        lines.push("  …".into());
    }
    lines
}
