//! A row of one column is a bound.

use coppice_base::prelude::*;

use crate::{draft::*, postsolve::Dual};

pub fn apply(draft: &mut Draft, row: usize) -> Outcome {
    let [cell] = draft.rows[row].cells[..] else { return Ok(()) };
    let (column, value) = cell.entry();
    for sign in draft.rows[row].signs() {
        let (own, side) = (&draft.columns[column], draft.rows[row].side(sign));
        let direction = (sign * value).signum();
        let reach = match own.is_integer {
            true => reach_within(side, 0.0, value.abs(), true, draft.feasibility),
            false => tidy_sum(side / value.abs(), 0.0),
        };
        // The tolerance is the row's, so a crossing is for the rule of activities to judge.
        if crosses(-own.reach(-direction), reach) {
            return Ok(());
        } else if reach < own.reach(direction) {
            draft.note_dual(|_| Dual::Bounds { row, sign, entries: vec![(column, value)] });
            draft.tighten(column, direction, reach)?;
        }
    }
    draft.remove_row(row);
    Ok(())
}
