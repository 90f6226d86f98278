//! The readers of streams and executors, without a process or a pipe.

pub(crate) use super::executor::fuzz::message;
use super::pieces::Pieces;
use crate::lower;
use crate::model::Model;
use crate::source::Sources;

/// Cuts the bytes into commands as they trickle in, and reads each.
pub(crate) fn stream(bytes: &[u8], model: &Model) {
    let mut pieces = Pieces::default();
    for chunk in bytes.chunks(7).chain([&[][..]]) {
        pieces.extend(chunk);
        while let Some(piece) = pieces.next(chunk.is_empty()) {
            let mut sources = Sources::default();
            if let Ok(file) = sources.accept("input", piece.bytes) {
                let _ = lower::commands(&sources, sources.whole(file), model);
            }
        }
    }
}
