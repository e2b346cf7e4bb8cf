//! How a coordinator is set up.

use std::{path::PathBuf, time::Duration};

use coppice_proto::Token;
use tonic::transport::Identity;

use crate::{budget::Budget, state::Config};

/// The part of the memory that no budget counts: the program, and then in tenths the allocator's slack and the
/// messages in transit.
const BASE_BYTES: u64 = 32 << 20;
const SLACK_TENTHS: u64 = 3;

/// What clients and workers must present.
#[derive(Clone, Debug)]
pub struct Tokens {
    pub client: Token,
    pub worker: Token,
}

#[derive(Clone)]
#[non_exhaustive]
pub struct Options {
    /// The folder in which jobs outlive the process.
    pub state: Option<PathBuf>,
    /// Whether stored jobs that had not ended go on by themselves.
    pub resume_jobs: bool,
    pub checkpoint_interval: Duration,
    /// The most memory for the process; by default all that its cgroup and its machine allow.
    pub memory_bytes: Option<u64>,
    /// The most of that for the open nodes of all jobs. They get no more than half of the budget.
    pub pool_bytes: usize,
    /// How long a worker may be silent before it is dropped.
    pub worker_timeout_seconds: u32,
    /// The most jobs that are queued or running.
    pub max_jobs: usize,
    /// The most jobs that are kept after they have ended.
    pub kept_jobs: usize,
    /// The most memory for one submission.
    pub max_model_bytes: u64,
    /// The most open streams of workers, and as many of clients.
    pub max_streams: usize,
    /// The certificate chain and key for TLS.
    pub identity: Option<Identity>,
    pub tokens: Option<Tokens>,
    /// A file of named client tokens, which is read again whenever it changes.
    pub users: Option<PathBuf>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            state: None,
            resume_jobs: true,
            checkpoint_interval: Duration::from_secs(5),
            memory_bytes: None,
            pool_bytes: 2048 << 20,
            worker_timeout_seconds: 10,
            max_jobs: 10_000,
            kept_jobs: 10_000,
            max_model_bytes: 16 << 30,
            max_streams: 20_000,
            identity: None,
            tokens: None,
            users: None,
        }
    }
}

impl Options {
    pub(crate) fn config(&self) -> Config {
        let interval = self.state.as_ref().map(|_| self.checkpoint_interval.as_secs_f64());
        let memory = self.memory_bytes.unwrap_or_else(coppice_model::usable_memory);
        let all = (memory - BASE_BYTES.min(memory / 2)) / 10 * (10 - SLACK_TENTHS);
        let pool_bytes = self.pool_bytes.min((all / 2).try_into().unwrap_or(usize::MAX));
        Config {
            budget: Budget::new(all - pool_bytes as u64),
            pool_bytes,
            checkpoint_seconds: interval.unwrap_or(f64::INFINITY),
            silent_sweeps: self.worker_timeout_seconds,
            max_jobs: self.max_jobs,
            kept_jobs: self.kept_jobs,
        }
    }
}
