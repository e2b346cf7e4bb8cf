//! What a job has achieved so far.

use std::collections::BTreeMap;

use crate::tolerance::ABSOLUTE_GAP;

/// Where a job stands. Every status but `Queued` and `Running` is final.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Status {
    #[default]
    Queued,
    Running,
    Optimal,
    Infeasible,
    Unbounded,
    TimeLimit,
    NodeLimit,
    Cancelled,
    Failed,
}

impl Status {
    /// The name used in JSON and on the terminal.
    pub fn name(self) -> &'static str {
        match self {
            Self::Queued => "queued",
            Self::Running => "running",
            Self::Optimal => "optimal",
            Self::Infeasible => "infeasible",
            Self::Unbounded => "unbounded",
            Self::TimeLimit => "time_limit",
            Self::NodeLimit => "node_limit",
            Self::Cancelled => "cancelled",
            Self::Failed => "failed",
        }
    }

    /// Whether a limit or a client ended the job, so that its search could go on.
    pub fn is_stop(self) -> bool {
        matches!(self, Self::TimeLimit | Self::NodeLimit | Self::Cancelled)
    }

    /// Whether the job has ended.
    pub fn is_final(self) -> bool {
        !matches!(self, Self::Queued | Self::Running)
    }
}

/// One worker's part in a job.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct WorkerShare {
    pub id: String,
    pub nodes: u64,
    /// The share of the job's wall time, while this worker was connected, that it spent solving.
    pub busy: f64,
    /// Whether the worker was still connected at the time of this status.
    pub connected: bool,
}

/// A snapshot of a job. Objective values and bounds are finite, and in the model's own sense.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct JobStatus {
    pub job: String,
    pub model_name: String,
    pub status: Status,
    /// Why the job failed; empty otherwise.
    pub message: String,
    pub objective: Option<f64>,
    pub bound: Option<f64>,
    pub gap: Option<f64>,
    /// The value of the first LP.
    pub lp_bound: Option<f64>,
    /// The bound when the root ended.
    pub root_bound: Option<f64>,
    pub nodes: u64,
    /// Nodes in the pool or under a lease.
    pub open_nodes: u64,
    pub seconds: f64,
    pub submip_seconds: f64,
    /// Cuts added to an LP, by family.
    pub cuts: BTreeMap<String, u64>,
    pub structures: Vec<String>,
    pub workers: Vec<WorkerShare>,
    /// Whether the job will survive a restart of its coordinator.
    pub durable: bool,
    /// What to know before relying on this status: that its verdict is not proven, that it rests on the
    /// cutoff, or that it may not survive a restart after all. Mostly empty.
    pub warning: String,
}

/// `|objective − bound| / |objective|`. The floor of 1e-9 on the divisor keeps it finite, and a
/// difference within 1e-9 counts as none.
pub fn relative_gap(objective: f64, bound: f64) -> f64 {
    let difference = (objective - bound).abs();
    if difference <= ABSOLUTE_GAP { 0.0 } else { difference / objective.abs().max(ABSOLUTE_GAP) }
}
