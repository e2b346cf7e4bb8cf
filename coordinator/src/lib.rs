//! The coordinator of Coppice: it keeps the jobs and their trees, leases nodes to workers, checks
//! their solutions, and serves the `coppice.v1` gRPC API.
//!
//! `state` makes every decision, as a synchronous state machine. `service` gives it a clock and
//! sockets, and `storage` a disk.

mod budget;
mod options;
mod proof;
mod service;
mod state;
mod storage;
mod users;

pub use options::{Options, Tokens};
pub use service::{Monitor, ServeError, Server};
