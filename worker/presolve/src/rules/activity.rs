//! Sides that the bounds keep, sides that they cannot reach, and sides that force every column to a bound.

use coppice_base::{prelude::*, tolerance::presolve::*};

use crate::{draft::*, postsolve::Dual};

pub fn apply(draft: &mut Draft, row: usize) -> Outcome {
    for sign in draft.rows[row].signs() {
        let own = &draft.rows[row];
        let (least, side) = (own.least(sign), own.side(sign));
        let (room, noise) = (side - least.value(), NOISE * (least.mass + side.abs()));
        if room < -draft.feasibility - SUM_ROUNDING * least.mass {
            return Err(Infeasible);
        } else if own.cells.is_empty() || own.is_no_excess(sign, own.excess(sign)) {
            draft.set_side(row, sign, f64::INFINITY);
        } else if room.abs() <= noise && noise <= PRECISION * own.sizes.least {
            let entries = Vec::from_iter(own.entries());
            draft.note_dual(|_| Dual::Bounds { row, sign, entries: entries.clone() });
            for (column, value) in entries {
                let own = &draft.columns[column];
                draft.fix(column, if sign * value > 0.0 { own.lower } else { own.upper });
            }
            draft.set_side(row, sign, f64::INFINITY);
        }
    }
    if draft.rows[row].signs().next().is_none() {
        draft.remove_row(row);
    }
    Ok(())
}
