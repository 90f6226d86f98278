//! Making sure that a journal has one writer, and a run one executor.

use std::fs::{File, TryLockError};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use nix::fcntl::{FcntlArg, FdFlag, fcntl};

use super::error::Error;
use crate::world::Worldly;

/// How long the executor of a run that has just been killed is given to exit.
const PATIENCE: Duration = Duration::from_secs(2);

/// A journal's file, open for appending, that no other process may add to.
pub(crate) struct Locked {
    pub(super) file: File,
    pub(super) path: PathBuf,
    pub(super) name: String,
    /// The executor inherits this. If the engine is killed, the lock then lasts until the executor
    /// has gone too, so that its successor is not asked about an action that it is still doing.
    lock: File,
    is_new: bool,
}

impl Locked {
    /// For a new run. The file may exist if it is empty.
    pub fn create(path: &Path) -> Worldly<Self> {
        let name = path.display().to_string();
        let is_used = || path.metadata().is_ok_and(|metadata| metadata.is_file() && metadata.len() > 0);
        if is_used() {
            return Err(Error::Exists(&name).into());
        }
        let created = File::options().append(true).create_new(true).open(path);
        let is_new = created.is_ok();
        let file = created.or_else(|error| match error.kind() {
            ErrorKind::AlreadyExists => File::options().read(true).append(true).open(path),
            _ => Err(error),
        });
        let locked = Self::lock(file, path, is_new)?;
        // Another run may have come and gone while this one waited.
        if is_used() { Err(Error::Exists(&name).into()) } else { Ok(locked) }
    }

    pub fn open(path: &Path) -> Worldly<Self> {
        Self::lock(File::options().read(true).append(true).open(path), path, false)
    }

    fn lock(file: io::Result<File>, path: &Path, is_new: bool) -> Worldly<Self> {
        let name = path.display().to_string();
        let cannot = |error| Error::Open(&name, error);
        let (file, lock) = (file.map_err(cannot)?, File::open(path).map_err(cannot)?);
        let until = Instant::now() + PATIENCE;
        loop {
            match lock.try_lock() {
                Ok(()) => break,
                Err(TryLockError::Error(error)) => return Err(cannot(error).into()),
                Err(TryLockError::WouldBlock) if Instant::now() > until => {
                    return Err(Error::InUse(&name).into());
                }
                Err(TryLockError::WouldBlock) => std::thread::sleep(Duration::from_millis(5)),
            }
        }
        fcntl(&lock, FcntlArg::F_SETFD(FdFlag::empty())).map_err(|error| cannot(error.into()))?;
        Ok(Self { file, path: path.into(), name, lock, is_new })
    }
}

impl Drop for Locked {
    fn drop(&mut self) {
        // A run that never began leaves nothing behind.
        if self.is_new && self.file.metadata().is_ok_and(|metadata| metadata.len() == 0) {
            let _ = std::fs::remove_file(&self.path);
        }
        // Closing is not enough: a service that the executor left running may have inherited it.
        let _ = self.lock.unlock();
    }
}
