//! What a job leaves behind.

use std::sync::Arc;

use coppice_model::JobStatus;
use coppice_proto::v1::{self, ResultPart};

/// A job's status and solutions. Nothing else remains of a job that has ended.
#[derive(Clone, Debug)]
pub struct JobResult {
    pub status: JobStatus,
    pub presolved: Option<v1::ModelSize>,
    /// All but the status.
    pub solutions: Arc<ResultPart>,
}

impl JobResult {
    pub fn message(&self) -> ResultPart {
        ResultPart {
            status: Some(v1::JobStatus { presolved: self.presolved, ..self.status.clone().into() }),
            ..ResultPart::clone(&self.solutions)
        }
    }
}
