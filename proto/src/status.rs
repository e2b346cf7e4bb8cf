//! A job's status, to and from the wire.

use coppice_model::{JobStatus, Status, WorkerShare};

use crate::v1;

impl From<Status> for v1::State {
    fn from(status: Status) -> Self {
        match status {
            Status::Queued => Self::Queued,
            Status::Running => Self::Running,
            Status::Optimal => Self::Optimal,
            Status::Infeasible => Self::Infeasible,
            Status::Unbounded => Self::Unbounded,
            Status::TimeLimit => Self::TimeLimit,
            Status::NodeLimit => Self::NodeLimit,
            Status::Cancelled => Self::Cancelled,
            Status::Failed => Self::Failed,
        }
    }
}

impl From<v1::State> for Status {
    fn from(state: v1::State) -> Self {
        match state {
            v1::State::Queued => Self::Queued,
            v1::State::Running => Self::Running,
            v1::State::Optimal => Self::Optimal,
            v1::State::Infeasible => Self::Infeasible,
            v1::State::Unbounded => Self::Unbounded,
            v1::State::TimeLimit => Self::TimeLimit,
            v1::State::NodeLimit => Self::NodeLimit,
            v1::State::Cancelled => Self::Cancelled,
            // A state we cannot read must claim nothing, and leave nobody waiting.
            v1::State::Failed | v1::State::Unspecified => Self::Failed,
        }
    }
}

impl From<JobStatus> for v1::JobStatus {
    fn from(status: JobStatus) -> Self {
        let share = |WorkerShare { id, nodes, busy, connected }| v1::WorkerShare {
            id,
            nodes,
            busy,
            connected,
        };
        Self {
            job: status.job,
            model_name: status.model_name,
            state: v1::State::from(status.status).into(),
            message: status.message,
            objective: status.objective,
            bound: status.bound,
            gap: status.gap,
            lp_bound: status.lp_bound,
            root_bound: status.root_bound,
            nodes: status.nodes,
            open_nodes: status.open_nodes,
            seconds: status.seconds,
            submip_seconds: status.submip_seconds,
            cuts: status.cuts,
            structures: status.structures,
            workers: status.workers.into_iter().map(share).collect(),
            durable: status.durable,
            warning: status.warning,
            ..Self::default()
        }
    }
}

impl From<v1::JobStatus> for JobStatus {
    fn from(status: v1::JobStatus) -> Self {
        let share = |v1::WorkerShare { id, nodes, busy, connected }| WorkerShare {
            id,
            nodes,
            busy,
            connected,
        };
        let state = status.state();
        let message = match state {
            v1::State::Unspecified => format!("the job is in the unknown state {}", status.state),
            _ => status.message,
        };
        Self {
            job: status.job,
            model_name: status.model_name,
            status: state.into(),
            message,
            objective: status.objective,
            bound: status.bound,
            gap: status.gap,
            lp_bound: status.lp_bound,
            root_bound: status.root_bound,
            nodes: status.nodes,
            open_nodes: status.open_nodes,
            seconds: status.seconds,
            submip_seconds: status.submip_seconds,
            cuts: status.cuts,
            structures: status.structures,
            workers: status.workers.into_iter().map(share).collect(),
            durable: status.durable,
            warning: status.warning,
        }
    }
}
