//! What a search needs to know of the domain's shape, worked out once.

use crate::model::{BodyId, Condition, ConditionId, Id, Language, Model, Network, Slot, Table, TaskId};

#[derive(Clone, Debug)]
pub(super) struct Outline {
    pub bodies: Table<BodyId, BodyOutline>,
    /// Each task's bodies, those with the smallest decomposition first.
    pub smallest_first: Table<TaskId, Vec<BodyId>>,
    pub is_totally_ordered: bool,
    pub has_constraints: bool,
    pub has_immediates: bool,
    /// Some condition takes a first solution only, so that the ages of facts can decide what is a plan.
    pub reads_ages: bool,
}

#[derive(Clone, Debug)]
pub(super) struct BodyOutline {
    /// The positions from first to last, if the orderings leave no choice.
    pub sequence: Option<Vec<u32>>,
    /// For a sequence, each variable that a subtask has, with how many subtasks come after the last that does.
    pub last_uses: Vec<(Slot, u32)>,
    /// Only its subtasks' arguments read its variables once it has started.
    pub is_plain: bool,
}

impl Outline {
    pub fn of(model: &Model) -> Self {
        let networks = || model.bodies.iter().map(|(_, body)| &body.network);
        let bodies: Table<BodyId, _> = networks().map(BodyOutline::of).collect();
        let is_totally_ordered = bodies.iter().all(|(_, body)| body.sequence.is_some());
        let is_first_only = |(_, condition): (_, &Condition)| matches!(condition, Condition::Once(_));
        Self {
            bodies,
            smallest_first: smallest_first(model),
            is_totally_ordered,
            has_constraints: networks().any(|network| !network.constraints.is_empty()),
            has_immediates: networks().flat_map(|network| &network.subtasks).any(|subtask| subtask.immediate),
            reads_ages: model.language == Language::Htn && model.conditions.iter().any(is_first_only),
        }
    }
}

impl BodyOutline {
    fn of(network: &Network) -> Self {
        let sequence = sequence(network);
        let mut last_uses = Vec::new();
        for (later, &position) in (0..).zip(sequence.iter().flatten().rev()) {
            for arg in &network.subtasks[position as usize].args {
                arg.each_slot(&mut |slot| last_uses.push((slot, later)));
            }
        }
        last_uses.sort_unstable();
        last_uses.dedup_by_key(|&mut (slot, _)| slot);
        last_uses.sort_by_key(|&(_, later)| later);
        let is_plain = network.constraints.is_empty()
            && network.subtasks.iter().all(|subtask| subtask.computed == ConditionId::TRUE);
        Self { sequence, last_uses, is_plain }
    }
}

fn sequence(network: &Network) -> Option<Vec<u32>> {
    let shape = &network.shape;
    if shape.initial.len() > 1 || shape.waits.len() > network.numbered() as usize {
        return None;
    }
    let (mut waits, mut sequence) = (shape.waits.clone(), shape.initial.clone());
    for index in 0..network.subtasks.len() {
        for &next in shape.successors(sequence[index]) {
            waits[next as usize] -= 1;
            sequence.extend((waits[next as usize] == 0).then_some(next));
        }
        if sequence.len() > index + 2 {
            return None;
        }
    }
    Some(sequence)
}

/// Knuth's generalisation of Dijkstra's algorithm: a body's size is known once its subtasks' are.
fn smallest_first(model: &Model) -> Table<TaskId, Vec<BodyId>> {
    use std::cmp::Reverse;
    let mut callers: Table<TaskId, Vec<BodyId>> = model.tasks.ids().map(|_| Vec::new()).collect();
    let mut known = std::collections::BinaryHeap::new();
    // How many subtasks of each body have no size yet, and the sum of the others' sizes.
    let mut sums: Vec<(usize, u64)> = Vec::new();
    for (id, body) in model.bodies.iter() {
        sums.push((body.network.subtasks.len(), 1));
        let Some(task) = body.task() else { continue };
        body.network.subtasks.iter().for_each(|subtask| callers[subtask.task].push(id));
        known.extend(body.network.subtasks.is_empty().then_some(Reverse((1, task))));
    }
    known.extend(model.tasks.iter().filter(|(_, task)| !task.is_compound()).map(|(id, _)| Reverse((1, id))));
    while let Some(Reverse((size, task))) = known.pop() {
        for body in std::mem::take(&mut callers[task]) {
            let (unknown, sum) = &mut sums[body.index()];
            (*unknown, *sum) = (*unknown - 1, sum.saturating_add(size));
            known.extend(
                model.bodies[body].task().filter(|_| *unknown == 0).map(|task| Reverse((*sum, task))),
            );
        }
    }
    let sorted = |bodies: &[BodyId]| {
        let mut bodies = bodies.to_vec();
        bodies.sort_by_key(|body| sums[body.index()]);
        bodies
    };
    model.tasks.iter().map(|(_, task)| sorted(&task.bodies)).collect()
}
