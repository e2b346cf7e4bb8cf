//! What a job has come to.

use coppice_model::JobStatus;
use coppice_proto::v1;

/// A job's status with its best solution.
#[derive(Default)]
pub struct Outcome {
    pub status: JobStatus,
    pub presolved: Option<v1::ModelSize>,
    /// All parts of the result, joined.
    pub result: v1::ResultPart,
}

impl Outcome {
    /// The objective value and nonzero variables, if the job has a solution.
    pub fn solution(&self) -> Option<(f64, Vec<(&String, f64)>)> {
        let values = self.result.names.iter().zip(self.result.values.iter().copied());
        self.status.objective.map(|objective| (objective, values.collect()))
    }

    /// The solution with a value for each of so many columns.
    pub fn point(&self, columns: usize) -> Option<Vec<f64>> {
        let (indices, names, values) =
            (self.result.columns.clone(), self.result.names.clone(), self.result.values.clone());
        self.status.objective.map(|_| v1::NamedValues { indices, names, values }.dense(columns))
    }

    pub fn extras(&self) -> Option<&v1::Extras> {
        self.result.extras.as_ref()
    }
}
