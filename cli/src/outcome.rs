//! What a job has come to.

use coppice_model::{JobStatus, Status};
use coppice_proto::v1;

/// A job's status with its best solution.
#[derive(Default)]
pub struct Outcome {
    pub status: JobStatus,
    pub presolved: Option<v1::ModelSize>,
    /// All parts of the result, joined.
    pub result: v1::ResultPart,
    /// Those of a file that states several.
    pub objectives: Vec<ObjectiveOutcome>,
    /// Whether the user has asked for duals, so that the text shows them too.
    pub shows_duals: bool,
}

pub struct ObjectiveOutcome {
    pub name: String,
    pub priority: i32,
    pub weight: f64,
    /// At the solution, without the weight.
    pub value: Option<f64>,
    /// How the job of its priority ended, if there was one.
    pub status: Option<Status>,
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
