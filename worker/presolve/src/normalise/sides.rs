//! Bounds and sides that integers cannot reach, moved to the nearest that they can.

use std::{ops::RangeInclusive, sync::Arc};

use coppice_base::prelude::*;
use coppice_model::Check;

/// Less than all of a tolerance is granted, so that rounding cannot make the check refuse what is admitted.
const USED_SHARE: f64 = 0.99;

/// A number with fewer digits is meant as it stands, and one with more is near enough to what was meant.
const ROUNDED_DIGITS: RangeInclusive<usize> = 5..=12;

/// A bound admits the next whole value if it misses that by no more than both tolerances.
pub fn round_bounds(model: &mut Arc<Model>, check: Check) {
    let slack = USED_SHARE * check.integrality.min(check.feasibility);
    for column in 0..model.num_columns() {
        let (lower, upper) = (model.lower[column], model.upper[column]);
        let rounded = ((lower - slack).ceil() + 0.0, (upper + slack).floor());
        if model.integer[column] && rounded != (lower, upper) {
            let model = Arc::make_mut(model);
            (model.lower[column], model.upper[column]) = rounded;
        }
    }
}

/// Rounds the sides of rows over integers where the search needs that: it would never run out of the values
/// of a wide integer, and its cuts would grant neither a generous tolerance nor a weight's last digit.
pub fn round_sides(model: &mut Arc<Model>, check: Check) {
    for row in 0..model.num_rows() {
        let (columns, values) =
            (|| model.rows.row(row).map(|(column, _)| column), model.rows.slices(row).1);
        if !columns().all(|column| model.integer[column]) {
            continue;
        }
        let doubt = last_digit(values);
        let is_needed = doubt > 0.0
            || check.feasibility > FEASIBILITY
            || columns().any(|at| is_wide(model, at));
        let Some(divisor) = is_needed.then(|| row_divisor(values)).flatten() else { continue };
        let round = |side: f64, direction: f64| {
            let multiple = side / divisor;
            let share = divisor.max(doubt * side.abs() / check.feasibility).min(1.0);
            let slack = (USED_SHARE * check.feasibility * share / divisor).min(0.5);
            let noise = if divisor.fract() == 0.0 { 0.0 } else { DIVISOR * multiple.abs() };
            match (multiple - nearest(multiple)).abs() <= noise || multiple.abs() > EXACT_INTEGERS {
                true => side,
                false => direction * (direction * multiple + slack).floor() * divisor + 0.0,
            }
        };
        let rounded = (round(model.row_lower[row], -1.0), round(model.row_upper[row], 1.0));
        if rounded != (model.row_lower[row], model.row_upper[row]) {
            let model = Arc::make_mut(model);
            (model.row_lower[row], model.row_upper[row]) = rounded;
        }
    }
}

/// If a row has one weight throughout, with so many digits that it looks rounded: the share of it that
/// rounding may have added or taken. So 30 probabilities of 0.00166667 fit a budget of 0.05.
fn last_digit(values: &[f64]) -> f64 {
    let is_shared =
        |weight: &f64| weight.fract() != 0.0 && values.iter().all(|it| it.abs() == weight.abs());
    let Some(weight) = values.first().filter(|weight| values.len() > 1 && is_shared(weight)) else {
        return 0.0;
    };
    let text = format!("{weight:e}");
    let digits = text.bytes().take_while(|&it| it != b'e').filter(u8::is_ascii_digit).count();
    let is_exact = (1.0 / weight).fract() == 0.0;
    if ROUNDED_DIGITS.contains(&digits) && !is_exact {
        5.0 / 10f64.powi(digits as i32)
    } else {
        0.0
    }
}
