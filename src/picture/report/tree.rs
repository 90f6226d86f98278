//! Every task and body that a run has had, abandoned ones included.

use rustc_hash::FxHashMap;

use super::TraceError;
use super::data::{End, Row, RowKind, Step, Text};
use super::texts::Texts;
use crate::trace::{Body, TaskRef};

/// A place in the tree. Parents come before their children.
pub(super) type Place = u32;

#[derive(Default)]
pub(super) struct Tree {
    rows: Vec<Row>,
    parents: Vec<Option<Place>>,
    /// The place of each task by its id, with that of its current body.
    tasks: FxHashMap<u64, (Place, Option<Place>)>,
}

impl Tree {
    fn push(&mut self, parent: Option<Place>, row: Row) -> Place {
        self.rows.push(row);
        self.parents.push(parent);
        self.rows.len() as Place - 1
    }

    pub fn row(&mut self, place: Place) -> &mut Row {
        &mut self.rows[place as usize]
    }

    pub fn find(&self, id: u64) -> Result<Place, TraceError> {
        self.tasks.get(&id).map(|&(place, _)| place).ok_or(TraceError::UnknownTask(id))
    }

    pub fn add_task(
        &mut self,
        body: Option<Place>,
        task: &TaskRef,
        born: Step,
        texts: &mut Texts,
    ) -> Result<Place, TraceError> {
        let label = task.label.as_deref().map(|label| texts.of(label));
        let place = self.push(body, Row { born, text: texts.of(&task.task), label, ..Row::default() });
        match self.tasks.insert(task.id, (place, None)) {
            Some(_) => Err(TraceError::RepeatedTask(task.id)),
            None => Ok(place),
        }
    }

    /// Gives a task a body, and returns the one that it had.
    pub fn give_body(
        &mut self,
        id: u64,
        body: &Body,
        step: Step,
        texts: &mut Texts,
    ) -> Result<Option<Place>, TraceError> {
        let task = self.find(id)?;
        let row = Row { kind: RowKind::Body, born: step, text: texts.of(&body.method), ..Row::default() };
        let place = self.push(Some(task), row);
        self.row(task).reduced.get_or_insert(step);
        for subtask in &body.subtasks {
            self.add_task(Some(place), subtask, step, texts)?;
        }
        Ok(self.tasks.insert(id, (task, Some(place))).and_then(|(_, earlier)| earlier))
    }

    pub fn rename(&mut self, place: Place, text: Text, step: Step) {
        let row = self.row(place);
        if text != row.renamed.last().map_or(row.text, |&(_, last)| last) {
            row.renamed.push((step, text));
        }
    }

    /// Marks as done a task and those above it, up to the one with the id `outermost`.
    pub fn finish(&mut self, id: u64, outermost: u64, step: Step) -> Result<(), TraceError> {
        let mut place = self.find(id)?;
        // The action of a task that was dropped while it ran finishes nothing but itself.
        let last = self.find(outermost).unwrap_or(place);
        // A task that has a body finishes by that body's silent action.
        place = self.tasks[&id].1.unwrap_or(place);
        loop {
            let was_open = self.row(place).end.replace((step, End::Done)).is_none();
            match self.parents[place as usize] {
                _ if place == last => return Ok(()),
                Some(parent) if was_open => place = parent,
                _ => return Err(TraceError::NotAbove { finished: outermost, id }),
            }
        }
    }

    /// Ends a row for these reasons, which become rows under it.
    pub fn stop(&mut self, place: Place, end: End, reasons: &[Text], step: Step) {
        // An action that has failed stays so, though it is stuck or dropped later.
        self.row(place).end.get_or_insert((step, end));
        if matches!(end, End::Replaced | End::Dropped) {
            self.row(place).abandoned = Some(step);
        }
        for &text in reasons {
            self.push(Some(place), Row { kind: RowKind::Reason, born: step, text, ..Row::default() });
        }
    }

    /// The rows from top to bottom, and for each place of a task, its position among them.
    pub fn lay_out(mut self) -> (Vec<Row>, Vec<u32>) {
        let count = self.rows.len();
        let mut bodies = vec![0_u32; count];
        for (row, parent) in self.rows.iter().zip(&self.parents) {
            parent.iter().for_each(|&parent| bodies[parent as usize] += u32::from(row.kind == RowKind::Body));
        }
        // Sorted by parent, and under one parent its reasons first and then its children by age.
        let mut order: Vec<Place> = (0..count as Place).collect();
        order.sort_by_key(|&place| {
            (self.parents[place as usize], self.rows[place as usize].kind != RowKind::Reason)
        });
        let children = |parent: Option<Place>| {
            let start = order.partition_point(|&place| self.parents[place as usize] < parent);
            let length = order[start..].partition_point(|&place| self.parents[place as usize] == parent);
            order[start..start + length].iter().rev().copied()
        };

        let (mut rows, mut positions) = (Vec::<Row>::with_capacity(count), vec![0; count]);
        let mut pending: Vec<Place> = children(None).collect();
        while let Some(place) = pending.pop() {
            pending.extend(children(Some(place)));
            let mut row = std::mem::take(&mut self.rows[place as usize]);
            positions[place as usize] = rows.len() as u32;
            if let Some(parent) = self.parents[place as usize] {
                let above = &mut rows[positions[parent as usize] as usize];
                if row.kind == RowKind::Body && bodies[parent as usize] == 1 {
                    above.method = Some(row.text);
                    positions[place as usize] = positions[parent as usize];
                    continue;
                }
                row.depth = above.depth + 1;
                row.abandoned = row.abandoned.or(above.abandoned);
            }
            rows.push(row);
        }
        (rows, positions)
    }
}
