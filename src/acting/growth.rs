//! Stopping a run that grows without end, while there is still the memory to say so.

use super::Actor;
use crate::logic::{Fallible, FaultKind};
use crate::world::memory;

/// About how many bytes a configuration may gain between two looks at the memory.
const STRIDE: usize = 16 << 20;

impl Actor {
    #[inline(always)]
    pub(super) fn mind_growth(&mut self) -> Fallible<()> {
        if self.configuration.bulk() < self.bulk_seen + STRIDE { Ok(()) } else { self.look_at_memory() }
    }

    #[cold]
    fn look_at_memory(&mut self) -> Fallible<()> {
        let (bulk, footprint) = (self.configuration.bulk(), self.configuration.footprint());
        // Each table may double before the next look, and the policy's are not in the footprint.
        if memory::has_room_for(footprint + footprint / 4 + 4 * (bulk - self.bulk_seen).min(4 * STRIDE)) {
            self.bulk_seen = bulk;
            return Ok(());
        }
        let fault = FaultKind::Memory { mebibytes: footprint >> 20 };
        Err(match self.configuration.newest_body() {
            Some(body) => fault.at(self.model.bodies[body].span),
            None => fault.nowhere(),
        })
    }
}
