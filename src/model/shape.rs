use super::{ConstraintKind, Network};

/// A network's orderings and constraints, indexed by position so that a step touches only its own.
///
/// The positions are the subtasks, then the silent action if the body can need one, then one *gate*
/// for each ordering between two groups. A gate finishes as soon as it is open, and spares the
/// ordering an edge for every pair.
#[derive(Clone, Debug, Default)]
pub(crate) struct Shape {
    /// For each position, how many others it waits for.
    pub waits: Vec<u32>,
    /// The subtasks that wait for nothing: the immediate ones, then the rest, each in written order.
    pub initial: Vec<u32>,
    /// The position of the silent action: in an empty body, and in one with an `after` constraint.
    pub silent: Option<u32>,
    /// The subtasks are ordered as written, and there is no other constraint.
    pub is_sequence: bool,
    successors: Adjacency,
    mentions: Adjacency,
}

impl Shape {
    pub fn of(network: &Network) -> Self {
        let subtasks = network.subtasks.len() as u32;
        let has_after = network.constraints.iter().any(|c| matches!(c.kind, ConstraintKind::After { .. }));
        let silent = (subtasks == 0 || has_after).then_some(subtasks);
        let mut positions = subtasks + u32::from(silent.is_some());
        let mut edges = Vec::new();
        for order in &network.orders {
            if order.first.len() > 1 && order.then.len() > 1 {
                edges.extend(order.first.iter().map(|&first| (first, positions)));
                edges.extend(order.then.iter().map(|&then| (positions, then)));
                positions += 1;
            } else {
                edges.extend(
                    order.first.iter().flat_map(|&first| order.then.iter().map(move |&then| (first, then))),
                );
            }
        }
        let successors = Adjacency::new(positions, edges);
        let mut waits = vec![0; positions as usize];
        successors.targets.iter().for_each(|&then| waits[then as usize] += 1);

        let mut mentions = Vec::new();
        for (index, constraint) in network.constraints.iter().enumerate() {
            let named = constraint.kind.x().iter().chain(constraint.kind.y());
            mentions.extend(named.map(|&position| (position, index as u32)));
        }
        let mut initial: Vec<u32> = (0..subtasks).filter(|&position| waits[position as usize] == 0).collect();
        initial.sort_by_key(|&position| !network.subtasks[position as usize].immediate);
        let is_sequence = network.constraints.is_empty()
            && positions == subtasks
            && (1..subtasks).all(|position| successors.of(position - 1) == [position]);
        Self {
            waits,
            initial,
            silent,
            is_sequence,
            successors,
            mentions: Adjacency::new(positions, mentions),
        }
    }

    /// The positions that wait for this one, in increasing order.
    #[inline]
    pub fn successors(&self, position: u32) -> &[u32] {
        self.successors.of(position)
    }

    /// The indexes of the constraints that name this position.
    #[inline]
    pub fn mentions(&self, position: u32) -> &[u32] {
        self.mentions.of(position)
    }
}

#[derive(Clone, Debug, Default)]
struct Adjacency {
    starts: Vec<u32>,
    targets: Vec<u32>,
}

impl Adjacency {
    fn new(sources: u32, mut edges: Vec<(u32, u32)>) -> Self {
        if edges.is_empty() {
            return Self::default();
        }
        edges.sort_unstable();
        edges.dedup();
        let mut starts = vec![0; sources as usize + 1];
        edges.iter().for_each(|&(source, _)| starts[source as usize + 1] += 1);
        (1..starts.len()).for_each(|source| starts[source] += starts[source - 1]);
        Self { starts, targets: edges.into_iter().map(|(_, target)| target).collect() }
    }

    #[inline]
    fn of(&self, source: u32) -> &[u32] {
        match self.starts.get(source as usize..source as usize + 2) {
            Some(&[start, end]) => &self.targets[start as usize..end as usize],
            _ => &[],
        }
    }
}
