//! Where the parts come from, and why joining them may fail.

use coppice_proto::v1::ProofPart;

/// The stored parts of one job, in the order in which they came.
pub trait Parts {
    fn count(&self) -> u64;

    fn read(&mut self, place: u64) -> Result<ProofPart>;

    /// Asks for more memory, which is kept until the certificate has been written.
    fn reserve(&mut self, bytes: usize) -> Result<()>;
}

#[derive(Debug, thiserror::Error)]
pub enum JoinError {
    #[error("the job has no proof: it was not asked for one, or no worker has begun it")]
    Missing,
    #[error("a part of the proof is malformed")]
    Malformed,
    #[error("{}", .0.message())]
    Refused(tonic::Status),
    #[error("{0}")]
    Unwritten(#[from] std::io::Error),
}

pub type Result<T> = std::result::Result<T, JoinError>;
