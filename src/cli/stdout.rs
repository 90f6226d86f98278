//! Standard output for a run, which a reader that has stalled cannot keep from being stopped.

use std::fs::File;
use std::io::{self, ErrorKind, Write};
use std::os::fd::{AsFd, BorrowedFd};
use std::time::{Duration, Instant};

use crate::engine::Configuration;
use crate::halt::{Halt, HaltReason};
use crate::model::Model;
use crate::trace::{Event, Sink};
use crate::world::ready::{Interest, ready};

/// A pipe that is ready takes this many bytes without blocking.
const PIECE: usize = 4096;
/// How long an interrupted run waits for the reader.
const PATIENCE: Duration = Duration::from_secs(2);

/// Once the run is interrupted, a reader that takes nothing is treated as one that has gone.
pub(super) struct Stdout {
    file: File,
    can_stall: bool,
    halt: Halt,
    is_given_up: bool,
}

impl Stdout {
    pub fn new(halt: Halt) -> io::Result<Self> {
        let file = File::from(io::stdout().as_fd().try_clone_to_owned()?);
        Ok(Self { can_stall: !file.metadata()?.is_file(), file, halt, is_given_up: false })
    }
}

impl Write for Stdout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if !self.can_stall {
            return self.file.write(bytes);
        }
        while !self.is_given_up {
            let was_interrupted = self.halt.reason() == Some(HaltReason::Interrupted);
            if becomes_ready(self.file.as_fd(), PATIENCE)? {
                return self.file.write(&bytes[..bytes.len().min(PIECE)]);
            }
            self.is_given_up = was_interrupted;
        }
        Err(ErrorKind::BrokenPipe.into())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn becomes_ready(output: BorrowedFd, within: Duration) -> io::Result<bool> {
    ready([Some(Interest::Write(output))], Some(Instant::now() + within)).map(|[is_ready]| is_ready)
}

/// A sink that writes to standard output, and so can tell when that would block.
pub(super) struct OnStdout<S>(pub S);

impl<S: Sink> Sink for OnStdout<S> {
    fn write(&mut self, event: &Event) -> io::Result<()> {
        self.0.write(event)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }

    fn close(&mut self, configuration: &Configuration, model: &Model) -> io::Result<()> {
        self.0.close(configuration, model)
    }

    fn is_stalled(&self) -> bool {
        becomes_ready(io::stdout().as_fd(), Duration::ZERO).is_ok_and(|is_ready| !is_ready)
    }
}
