//! The limits that the state machine works within.

use crate::budget::Budget;

#[derive(Clone, Debug)]
pub struct Config {
    /// For all but the open nodes.
    pub budget: Budget,
    /// The most memory for the open nodes of all jobs.
    pub pool_bytes: usize,
    /// The time between two checkpoints of a job; infinity without a state folder.
    pub checkpoint_seconds: f64,
    /// How many sweeps, a second apart, a worker may stay silent for.
    pub silent_sweeps: u32,
    /// The most jobs that are queued or running.
    pub max_jobs: usize,
    /// The most jobs that are kept after they have ended.
    pub kept_jobs: usize,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            budget: Budget::default(),
            pool_bytes: usize::MAX,
            checkpoint_seconds: f64::INFINITY,
            silent_sweeps: u32::MAX,
            max_jobs: usize::MAX,
            kept_jobs: usize::MAX,
        }
    }
}
