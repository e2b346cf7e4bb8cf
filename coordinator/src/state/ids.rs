//! The numbers by which the core knows things.

/// A job's number: rising, and the same on every worker's stream. Clients use its random name.
pub type JobId = u64;
pub type WorkerId = u64;
pub type LeaseId = u64;
pub type OwnerId = usize;
