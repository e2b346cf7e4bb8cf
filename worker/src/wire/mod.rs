//! To and from the messages of `worker.proto`. What a peer sends may be malformed.

mod node;
mod parts;
mod presolved;
mod report;
mod snapshot;
#[cfg(test)]
mod tests;

pub use self::{node::*, parts::*, report::*, snapshot::*};
