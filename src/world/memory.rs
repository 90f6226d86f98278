//! Whether the process can have more memory. A refused allocation would abort it, and running the
//! machine out would get it killed, so a growing run asks beforehand.

use std::hint::black_box;

/// Whether `more` bytes of address space can be had, and the memory in use is short of the machine's.
pub(crate) fn has_room_for(more: usize) -> bool {
    // Nothing is written to it, so it costs no memory.
    let mut trial = Vec::<u8>::new();
    let is_granted = trial.try_reserve_exact(more).is_ok();
    drop(black_box(trial));
    is_granted && capacity().is_none_or(|capacity| (resident() as u64) < capacity / 4 * 3)
}

/// The bytes that the process has in memory, or zero if that cannot be told.
pub(crate) fn resident() -> usize {
    memory_stats::memory_stats().map_or(0, |used| used.physical_mem)
}

/// The least of the machine's memory and the container's, in bytes, where Linux tells them.
fn capacity() -> Option<u64> {
    let first_number = |path| {
        let text = std::fs::read_to_string(path).ok()?;
        text.split_whitespace().find_map(|word| word.parse::<u64>().ok())
    };
    let machine = first_number("/proc/meminfo").map(|kibibytes| kibibytes << 10);
    let container = ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"];
    container.into_iter().filter_map(first_number).chain(machine).min()
}
