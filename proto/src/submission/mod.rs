//! A submission, split into messages and put together again.

mod encoded;
mod merge;
mod read;
mod split;

use std::collections::BTreeSet;

use coppice_model::{Assignment, Model, ModelError, SettingError, Settings};
pub use encoded::EncodedPart;
pub use merge::SubmissionBuilder;
pub use split::PartCursor;

use crate::v1;

/// All that a client says about a job.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Submission {
    pub model: Model,
    pub settings: Settings,
    /// A full or partial solution to start from, as `(column, value)`.
    pub start: Option<Vec<(usize, f64)>>,
    /// An optimal solution that no cut, fixing or pruning may remove.
    pub debug_solution: Option<Vec<(usize, f64)>>,
    /// Time that the client has already spent on the job.
    pub elapsed_seconds: f64,
    /// Makes submitting safe to repeat; empty for none.
    pub key: String,
    /// Whether the job goes on from an earlier run, and keeps its tree for a later one.
    pub resumable: bool,
    /// No solution may have these integer values.
    pub forbidden: BTreeSet<Assignment>,
}

/// Why a submission was refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct InvalidSubmission(String);

impl From<ModelError> for InvalidSubmission {
    fn from(error: ModelError) -> Self {
        Self(error.0)
    }
}

impl From<SettingError> for InvalidSubmission {
    fn from(error: SettingError) -> Self {
        Self(error.0)
    }
}

impl Submission {
    /// Refuses requests that cannot be met together.
    pub fn validate(&self) -> Result<(), InvalidSubmission> {
        let picks = self.settings.solutions.is_some() || !self.forbidden.is_empty();
        if picks && self.model.first_stage_columns > 0 {
            let cause =
                "listing and forbidding solutions are not supported for stochastic programs";
            return Err(InvalidSubmission(cause.into()));
        }
        if self.settings.has_callbacks() && self.model.first_stage_columns > 0 {
            let cause = "callbacks are not supported for stochastic programs";
            return Err(InvalidSubmission(cause.into()));
        }
        if self.settings.count && !self.forbidden.is_empty() {
            return Err(InvalidSubmission("count takes no forbidden solutions".into()));
        } else if self.settings.count {
            coppice_model::check_countable(&self.model).map_err(InvalidSubmission)?;
        }
        if self.settings.proof.is_some() && !self.forbidden.is_empty() {
            return Err(InvalidSubmission("a proof takes no forbidden solutions".into()));
        } else if self.settings.proof.is_some() {
            coppice_model::check_provable(&self.model).map_err(InvalidSubmission)?;
        }
        if let Some(last) = self.settings.lazy_rows.iter().map(|rows| rows.end as usize).max()
            && last > self.model.shown_rows()
        {
            let (last, rows) = (last - 1, self.model.shown_rows());
            return Err(InvalidSubmission(format!(
                "lazy_rows has row index {last}, out of range for {rows} rows"
            )));
        }
        Ok(self.settings.validate()?)
    }
}

impl FromIterator<(usize, f64)> for v1::Assignment {
    fn from_iter<T: IntoIterator<Item = (usize, f64)>>(entries: T) -> Self {
        let (columns, values) = entries.into_iter().map(|(at, value)| (at as u32, value)).unzip();
        Self { columns, values }
    }
}

impl v1::Assignment {
    pub fn entries(&self) -> impl Iterator<Item = (usize, f64)> + '_ {
        self.columns.iter().zip(&self.values).map(|(&column, &value)| (column as usize, value))
    }
}
