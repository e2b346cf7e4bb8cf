//! The Coppice worker: the stream to the coordinator, its leases, and their messages. The search is in the
//! crates beside this one.

#![deny(unsafe_code)]

mod callbacks;
mod count;
mod frame;
mod job;
mod link;
mod lock;
mod max_cut;
mod offline;
mod outbox;
mod persistent;
mod prove;
mod root;
mod router;
mod rulings;
mod signals;
mod stream;
#[cfg(test)]
mod tests;
mod thread;
mod turns;
mod wire;

#[doc(hidden)]
pub use count::check_bounded;
pub use offline::{near_miss, presolve};
pub use stream::{WorkerError, run, run_watched};
