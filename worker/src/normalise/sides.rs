//! Bounds and sides that integers cannot reach, moved to the nearest that they can.

use std::rc::Rc;

use coppice_model::{Check, Model};

use crate::{
    divisibility::{is_wide, row_divisor},
    problem::nearest,
    tolerance::{DIVISOR, EXACT_INTEGERS, FEASIBILITY},
};

/// Less than all of a tolerance is granted, so that rounding cannot make the check refuse what is admitted.
const USED_SHARE: f64 = 0.99;

/// A bound admits the next whole value if it misses that by no more than both tolerances.
pub fn round_bounds(model: &mut Rc<Model>, check: Check) {
    let slack = USED_SHARE * check.integrality.min(check.feasibility);
    for column in 0..model.num_columns() {
        let (lower, upper) = (model.lower[column], model.upper[column]);
        let rounded = ((lower - slack).ceil() + 0.0, (upper + slack).floor());
        if model.integer[column] && rounded != (lower, upper) {
            let model = Rc::make_mut(model);
            (model.lower[column], model.upper[column]) = rounded;
        }
    }
}

/// Rounds the sides of rows over integers where the search needs that: it would never run out of the values
/// of a wide integer, and its cuts would not grant a generous tolerance.
pub fn round_sides(model: &mut Rc<Model>, check: Check) {
    for row in 0..model.num_rows() {
        let columns = || model.rows.row(row).map(|(column, _)| column);
        let is_needed = check.feasibility > FEASIBILITY || columns().any(|at| is_wide(model, at));
        if !is_needed || !columns().all(|column| model.integer[column]) {
            continue;
        }
        let Some(divisor) = row_divisor(model.rows.slices(row).1) else { continue };
        let slack = USED_SHARE * check.feasibility * divisor.min(1.0) / divisor;
        let round = |side: f64, direction: f64| {
            let multiple = side / divisor;
            let noise = if divisor.fract() == 0.0 { 0.0 } else { DIVISOR * multiple.abs() };
            match (multiple - nearest(multiple)).abs() <= noise || multiple.abs() > EXACT_INTEGERS {
                true => side,
                false => direction * (direction * multiple + slack).floor() * divisor + 0.0,
            }
        };
        let rounded = (round(model.row_lower[row], -1.0), round(model.row_upper[row], 1.0));
        if rounded != (model.row_lower[row], model.row_upper[row]) {
            let model = Rc::make_mut(model);
            (model.row_lower[row], model.row_upper[row]) = rounded;
        }
    }
}
