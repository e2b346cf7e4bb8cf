//! The shapes of rows.

use coppice_model::{Model, SparseRows, Sum};

use super::{Literal, is_open_binary, is_wide};

/// A column or a row, with its coefficient.
pub type Entry = (usize, f64);

/// A row's finite sides as `(sign, side)`, each meaning `sign · row ≤ side`.
pub fn sides(model: &Model, row: usize) -> impl Iterator<Item = (f64, f64)> + use<> {
    let both = [(1.0, model.row_upper[row]), (-1.0, -model.row_lower[row])];
    both.into_iter().filter(|(_, side)| side.is_finite())
}

pub fn signed(rows: &SparseRows, row: usize, sign: f64) -> impl Iterator<Item = Entry> + Clone {
    rows.row(row).map(move |(column, value)| (column, sign * value))
}

/// Reads `sign · row ≤ side` as `terms ≤ capacity · switch`, with every term nonnegative, and returns
/// the integer switch and its capacity.
pub fn switch_of(model: &Model, row: usize, (sign, side): (f64, f64)) -> Option<(Literal, f64)> {
    let entries = signed(&model.rows, row, sign);
    let negated = side != 0.0;
    let (column, value) = entries.clone().find(|&(column, value)| {
        if negated {
            is_open_binary(model, column) && value > 0.0 && value == side
        } else {
            value < 0.0
        }
    })?;
    let fits = |(at, value): (usize, f64)| model.lower[at] >= 0.0 && (value > 0.0 || at == column);
    (model.integer[column] && entries.clone().all(fits))
        .then_some((Literal { column, negated }, value.abs()))
}

/// The least value of a linear expression within the model's bounds.
pub fn least_activity(model: &Model, entries: impl Iterator<Item = Entry>) -> f64 {
    let side = |column: usize, value: f64| {
        if value > 0.0 { model.lower[column] } else { model.upper[column] }
    };
    Sum::of(0.0, entries.map(|(column, value)| (value, side(column, value)))).value()
}

/// The equations that have a wide integer, and those with continuous columns that may link them.
pub fn wide_equations(model: &Model) -> Vec<usize> {
    let has_wide = |row: usize| model.rows.row(row).any(|(column, _)| is_wide(model, column));
    let has_continuous = |row: usize| model.rows.row(row).any(|(column, _)| !model.integer[column]);
    let equations =
        (0..model.num_rows()).filter(|&row| model.row_lower[row] == model.row_upper[row]);
    match equations.clone().any(has_wide) {
        true => equations.filter(|&row| has_wide(row) || has_continuous(row)).collect(),
        false => Vec::new(),
    }
}

pub fn without_objective(model: &Model) -> Model {
    Model { cost: vec![0.0; model.num_columns()], offset: 0.0, ..model.clone() }
}

/// The model without these rows' entries and sides. All rows keep their places.
pub fn with_empty_rows(model: &Model, empty: &[usize]) -> Model {
    let (rows, row_lower, row_upper) = Default::default();
    let mut rest = Model { rows, row_lower, row_upper, ..model.clone() };
    for row in 0..model.num_rows() {
        match empty.contains(&row) {
            true => rest.add_row(f64::NEG_INFINITY, [], f64::INFINITY),
            false => rest.add_row(model.row_lower[row], model.rows.row(row), model.row_upper[row]),
        };
    }
    rest
}
