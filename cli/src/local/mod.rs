//! A cluster on this machine: a coordinator in this process, and workers as its children.

mod coordinator;
mod workers;

pub use coordinator::LocalCoordinator;
pub use workers::{LocalWorkers, Replacement, exit_at_once, follow_parent};
