//! What tells two solutions apart when several are listed, or some are forbidden.

use crate::{FEASIBILITY_TOLERANCE, Model, ModelError};

/// The nonzero values of the integer columns, by rising column.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Assignment(Box<[(u32, i64)]>);

impl Assignment {
    /// That of a solution.
    pub fn of(model: &Model, point: &[f64]) -> Self {
        let integers =
            point.iter().zip(&model.integer).zip(0..).filter(|((_, integer), _)| **integer);
        let values = integers.map(|((value, _), column)| (column, value.round() as i64));
        Self(values.filter(|&(_, value)| value != 0).collect())
    }

    /// From values for distinct columns of the model. Those of continuous columns are ignored.
    pub fn from_values(model: &Model, values: &[(usize, f64)]) -> Result<Self, ModelError> {
        if !model.integer.contains(&true) {
            return Err(ModelError("a model without integer variables has no assignments".into()));
        }
        let mut entries = Vec::new();
        for &(column, value) in values.iter().filter(|(column, _)| model.integer[*column]) {
            if (value - value.round()).abs() > FEASIBILITY_TOLERANCE {
                let name = model.column_name(column);
                return Err(ModelError(format!("integer variable {name:?} cannot be {value}")));
            } else if value.round() != 0.0 {
                entries.push((column as u32, value.round() as i64));
            }
        }
        entries.sort_unstable();
        Ok(Self(entries.into()))
    }

    pub fn values(&self) -> impl ExactSizeIterator<Item = (usize, f64)> + '_ {
        self.0.iter().map(|&(column, value)| (column as usize, value as f64))
    }
}
