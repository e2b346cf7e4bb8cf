//! The coordinator of Coppice: it keeps the jobs and their trees, leases nodes to workers, checks
//! their solutions, and serves the `coppice.v1` gRPC API.
//!
//! `state` makes every decision, as a synchronous state machine. `service` gives it a clock and
//! sockets.

mod service;
mod state;

pub use service::{ServeError, serve};
