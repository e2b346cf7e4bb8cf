//! What the state machine asks of the world.

use std::sync::Arc;

use coppice_proto::v1::{Recall, coordinator_message::Kind};

use super::{
    JobId, JobResult, LeaseId, WorkerId,
    pool::Pool,
    saved::{Checkpoint, ChunkBytes, ChunkId, Listed},
};
use crate::budget::{Charge, Resident};

#[derive(Debug)]
#[allow(clippy::large_enum_variant, reason = "the large variant is the common one")]
pub enum Command {
    Send(WorkerId, Kind),
    /// Send the submission as `JobPart`s, under the job's number and name. Splitting a large one
    /// takes a while, so it is left to the sender.
    SendJob(WorkerId, JobId, String, Arc<Resident>),
    /// End the stream of a worker that has gone silent.
    Expel(WorkerId),
    /// The job has a new incumbent.
    Improved(JobId, Arc<Vec<f64>>),
    /// Store the job's list of solutions.
    Listed(JobId, Arc<[Listed]>),
    /// The job's status has changed, and no other command says so.
    Changed(JobId),
    /// The job has a question for its client, or another client.
    Asked(JobId),
    /// Read the job's submission, for which this is the charge, and answer with `on_fetched`.
    Fetch(JobId, Charge),
    /// Store a checkpoint with its new chunks, and answer with `on_saved`.
    Save(JobId, Box<Checkpoint>, Vec<ChunkBytes>),
    /// Read these chunks, and answer with `on_loaded`.
    Load(JobId, Vec<ChunkId>),
    /// The job has ended. Freeing a large pool takes a while, so that too is left to the caller.
    Ended {
        job: JobId,
        result: JobResult,
        keeps_tree: bool,
        pool: Pool,
    },
    /// Delete all that is stored about the job.
    Forget(JobId),
}

/// Commands in the order in which they must be carried out.
#[derive(Debug, Default)]
pub struct Outbox(Vec<Command>);

impl Outbox {
    pub fn push(&mut self, command: Command) {
        self.0.push(command);
    }

    pub fn send(&mut self, worker: WorkerId, message: Kind) {
        self.push(Command::Send(worker, message));
    }

    pub fn recall(&mut self, worker: WorkerId, lease: LeaseId) {
        self.send(worker, Kind::Recall(Recall { lease }));
    }

    pub fn drain(&mut self) -> impl Iterator<Item = Command> {
        self.0.drain(..)
    }
}
