//! What an embedding program sees. All of it has to keep working, so it is opaque and small.

mod action;
mod agent;
mod error;
mod event;

pub use action::Action;
pub use agent::Agent;
pub use error::{Error, ErrorKind};
pub use event::Event;
