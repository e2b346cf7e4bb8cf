//! What a column's bounds say, and the form in which the search needs them.

use coppice_model::Model;

use crate::numerics::{CROSSING, DATA_ROUNDING, INTEGRALITY, Sizes};

/// Branching gets through the values of an integer with no more than this many.
const NARROW: f64 = 1e3;

/// Unlike [`Model::is_binary`], it asks that both values are left.
pub fn is_open_binary(model: &Model, column: usize) -> bool {
    model.integer[column] && model.lower[column] == 0.0 && model.upper[column] == 1.0
}

pub fn is_wide(model: &Model, column: usize) -> bool {
    model.integer[column] && model.upper[column] - model.lower[column] > NARROW
}

/// Rounds the integers' bounds, makes those meet that cross by rounding, and pads an empty model for the LP.
pub fn searchable(mut model: Model) -> Model {
    for column in (0..model.num_columns()).filter(|&column| model.integer[column]) {
        model.lower[column] = (model.lower[column] - INTEGRALITY).ceil() + 0.0;
        model.upper[column] = (model.upper[column] + INTEGRALITY).floor();
    }
    for (lower, upper) in model.lower.iter().zip(&mut model.upper) {
        *upper = if lower > upper && !crosses(*lower, *upper) { *lower } else { *upper };
    }
    if model.num_columns() == 0 {
        model.add_column(0.0, 0.0, 0.0, false);
    }
    if model.num_rows() == 0 {
        model.add_row(f64::NEG_INFINITY, [(0, 1.0)], f64::INFINITY);
    }
    model
}

/// Whether no value lies between two bounds, even if they have been rounded.
pub fn crosses(lower: f64, upper: f64) -> bool {
    let rounding =
        CROSSING * Sizes::of([lower, upper]).least.min(1.0) + DATA_ROUNDING * lower.abs();
    lower - upper > rounding.max(f64::EPSILON)
        || lower == f64::INFINITY
        || upper == f64::NEG_INFINITY
}

pub fn has_crossed_bounds(model: &Model) -> bool {
    let crossed = |(&lower, &upper): (&f64, &f64)| crosses(lower, upper);
    model.lower.iter().zip(&model.upper).any(crossed)
        || model.row_lower.iter().zip(&model.row_upper).any(crossed)
}
