use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

/// A request to stop, from a signal or a clock, that a busy loop can afford to look at every time round.
#[derive(Clone, Debug, Default)]
pub(crate) struct Halt(Arc<AtomicUsize>);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum HaltReason {
    Interrupted = 1,
    Timeout = 2,
}

impl Halt {
    #[inline]
    pub fn reason(&self) -> Option<HaltReason> {
        match self.0.load(Ordering::Relaxed) {
            0 => None,
            1 => Some(HaltReason::Interrupted),
            _ => Some(HaltReason::Timeout),
        }
    }

    pub fn clear(&self) {
        self.0.store(0, Ordering::Relaxed);
    }

    /// From now on, SIGINT and SIGTERM ask to stop instead of ending the process.
    pub fn on_signals(&self) {
        for signal in [signal_hook::consts::SIGINT, signal_hook::consts::SIGTERM] {
            // If the handler cannot be set, the signal still ends the process.
            let _ = signal_hook::flag::register_usize(
                signal,
                Arc::clone(&self.0),
                HaltReason::Interrupted as usize,
            );
        }
    }

    pub fn after(&self, timeout: Duration) {
        let flag = Arc::clone(&self.0);
        std::thread::spawn(move || {
            std::thread::sleep(timeout);
            let _ =
                flag.compare_exchange(0, HaltReason::Timeout as usize, Ordering::Relaxed, Ordering::Relaxed);
        });
    }
}
