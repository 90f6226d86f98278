//! Noticing that a run has gone once round a recursion that never ends. The engine's `spiral` has
//! the argument.

use rustc_hash::FxHashMap;

use super::Walker;
use super::graph::StateId;
use crate::engine::{Fingerprint, Recursion};
use crate::logic::Fallible;

/// How many states are remembered for one core. To forget one only puts the discovery off.
const REMEMBERED: usize = 32;

/// The moves that first led from one state to the other can be made again and again.
#[derive(Clone, Copy, Debug)]
pub(super) struct Spiral {
    pub from: StateId,
    pub to: StateId,
}

#[derive(Debug, Default)]
pub(super) struct Cores(FxHashMap<Fingerprint, Vec<Sighting>>);

#[derive(Debug)]
struct Sighting {
    state: StateId,
    innermost: Box<[u64]>,
}

impl Cores {
    /// The lap that ends where the walker is, in the new state `to`, if there is one. `is_on_path`
    /// tells the states that the walker came through.
    pub fn lap(
        &mut self,
        walker: &mut Walker,
        to: StateId,
        is_on_path: impl Fn(StateId) -> bool,
    ) -> Fallible<Option<Spiral>> {
        if !walker.actor.configuration.repeats_a_body(&walker.actor.model) {
            return Ok(None);
        }
        for recursion in [Recursion::Acting, Recursion::Left] {
            let Some((core, passive)) = walker.core(recursion)? else { continue };
            let seen = self.0.entry(core).or_insert_with(|| Vec::with_capacity(1));
            let earlier = seen.iter().rfind(|earlier| {
                is_on_path(earlier.state) && earlier.innermost.iter().all(|body| passive.all.contains(body))
            });
            if let Some(earlier) = earlier {
                return Ok(Some(Spiral { from: earlier.state, to }));
            }
            if seen.len() == REMEMBERED {
                seen.remove(0);
            }
            seen.push(Sighting { state: to, innermost: passive.innermost.into() });
        }
        Ok(None)
    }
}
