//! How a coordinator is set up.

use std::{path::PathBuf, time::Duration};

use coppice_proto::Token;
use tonic::transport::Identity;

use crate::state::Config;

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
    /// The most memory for the open nodes of all jobs.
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
}

impl Default for Options {
    fn default() -> Self {
        Self {
            state: None,
            resume_jobs: true,
            checkpoint_interval: Duration::from_secs(5),
            pool_bytes: 2048 << 20,
            worker_timeout_seconds: 10,
            max_jobs: 10_000,
            kept_jobs: 10_000,
            max_model_bytes: 16 << 30,
            max_streams: 20_000,
            identity: None,
            tokens: None,
        }
    }
}

impl Options {
    pub(crate) fn config(&self) -> Config {
        let interval = self.state.as_ref().map(|_| self.checkpoint_interval.as_secs_f64());
        Config {
            pool_bytes: self.pool_bytes,
            checkpoint_seconds: interval.unwrap_or(f64::INFINITY),
            silent_sweeps: self.worker_timeout_seconds,
            max_jobs: self.max_jobs,
            kept_jobs: self.kept_jobs,
        }
    }
}
