//! What the state machine asks of the world.

use std::sync::Arc;

use coppice_proto::{
    Submission,
    v1::{Recall, coordinator_message::Kind},
};

use super::{JobId, LeaseId, WorkerId, pool::Pool};

#[derive(Debug)]
#[allow(clippy::large_enum_variant, reason = "the large variant is the common one")]
pub enum Command {
    Send(WorkerId, Kind),
    /// Send the submission as `JobPart`s. Splitting a large one takes a while, so it is left to
    /// the sender.
    SendJob(WorkerId, JobId, Arc<Submission>),
    /// The job has a new incumbent.
    Improved(JobId),
    /// The job has ended. Freeing a large pool takes a while, so that too is left to the caller.
    Ended(JobId, Pool),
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
