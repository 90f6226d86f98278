use super::{Model, Table, TaskId};

/// Sets [`Task::left_recursive`](super::Task::left_recursive).
///
/// Tasks that start with no compound task left are peeled off until only those remain that can lead
/// into a cycle. That is a few more than lie on one, which costs a needless hash and no more.
pub(super) fn mark_left_recursion(model: &mut Model) {
    let mut callers: Table<TaskId, Vec<TaskId>> = model.tasks.ids().map(|_| Vec::new()).collect();
    let mut callees: Table<TaskId, usize> = model.tasks.ids().map(|_| 0).collect();
    for (id, task) in model.tasks.iter() {
        for first in task.bodies.iter().flat_map(|&body| model.bodies[body].network.first_tasks()) {
            callers[first].push(id);
            callees[id] += 1;
        }
    }
    let mut peeled: Vec<TaskId> = model.tasks.ids().filter(|&task| callees[task] == 0).collect();
    while let Some(task) = peeled.pop() {
        for &caller in &callers[task] {
            callees[caller] -= 1;
            peeled.extend((callees[caller] == 0).then_some(caller));
        }
    }
    model.tasks.ids().for_each(|task| model.tasks[task].left_recursive = callees[task] > 0);
}
