//! The numerical safety filter that every cut passes. It only ever relaxes a cut or refuses it, apart
//! from the two exact strengthenings on integer columns.

use coppice_base::prelude::*;

/// The largest ratio between two coefficients of a cut.
const LARGEST_SPREAD: f64 = 1e6;
/// The largest right-hand side, relative to the largest coefficient.
const LARGEST_SIDE: f64 = 1e8;

pub fn make_safe(mut cut: Inequality, name: &'static str, most: usize, view: &View) -> Option<Cut> {
    view.spend(30 * cut.entries.len());
    if !cut.upper.is_finite() || cut.entries.iter().any(|(_, value)| !value.is_finite()) {
        return None;
    }
    cut.entries.sort_unstable_by_key(|&(column, _)| column);
    cut.entries.dedup_by(|next, kept| {
        kept.1 += if next.0 == kept.0 { next.1 } else { 0.0 };
        next.0 == kept.0
    });
    cut.entries.retain(|&(column, value)| {
        let fixed = view.lower[column] == view.upper[column];
        cut.upper -= if fixed { value * view.lower[column] } else { 0.0 };
        !fixed
    });
    tighten_integer_coefficients(&mut cut, view);
    let largest = cut.entries.iter().fold(0.0f64, |most, (_, value)| most.max(value.abs()));
    cut.entries.retain(|&(column, value)| {
        let small = value.abs() * LARGEST_SPREAD <= largest;
        if small && value != 0.0 {
            cut.upper -= value * view.least_bound(column, value);
        }
        !small
    });
    shorten(&mut cut, most, view);
    let length = cut.entries.len();
    if length == 0 || length > most || cut.upper.abs() > LARGEST_SIDE * largest {
        return None;
    }
    if !scale_to_integers(&mut cut, view) {
        let factor = power_of_two(1.0 / largest);
        cut.entries.iter_mut().for_each(|(_, value)| *value *= factor);
        cut.upper *= factor;
        if view.problem.has_penalty {
            cut.upper += CUT_MARGIN * (1.0 + cut.upper.abs());
        }
    }
    let (columns, values) =
        cut.entries.iter().map(|&(column, value)| (column as u32, value)).unzip();
    Some(Cut::new(name, columns, values, cut.upper))
}

/// Drops the smallest entries that add nothing at the point, until the cut is short enough.
pub fn shorten(cut: &mut Inequality, longest: usize, view: &View) {
    let Some(surplus) = cut.entries.len().checked_sub(longest.saturating_add(1)) else { return };
    let near = |column: usize, value: f64| view.least_bound(column, value);
    let is_idle =
        |&(column, value): &(usize, f64)| (view.values[column] - near(column, value)).abs() < ZERO;
    let mut idle: Vec<f64> =
        cut.entries.iter().filter(|it| is_idle(it)).map(|it| it.1.abs()).collect();
    if surplus < idle.len() {
        let threshold = *idle.select_nth_unstable_by(surplus, f64::total_cmp).1;
        cut.entries.retain(|&(column, value)| {
            let dropped = value.abs() <= threshold && is_idle(&(column, value));
            cut.upper -= if dropped { value * near(column, value) } else { 0.0 };
            !dropped
        });
    }
}

/// An integer coefficient above the cut's greatest possible violation can come down to it.
fn tighten_integer_coefficients(cut: &mut Inequality, view: &View) {
    let far = |at: usize, value: f64| if value > 0.0 { view.upper[at] } else { view.lower[at] };
    let (mut most, mut magnitude) = (0.0, cut.upper.abs());
    for &(column, value) in &cut.entries {
        most += value * far(column, value);
        magnitude += (value * far(column, value)).abs();
    }
    let excess = most - cut.upper;
    if !(excess.is_finite() && excess > TIGHTENING_MARGIN * magnitude) {
        return;
    }
    for (column, value) in &mut cut.entries {
        if view.integer[*column] && value.abs() > excess {
            let tightened = excess.copysign(*value);
            cut.upper -= (*value - tightened) * far(*column, *value);
            *value = tightened;
        }
    }
}

/// Makes a cut on integer columns integral if small multiples do, and rounds its side down.
fn scale_to_integers(cut: &mut Inequality, view: &View) -> bool {
    if !cut.entries.iter().all(|&(column, _)| view.integer[column]) {
        return false;
    }
    let sizes: Vec<f64> = cut.entries.iter().map(|(_, value)| value.abs()).collect();
    let Some(divisor) = common_divisor(&sizes, RATIO, 100.0) else { return false };
    let mut upper = cut.upper / divisor;
    for &(column, value) in &cut.entries {
        let error = nearest(value / divisor) - value / divisor;
        let side = if error > 0.0 { view.upper[column] } else { view.lower[column] };
        if side.is_finite() || error.abs() > WHOLE_COEFFICIENT {
            upper += error * side;
        }
    }
    if upper.abs() > 1e7 || upper.is_nan() {
        return false;
    }
    cut.entries.iter_mut().for_each(|(_, value)| *value = nearest(*value / divisor));
    cut.upper = floor(upper + SIDE_MARGIN);
    true
}
