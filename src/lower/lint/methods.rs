use crate::lower::reach::reachable_tasks;
use crate::model::{BodyId, Command, ConditionId, Id, Model};
use crate::source::{Diagnostic, Diagnostics};

#[derive(Debug, thiserror::Error)]
enum Warning<'a> {
    #[error("the methods of `{0}` are unreachable")]
    Task(&'a str),
    #[error("the branch `{0}` is unreachable")]
    Branch(&'a str),
}

pub(super) fn unreachable(model: &Model, root: BodyId, commands: &[&Command], warnings: &mut Diagnostics) {
    let injected = commands.iter().filter_map(|command| match command {
        Command::Inject { task, .. } => model.find_task(&task.name, task.args.len()),
        _ => None,
    });
    let reached = reachable_tasks(model, injected.map(|task| model.tasks[task].carrier).chain([root]));
    for (_, task) in model.tasks.iter().filter(|(id, task)| !reached[id.index()] && !task.bodies.is_empty()) {
        warnings.push(
            Diagnostic::warning(Warning::Task(&task.name))
                .at(task.span, "no task of the problem leads to this"),
        );
    }
}

pub(super) fn shadowed(model: &Model, warnings: &mut Diagnostics) {
    let mut last = None;
    for (_, body) in model.bodies.iter().filter(|(_, body)| body.guard.earlier.contains(&ConditionId::TRUE)) {
        // The disjuncts of one branch have the same span.
        if last.replace(body.span) != Some(body.span) {
            warnings.push(
                Diagnostic::warning(Warning::Branch(&body.name))
                    .at(body.span, "an earlier branch has no precondition")
                    .help("the branches of one method are if-then-else; for a fallback, write a separate `:method`"),
            );
        }
    }
}
