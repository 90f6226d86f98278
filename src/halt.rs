use std::io::{Read, Write};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::net::UnixStream;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

/// A request to stop, from a signal or a clock, that a busy loop can afford to look at every time round.
#[derive(Clone, Debug, Default)]
pub(crate) struct Halt {
    reason: Arc<AtomicUsize>,
    /// Made when it is first needed.
    bell: Arc<OnceLock<Option<Bell>>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum HaltReason {
    Interrupted = 1,
    Timeout = 2,
}

/// Wakes a loop that sleeps, even if the request comes just as it falls asleep.
#[derive(Debug)]
struct Bell {
    heard: UnixStream,
    rung: UnixStream,
}

impl Halt {
    #[inline]
    pub fn reason(&self) -> Option<HaltReason> {
        match self.reason.load(Ordering::Relaxed) {
            0 => None,
            1 => Some(HaltReason::Interrupted),
            _ => Some(HaltReason::Timeout),
        }
    }

    pub fn clear(&self) {
        self.reason.store(0, Ordering::Relaxed);
    }

    /// Asks to stop, as a signal would.
    pub fn interrupt(&self) {
        self.request(HaltReason::Interrupted);
    }

    fn request(&self, reason: HaltReason) {
        if self.reason.compare_exchange(0, reason as usize, Ordering::SeqCst, Ordering::SeqCst).is_ok()
            && let Some(mut rope) = self.rope()
        {
            let _ = rope.write(&[0]);
        }
    }

    /// From now on, SIGINT and SIGTERM ask to stop instead of ending the process.
    pub fn on_signals(&self) {
        self.on_signal(signal_hook::consts::SIGINT);
        self.on_signal(signal_hook::consts::SIGTERM);
    }

    pub fn on_signal(&self, signal: std::ffi::c_int) {
        // If the handler cannot be set, the signal still ends the process.
        let _ = signal_hook::flag::register_usize(
            signal,
            Arc::clone(&self.reason),
            HaltReason::Interrupted as usize,
        );
        let _ = self.rope().map(|rope| signal_hook::low_level::pipe::register(signal, rope));
    }

    pub fn after(&self, timeout: Duration) {
        let alarm = self.alarm();
        std::thread::spawn(move || {
            std::thread::sleep(timeout);
            alarm();
        });
    }

    /// Does some work with a clock running, which stops when the work does.
    pub fn within<T>(&self, timeout: Option<Duration>, work: impl FnOnce() -> T) -> T {
        let Some(timeout) = timeout else { return work() };
        std::thread::scope(|scope| {
            let (alarm, (_working, done)) = (self.alarm(), mpsc::channel::<()>());
            scope.spawn(move || (done.recv_timeout(timeout) == Err(RecvTimeoutError::Timeout)).then(alarm));
            work()
        })
    }

    /// What a clock does when the time is up.
    fn alarm(&self) -> impl FnOnce() + use<> {
        let halt = self.clone();
        move || {
            halt.request(HaltReason::Timeout);
        }
    }

    fn rope(&self) -> Option<UnixStream> {
        // If nobody listens the bell fills up, and whoever rings it must not wait for room.
        self.hung()?.rung.try_clone().ok().filter(|rope| rope.set_nonblocking(true).is_ok())
    }

    fn hung(&self) -> Option<&Bell> {
        self.bell.get_or_init(|| UnixStream::pair().ok().map(|(heard, rung)| Bell { heard, rung })).as_ref()
    }

    /// Becomes readable after a request, and stays so until it is [silenced](Self::silence).
    pub fn bell(&self) -> Option<BorrowedFd<'_>> {
        Some(self.hung()?.heard.as_fd())
    }

    /// The bell must be readable.
    pub fn silence(&self) {
        if let Some(bell) = self.hung() {
            let _ = (&bell.heard).read(&mut [0; 64]);
        }
    }
}
