use super::Options;
use super::growth::Growth;
use super::intake::Intake;
use super::past::{Past, PastMark};
use crate::engine::policy::{Policy, PolicyMark};
use crate::engine::{Checkpoint, Configuration, NodeId, Rules};
use crate::halt::Halt;
use crate::model::{EventRule, Model, Terms, mix};
use crate::search::lookahead::{Lookahead, LookaheadMark};
use crate::source::Sources;
use crate::trace::{Detail, Event};
use crate::world::journal::Record;
use crate::world::{Script, ScriptMark};

/// A configuration, with the policy that moves it and the events that disturb it.
#[derive(Clone, Debug)]
pub(crate) struct Actor {
    pub sources: Sources,
    pub model: Model,
    pub configuration: Configuration,
    pub script: Script,
    pub options: Options,
    pub halt: Halt,
    /// What has happened and has not yet been handed to a sink.
    pub events: Vec<Event>,
    pub(super) detail: Detail,
    pub(super) policy: Policy,
    pub(super) lookahead: Option<Lookahead>,
    /// The sum of the costs of the actions done.
    pub(super) cost: f64,
    /// Every change to the state, if the past is kept.
    pub(super) past: Option<Past>,
    pub(super) growth: Growth,
    /// So many of the problem's first tasks are known to have finished or been dropped.
    pub(super) gone: usize,
    pub(super) intake: Intake,
    /// How many actions have been sent to the world.
    pub(super) requests: u64,
    /// What has yet to be handed to the journal, if there is one.
    pub(super) records: Option<Vec<Record>>,
}

/// All that goes into an [`Actor`] besides its program.
#[derive(Clone, Debug)]
pub(crate) struct Setup {
    pub rules: Vec<EventRule>,
    pub options: Options,
    pub detail: Detail,
    /// Finished tasks stay in the tree, and reasons say what last changed a fact. No step is affected.
    pub keep_past: bool,
    pub halt: Halt,
}

impl Setup {
    /// With no events, every detail, and no past.
    pub fn new(options: Options) -> Self {
        Self { rules: Vec::new(), options, detail: Detail::Full, keep_past: false, halt: Halt::default() }
    }
}

/// A point between steps that an actor can be rewound to.
#[derive(Clone, Debug)]
pub(crate) struct ActorMark {
    configuration: Checkpoint,
    policy: PolicyMark,
    lookahead: Option<LookaheadMark>,
    script: ScriptMark,
    cost: f64,
    past: PastMark,
}

impl Actor {
    pub fn new(sources: Sources, model: Model, terms: Terms, setup: Setup) -> Self {
        let Setup { rules, options, detail, keep_past, halt } = setup;
        let mut configuration =
            Configuration::new(&model, terms, Rules { retry: options.retry, keep_finished: keep_past });
        configuration.monitor_changes = (detail == Detail::Full).then(Vec::new);
        Self {
            script: Script::new(rules, &model),
            policy: Policy::new(options.select, options.schedule, options.seed),
            lookahead: Lookahead::new(&model, options.lookahead, &halt),
            events: Vec::new(),
            cost: 0.0,
            past: keep_past.then(Past::default),
            growth: Growth::starting_at(configuration.bulk()),
            gone: 0,
            intake: Intake::default(),
            requests: 0,
            records: None,
            sources,
            model,
            configuration,
            options,
            halt,
            detail,
        }
    }

    /// Changes how much is described from now on.
    pub fn set_detail(&mut self, detail: Detail) {
        self.detail = detail;
        self.configuration.monitor_changes = (detail == Detail::Full).then(Vec::new);
    }

    /// Tells the policies that something other than their own last step has changed the configuration.
    pub fn interrupt(&mut self) {
        self.policy.interrupt();
        self.lookahead.iter_mut().for_each(Lookahead::interrupt);
    }

    /// Starts the undo log if need be. Nothing is freed from then on.
    pub fn mark(&mut self) -> ActorMark {
        ActorMark {
            configuration: self.configuration.checkpoint(),
            policy: self.policy.mark(),
            lookahead: self.lookahead.as_mut().map(Lookahead::mark),
            script: self.script.mark(),
            cost: self.cost,
            past: self.past.as_ref().map(Past::mark).unwrap_or_default(),
        }
    }

    /// Goes back to a mark, which stays good. Later ones do not.
    pub fn rewind(&mut self, mark: &ActorMark) {
        self.configuration.rewind(mark.configuration);
        self.configuration.monitor_changes.iter_mut().for_each(Vec::clear);
        self.policy.rewind(&mark.policy);
        self.lookahead.iter_mut().zip(&mark.lookahead).for_each(|(lookahead, mark)| lookahead.rewind(mark));
        self.script.rewind(&mark.script);
        self.past.iter_mut().for_each(|past| past.rewind(mark.past));
        self.events.clear();
        (self.cost, self.gone) = (mark.cost, 0);
    }

    /// A hash of what the policies remember. `number` is as for [`Policy::hash`].
    pub fn policy_hash(&self, number: impl Fn(NodeId) -> u64) -> u64 {
        let plan = self
            .lookahead
            .as_ref()
            .map_or(0, |lookahead| lookahead.hash(&self.configuration, &self.model, &number));
        mix(self.policy.hash(&self.configuration, &self.model, number), plan)
    }
}
