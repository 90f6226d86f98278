use super::action::Action;
use super::monitors::{MonitorChange, Monitors, MonitorsMark};
use super::probe::Probe;
use super::requirements::Requirements;
use super::tree::TreeMark;
use super::{NodeId, Tree};
use crate::logic::{BindingsMark, FactId, Facts, FactsMark, Key, Store};
use crate::model::{Model, Terms};

/// The paper's configuration: a state, a substitution and a tree.
#[derive(Clone, Debug)]
pub(crate) struct Configuration {
    pub store: Store,
    pub tree: Tree,
    pub rules: Rules,
    pub counts: Counts,
    pub(super) monitors: Monitors,
    pub(super) action: Action,
    /// Every time a fact came or went in the last action or command.
    pub(super) toggles: Vec<FactId>,
    /// `None` while nobody is following, and after a rewind, which no notice describes.
    pub(super) notices: Option<Vec<Notice>>,
    /// Whether the follower also wants [`Notice::Changed`].
    pub(super) watched: bool,
    /// While this is set, each monitor that changes is added to it.
    pub monitor_changes: Option<Vec<MonitorChange>>,
    pub(super) keys: Vec<Key>,
    pub(super) requirements: Requirements,
    pub(super) probe: Probe,
    pub(super) collect_at: usize,
    pub(super) last_finished: u64,
}

/// What can be varied in the rules.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Rules {
    /// Tried bodies may be tried again; see `retry`.
    pub retry: bool,
    /// Finished bodies and tail calls stay in the tree, to be shown. No step is affected.
    pub keep_finished: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Counts {
    /// Reductions, replacements, and actions whether silent, done or failed.
    pub steps: u64,
    /// Actions done, but for silent ones.
    pub actions: u64,
    pub replacements: u64,
    pub failures: u64,
    pub dropped: u64,
    /// Facts changed from outside.
    pub sensed: u64,
}

/// A change, told to whoever keeps an index over the configuration.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Notice {
    /// The node with this serial number became an open leaf.
    Opened(NodeId, u64),
    /// The top-level task with this serial number finished or was dropped.
    Left(NodeId, u64),
    /// The node's body gave way to the body of its last subtask.
    Spliced(NodeId, u64),
    Changed(Key),
}

/// A point that the configuration can be rewound to.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Checkpoint {
    tree: TreeMark,
    facts: FactsMark,
    bindings: BindingsMark,
    monitors: MonitorsMark,
    counts: Counts,
}

impl Configuration {
    /// The problem's initial state and network.
    pub fn new(model: &Model, terms: Terms, rules: Rules) -> Self {
        let mut configuration = Self {
            store: Store::new(terms),
            tree: Tree::default(),
            rules,
            counts: Counts::default(),
            monitors: Monitors::default(),
            action: Action::default(),
            toggles: Vec::new(),
            notices: None,
            watched: false,
            monitor_changes: None,
            keys: Vec::new(),
            requirements: Requirements::default(),
            probe: Probe::default(),
            collect_at: 0,
            last_finished: 0,
        };
        configuration.store.facts = Facts::of_atoms(&model.problem.facts);
        if let Some(root) = model.problem.root.filter(|&root| !model.bodies[root].network.subtasks.is_empty())
        {
            configuration.add_root(model, root, &[], 0);
        }
        configuration.schedule_collection();
        configuration
    }

    /// The paper's *successful*: no leaf is left.
    #[inline]
    pub fn is_successful(&self) -> bool {
        self.tree.is_empty()
    }

    /// Starts the undo log if need be. Nothing is freed while it is kept. No action may be begun.
    pub fn checkpoint(&mut self) -> Checkpoint {
        Checkpoint {
            tree: self.tree.mark(),
            facts: self.store.facts.mark(),
            bindings: self.store.bindings.mark(),
            monitors: self.monitors.mark(),
            counts: self.counts,
        }
    }

    /// Goes back to a checkpoint, which stays good. Later ones do not.
    pub fn rewind(&mut self, checkpoint: Checkpoint) {
        self.tree.undo(checkpoint.tree);
        self.store.facts.undo(checkpoint.facts);
        self.store.bindings.undo(checkpoint.bindings);
        self.monitors.undo(checkpoint.monitors);
        self.counts = checkpoint.counts;
        self.action.begun = false;
        self.toggles.clear();
        (self.notices, self.watched) = (None, false);
    }

    #[inline]
    pub fn has_checkpoints(&self) -> bool {
        self.tree.is_logged()
    }

    /// Gives up every checkpoint, and the undo log with them.
    pub fn forget_checkpoints(&mut self) {
        self.tree.forget();
        self.store.facts.forget();
        self.monitors.forget();
    }

    /// Swaps the notices since the last call into `notices`, which must be empty. Returns false if
    /// they do not tell the whole story, so that the follower has to start afresh from the tree.
    #[inline]
    pub fn take_notices(&mut self, notices: &mut Vec<Notice>) -> bool {
        let complete = self.notices.is_some();
        std::mem::swap(self.notices.get_or_insert_default(), notices);
        complete
    }

    #[inline]
    pub(super) fn notify(&mut self, notice: Notice) {
        if let Some(notices) = &mut self.notices {
            notices.push(notice);
        }
    }

    #[inline]
    pub(super) fn changed(&mut self, key: impl FnOnce() -> Key) {
        if self.watched {
            self.notify(Notice::Changed(key()));
        }
    }

    /// The serial number of the outermost task that finished with the last action; zero if the
    /// action's task had been dropped.
    pub fn last_finished(&self) -> u64 {
        self.last_finished
    }

    /// What the last action or command changed in the end: each fact, and whether it now holds.
    pub fn changes(&self) -> Vec<(FactId, bool)> {
        let mut toggles: Vec<(FactId, usize)> = self.toggles.iter().copied().zip(0..).collect();
        toggles.sort_unstable();
        let mut changed: Vec<_> =
            toggles.chunk_by(|a, b| a.0 == b.0).filter(|run| run.len() % 2 == 1).map(|run| run[0]).collect();
        changed.sort_unstable_by_key(|&(_, at)| at);
        changed.into_iter().map(|(fact, _)| (fact, self.store.facts.holds(fact))).collect()
    }
}
