//! The configuration and the paper's three steps. The policy that chooses among them is beside them.
//!
//! Nothing here does I/O or knows any syntax.

mod action;
mod blocked;
mod canonical;
mod collect;
mod configuration;
mod explain;
mod glance;
mod leaves;
mod legal;
mod monitors;
mod outside;
mod planning;
pub(crate) mod policy;
mod primary;
mod probe;
mod progress;
mod reduce;
mod replace;
mod requirements;
mod retry;
mod show;
mod spiral;
mod tree;
mod tried;

pub(crate) use canonical::{Canonical, Fingerprint, Fluents};
pub(crate) use configuration::{Checkpoint, Configuration, Counts, Notice, Rules};
pub(crate) use explain::{Cause, GuardPart, Obstacle};
pub(crate) use legal::Step;
pub(crate) use monitors::{MonitorChange, MonitorId, MonitorState};
pub(crate) use replace::Replacement;
pub(crate) use requirements::Origin;
pub(crate) use spiral::{Passive, Recursion};
pub(crate) use tree::{Couple, CoupleId, NodeId, NodeState, Tree};
