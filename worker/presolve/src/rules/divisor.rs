//! A row of integers is divided by its coefficients' common divisor, and its sides are rounded.

use coppice_base::{prelude::*, tolerance::presolve::*};

use crate::draft::*;

pub fn apply(draft: &mut Draft, row: usize) -> Outcome {
    let own = &draft.rows[row];
    if own.cells.is_empty() || !own.entries().all(|it| draft.columns[it.0].is_integer) {
        return Ok(());
    }
    let divisor = match own.sizes.spread() {
        1.0 => Some(own.sizes.most),
        _ => row_divisor(&Vec::from_iter(own.entries().map(|it| it.1))),
    };
    let Some(divisor) = divisor.filter(|it| own.sizes.most <= SPREAD * it) else { return Ok(()) };
    for sign in own.signs() {
        let side = draft.rows[row].side(sign);
        let whole = reach_within(side, 0.0, divisor, true, draft.feasibility);
        if whole != side {
            draft.set_side(row, sign, whole);
        }
    }
    if divisor != 1.0 {
        for place in 0..draft.rows[row].cells.len() {
            draft.replace(row, place, nearest(draft.rows[row].cells[place].value / divisor));
        }
        draft.refresh(row);
    }
    if draft.rows[row].lower > draft.rows[row].upper { Err(Infeasible) } else { Ok(()) }
}
