//! The check of a solution against the submitted model. It needs nothing of the job, so it can run beside the core.

use std::sync::Arc;

use coppice_model::Assignment;
use coppice_proto::Submission;

/// A worker's solution, or why it is none.
pub type Checked = Result<Incumbent, String>;

/// A solution that has passed the check.
#[derive(Debug)]
pub struct Incumbent {
    /// The value to minimise.
    pub(super) objective: f64,
    pub(super) values: Arc<Vec<f64>>,
}

impl Incumbent {
    pub fn checked(submission: &Submission, values: Vec<f64>) -> Checked {
        let Submission { model, forbidden, .. } = submission;
        let objective = submission
            .settings
            .check()
            .run(model, &values)
            .map_err(|violation| violation.to_string())?;
        if !objective.is_finite() {
            return Err(format!("its objective is {objective}"));
        } else if !forbidden.is_empty() && forbidden.contains(&Assignment::of(model, &values)) {
            return Err("its integer values are forbidden".into());
        }
        Ok(Self { objective: model.sense.sign() * objective, values: Arc::new(values) })
    }

    /// Left-out columns are zero.
    pub(super) fn from_values(
        submission: &Submission,
        given: impl Iterator<Item = (usize, f64)>,
    ) -> Option<Self> {
        Self::checked(submission, dense(submission, given)?).ok()
    }

    /// The start, with its integers made whole, unless it leans on a tolerance or needs a client's word. A worker
    /// takes up such a one.
    pub(super) fn from_start(submission: &Submission) -> Option<Self> {
        let Submission { model, settings, start, .. } = submission;
        let start = start
            .as_ref()
            .filter(|_| !settings.has_callbacks() && !settings.count && settings.proof.is_none())?;
        let mut values = dense(submission, start.iter().copied())?;
        for (value, _) in values.iter_mut().zip(&model.integer).filter(|(_, integer)| **integer) {
            ((*value - value.round()).abs() <= settings.integrality_tolerance).then_some(())?;
            *value = value.round() + 0.0;
        }
        settings.check().strict().run(model, &values).ok()?;
        Self::checked(submission, values).ok()
    }
}

pub fn dense(
    submission: &Submission,
    given: impl Iterator<Item = (usize, f64)>,
) -> Option<Vec<f64>> {
    let mut values = vec![0.0; submission.model.num_columns()];
    for (column, value) in given {
        *values.get_mut(column)? = value;
    }
    Some(values)
}
