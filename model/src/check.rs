//! The solution check. It shares no code with the search, so it can catch the search's faults.

use rustc_hash::FxHashSet;

use crate::{
    Model, Sum,
    tolerance::{
        CONE_ROUNDING, CONTINUOUS_ROUNDING, DATA_ROUNDING, FEASIBILITY_TOLERANCE, INTEGRALITY,
        RESIDUE,
    },
};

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
    Check::default().run(model, point)
}

/// The solution check, with its tolerances.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Check {
    pub feasibility: f64,
    pub integrality: f64,
    /// Whether the tolerance shrinks with a row or a bound whose numbers are below 1, so that scaling them
    /// down admits no further point. Large continuous terms then get nothing for rounding, either.
    pub is_strict: bool,
}

impl Default for Check {
    fn default() -> Self {
        Self { feasibility: FEASIBILITY_TOLERANCE, integrality: INTEGRALITY, is_strict: false }
    }
}

impl Check {
    pub fn strict(self) -> Self {
        Self { is_strict: true, ..self }
    }

    /// Returns the point's objective value, in the model's own sense.
    pub fn run(&self, model: &Model, point: &[f64]) -> Result<f64, Violation> {
        if point.len() != model.num_columns() {
            return Err(Violation::Length { found: point.len(), expected: model.num_columns() });
        }
        let is_zero = |column: &usize| self.is_within(point[*column], 0.0, 0.0);
        let switched_off: FxHashSet<usize> =
            model.semi_continuous.iter().copied().filter(is_zero).collect();
        for (column, &value) in point.iter().enumerate() {
            let name = || model.column_name(column).into_owned();
            let (lower, upper) = (model.lower[column], model.upper[column]);
            if !self.is_within(value, lower, upper) && !switched_off.contains(&column) {
                return Err(Violation::Bound { name: name(), value, lower, upper });
            }
            if model.integer[column] && (value - value.round()).abs() > self.integrality {
                return Err(Violation::Integrality { name: name(), value });
            }
        }
        for row in 0..model.num_rows() {
            let (lower, upper) = (model.row_lower[row], model.row_upper[row]);
            if let Some(activity) = self.miss(model, lower, model.rows.row(row), upper, point) {
                let name = model.row_name(row).into_owned();
                return Err(Violation::Row { name, activity, lower, upper });
            }
        }
        for (cone, (head, norm)) in model.cones.iter().map(|cone| cone.sides(point)).enumerate() {
            if !(norm.is_finite() && norm <= head + self.feasibility.max(CONE_ROUNDING * norm)) {
                return Err(Violation::Cone { cone, norm, head });
            }
        }
        for indicator in model.indicators.iter().filter(|indicator| indicator.applies_at(point)) {
            let (lower, entries, upper) =
                (indicator.lower, indicator.entries.iter().copied(), indicator.upper);
            if let Some(activity) = self.miss(model, lower, entries, upper, point) {
                let name = indicator.name.clone();
                return Err(Violation::Row { name, activity, lower, upper });
            }
        }
        for set in &model.ordered_sets {
            let nonzero = |column: &usize| !is_zero(column);
            let ends =
                set.columns.iter().position(nonzero).zip(set.columns.iter().rposition(nonzero));
            if ends.is_some_and(|(first, last)| last - first > usize::from(set.is_type_2)) {
                return Err(Violation::OrderedSet { name: set.name.clone() });
            }
        }
        Ok(model.objective(point))
    }

    fn is_within(&self, value: f64, lower: f64, upper: f64) -> bool {
        let size = if self.is_strict { value.abs().min(1.0) } else { 1.0 };
        let slack = (self.feasibility * size).max(CONTINUOUS_ROUNDING * value.abs());
        value.is_finite() && value >= lower - slack && value <= upper + slack
    }

    /// The activity of a row over the model's columns, if that misses its sides by more than is allowed.
    pub fn miss(
        &self,
        model: &Model,
        lower: f64,
        entries: impl Iterator<Item = (usize, f64)> + Clone,
        upper: f64,
        point: &[f64],
    ) -> Option<f64> {
        // Most rows hold by so much that plain doubles can tell.
        let (mut rough, mut error) = (0.0, 0.0);
        for (column, value) in entries.clone() {
            rough += value * point[column];
            error += f64::EPSILON * (rough.abs() + (value * point[column]).abs());
        }
        if lower <= rough - error && rough + error <= upper {
            return None;
        }
        let sum = Sum::of(0.0, entries.clone().map(|(column, value)| (value, point[column])));
        let [activity, rest] = sum.parts();
        let (short, over) = (lower - activity - rest, activity - upper + rest);
        let (excess, side) = if short > over { (short, lower) } else { (over, upper) };
        let holds = excess <= 0.0 || excess <= self.allowance(model, entries, side, point);
        (!holds || !activity.is_finite()).then_some(activity)
    }

    /// By how much a row may miss this side. Whole numbers are exact, and get nothing for rounding.
    pub fn allowance(
        &self,
        model: &Model,
        entries: impl Iterator<Item = (usize, f64)>,
        side: f64,
        point: &[f64],
    ) -> f64 {
        if side.is_infinite() {
            return 0.0;
        }
        let (mut size, mut rounding) = (RowSize::new(side), 0.0);
        for (column, value) in entries.filter(|&(_, value)| value != 0.0) {
            let (is_integer, term) = (model.integer[column], (value * point[column]).abs());
            size.add(is_integer, value.abs(), term);
            rounding += match is_integer {
                false if self.is_strict => 0.0,
                false => CONTINUOUS_ROUNDING * term,
                true => data_rounding(value) * point[column].abs(),
            };
        }
        let size = if self.is_strict { size.value().min(1.0) } else { 1.0 };
        (self.feasibility * size).max(rounding + data_rounding(side))
    }
}

/// How far a number of the model may lie from the one that was meant.
fn data_rounding(value: f64) -> f64 {
    const EXACT_INTEGERS: f64 = (1u64 << 53) as f64;
    // A number that leaves its last bits unused was hardly rounded.
    let spare_bits = value.to_bits().trailing_zeros();
    let is_exact = match value.fract() == 0.0 {
        true => value.abs() <= EXACT_INTEGERS || spare_bits >= 6,
        false => spare_bits >= 10,
    };
    if is_exact { 0.0 } else { DATA_ROUNDING * value.abs() }
}

/// The size of the finest part of a row. A big-M beside that part does not widen its tolerance.
struct RowSize {
    /// The largest coefficient of a continuous column, and the largest such term.
    continuous: f64,
    term: f64,
    /// The largest of the side and the integers' coefficients, and the least of those coefficients.
    constant: f64,
    step: f64,
}

impl RowSize {
    fn new(side: f64) -> Self {
        Self { continuous: 0.0, term: 0.0, constant: side.abs(), step: f64::INFINITY }
    }

    fn add(&mut self, is_integer: bool, coefficient: f64, term: f64) {
        if is_integer {
            (self.constant, self.step) =
                (self.constant.max(coefficient), self.step.min(coefficient));
        } else {
            (self.continuous, self.term) = (self.continuous.max(coefficient), self.term.max(term));
        }
    }

    fn value(&self) -> f64 {
        if self.continuous == 0.0 {
            self.step
        } else if self.constant <= RESIDUE * self.continuous {
            self.continuous.max(self.term)
        } else {
            self.continuous.min(self.constant).max(self.term)
        }
    }
}
