//! The Coppice worker: the stream to the coordinator, its leases, and their messages. The search is in the
//! crates beside this one.

#![deny(unsafe_code)]

mod job;
mod link;
mod max_cut;
mod outbox;
mod root;
mod signals;
mod stream;
mod thread;
mod wire;

pub use stream::{WorkerError, run};
