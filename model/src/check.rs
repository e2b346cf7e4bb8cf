//! The solution check. It shares no code with the search, so it can catch the search's faults.

use rustc_hash::FxHashSet;

use crate::Model;

/// The absolute amount by which a solution may miss a bound, a row, a cone or integrality.
pub const FEASIBILITY_TOLERANCE: f64 = 1e-6;

/// The share of a row's largest term that is put down to floating-point rounding.
const ROUNDING_SHARE: f64 = 1e-13;

/// The first fault found in a point.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Violation {
    #[error("the solution has {found} values for {expected} variables")]
    Length { found: usize, expected: usize },
    #[error("variable {name:?} is {value}, outside [{lower}, {upper}]")]
    Bound { name: String, value: f64, lower: f64, upper: f64 },
    #[error("integer variable {name:?} is {value}")]
    Integrality { name: String, value: f64 },
    #[error("row {name:?} is {activity}, outside [{lower}, {upper}]")]
    Row { name: String, activity: f64, lower: f64, upper: f64 },
    #[error("cone {cone} has the norm {norm}, above its limit {head}")]
    Cone { cone: usize, norm: f64, head: f64 },
    #[error("the SOS {name:?} has too many nonzero variables, or two that are no neighbours")]
    OrderedSet { name: String },
}

/// Checks `point` against `model` and returns its objective value, in the model's own sense.
pub fn check(model: &Model, point: &[f64]) -> Result<f64, Violation> {
    if point.len() != model.num_columns() {
        return Err(Violation::Length { found: point.len(), expected: model.num_columns() });
    }
    let is_zero = |column: &usize| point[*column].abs() <= FEASIBILITY_TOLERANCE;
    let switched_off: FxHashSet<usize> =
        model.semi_continuous.iter().copied().filter(is_zero).collect();
    for (column, &value) in point.iter().enumerate() {
        let name = || model.column_name(column).into_owned();
        let (lower, upper) = (model.lower[column], model.upper[column]);
        if !within(value, lower, upper, value.abs()) && !switched_off.contains(&column) {
            return Err(Violation::Bound { name: name(), value, lower, upper });
        }
        if model.integer[column] && (value - value.round()).abs() > FEASIBILITY_TOLERANCE {
            return Err(Violation::Integrality { name: name(), value });
        }
    }
    for row in 0..model.num_rows() {
        let (mut activity, mut largest) = (0.0, 0.0f64);
        for (column, coefficient) in model.rows.row(row) {
            let term = coefficient * point[column];
            activity += term;
            largest = largest.max(term.abs());
        }
        let (lower, upper) = (model.row_lower[row], model.row_upper[row]);
        if !within(activity, lower, upper, largest) {
            let name = model.row_name(row).into_owned();
            return Err(Violation::Row { name, activity, lower, upper });
        }
    }
    for (cone, (head, norm)) in model.cones.iter().map(|cone| cone.sides(point)).enumerate() {
        if !within(norm, 0.0, head, norm) {
            return Err(Violation::Cone { cone, norm, head });
        }
    }
    for indicator in model.indicators.iter().filter(|indicator| indicator.applies_at(point)) {
        let (activity, lower, upper) =
            (indicator.activity(point), indicator.lower, indicator.upper);
        let terms = indicator.entries.iter().map(|&(column, value)| (value * point[column]).abs());
        if !within(activity, lower, upper, terms.fold(0.0, f64::max)) {
            return Err(Violation::Row { name: indicator.name.clone(), activity, lower, upper });
        }
    }
    for set in &model.ordered_sets {
        let nonzero = |column: &usize| !is_zero(column);
        let ends = set.columns.iter().position(nonzero).zip(set.columns.iter().rposition(nonzero));
        if ends.is_some_and(|(first, last)| last - first > usize::from(set.is_type_2)) {
            return Err(Violation::OrderedSet { name: set.name.clone() });
        }
    }
    Ok(model.objective(point))
}

fn within(value: f64, lower: f64, upper: f64, magnitude: f64) -> bool {
    let slack = FEASIBILITY_TOLERANCE.max(ROUNDING_SHARE * magnitude);
    value.is_finite() && value >= lower - slack && value <= upper + slack
}
