//! The ground literals of the goal, and those that must hold at some time on the way to them.

use rustc_hash::FxHashSet;

use super::literal::{Arg, Literal};
use crate::model::{Change, Effect, Model, Operator, Slot, Symbol, Target, Term};

/// How many literals are added to the goal's own.
const MOST_INFERRED: usize = 64;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Landmark {
    pub positive: bool,
    pub name: Symbol,
    pub args: Vec<Term>,
    /// The index of a landmark that only comes about by actions that require this one.
    pub serves: Option<u32>,
}

pub(super) fn landmarks(model: &Model) -> Vec<Landmark> {
    let goal = model.problem.goal.iter().flat_map(|goal| Literal::all_of(model, goal.condition));
    let mut all: Vec<_> = goal.filter_map(|literal| ground(&literal, &[])).collect();
    let mut seen: FxHashSet<_> = all.iter().cloned().collect();
    let most = all.len() + MOST_INFERRED;
    for index in 0..MOST_INFERRED {
        let Some(landmark) = all.get(index) else { break };
        let fresh =
            prerequisites(model, landmark).into_iter().filter(|landmark| seen.insert(landmark.clone()));
        all.extend(fresh.map(|landmark| Landmark { serves: Some(index as u32), ..landmark }));
    }
    all.truncate(most);
    all
}

/// What every action that could bring a landmark about requires.
fn prerequisites(model: &Model, landmark: &Landmark) -> Vec<Landmark> {
    let mut common: Option<Vec<Landmark>> = None;
    for (_, operator) in model.operators.iter() {
        for values in ways_to_achieve(operator, landmark) {
            let literals = Literal::all_of(model, operator.precondition);
            let required: Vec<_> = literals.iter().filter_map(|literal| ground(literal, &values)).collect();
            common.get_or_insert_with(|| required.clone()).retain(|landmark| required.contains(landmark));
        }
    }
    common.unwrap_or_default()
}

/// For each effect that could be the landmark, the values that its variables would have.
fn ways_to_achieve(operator: &Operator, landmark: &Landmark) -> Vec<Vec<(Slot, Term)>> {
    let (mut ways, mut effects): (_, Vec<_>) = (Vec::new(), operator.effects.iter().collect());
    while let Some(effect) = effects.pop() {
        match effect {
            Effect::Change { change, target: Target::Atom(atom), .. }
                if (*change == Change::Add, atom.name) == (landmark.positive, landmark.name) =>
            {
                let pairs = || atom.args.iter().map(Arg::of).zip(landmark.args.iter().copied());
                let value = |(arg, value)| {
                    if let Some(Arg::Variable(slot)) = arg { Some((slot, value)) } else { None }
                };
                if !pairs().any(|(arg, value)| matches!(arg, Some(Arg::Constant(other)) if other != value)) {
                    ways.push(pairs().filter_map(value).collect());
                }
            }
            Effect::Change { .. } => {}
            Effect::ForEach { effects: inner, .. } => effects.extend(inner),
        }
    }
    ways
}

fn ground(literal: &Literal, values: &[(Slot, Term)]) -> Option<Landmark> {
    let value = |&arg: &Arg| match arg {
        Arg::Constant(term) => Some(term),
        Arg::Variable(wanted) => values.iter().find(|&&(slot, _)| slot == wanted).map(|&(_, value)| value),
    };
    let args = literal.args.iter().map(value).collect::<Option<_>>()?;
    Some(Landmark { positive: literal.positive, name: literal.name?, args, serves: None })
}
