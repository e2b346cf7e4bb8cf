//! To and from the messages of `worker.proto`. What a peer sends may be malformed.

mod node;
mod parts;
mod presolved;
pub mod proof;
mod report;
mod snapshot;
#[cfg(test)]
mod tests;

pub use self::{node::*, parts::*, report::*, snapshot::*};
