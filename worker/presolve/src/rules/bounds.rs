//! Bounds that follow from a row and the bounds of its other columns.

use coppice_base::tolerance::presolve::*;

use crate::draft::*;

/// A bound must move by this share of the column's range, or rows could push each other on without end.
const LEAST_GAIN: f64 = 0.05;
/// Each step counts in an integer's range up to this.
const NARROW: f64 = 100.0;

pub fn of_integers(draft: &mut Draft, row: usize) -> Outcome {
    tighten(draft, row, true)
}

/// It runs late: a continuous column whose bounds are its own is more often free.
pub fn of_continuous(draft: &mut Draft) -> Outcome {
    for row in draft.open_rows() {
        if draft.may_work() {
            tighten(draft, row, false)?;
        }
    }
    Ok(())
}

fn tighten(draft: &mut Draft, row: usize, integers: bool) -> Outcome {
    for sign in draft.rows[row].signs() {
        if draft.rows[row].least(sign).infinite > 1 {
            continue;
        }
        for place in 0..draft.rows[row].cells.len() {
            let (column, value) = draft.rows[row].cells[place].entry();
            let (own, direction) = (&draft.columns[column], (sign * value).signum());
            if own.is_integer == integers {
                let reach = draft.reach_by_row(row, sign, (column, value));
                let other = own.reach(-direction);
                let is_open = integers || reach + other > LEAST_RANGE;
                if is_open && is_gain(integers, own.reach(direction), reach, other) {
                    draft.tighten(column, direction, reach)?;
                }
            }
        }
    }
    Ok(())
}

/// Whether a column's reach is worth moving from `old` to `new`, given that in the other direction.
#[inline]
pub fn is_gain(is_integer: bool, old: f64, new: f64, other: f64) -> bool {
    let range = if other.is_finite() { old + other } else { old.abs().max(1.0) };
    new < old
        && new.abs() <= LARGEST_TERM
        && (old.is_infinite() || old - new >= LEAST_GAIN * range || (is_integer && range <= NARROW))
}
