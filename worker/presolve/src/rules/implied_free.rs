//! A column whose bounds are implied is substituted by an equation, or by the one row that holds it back.

use crate::draft::*;

/// The model may grow by this many nonzeros for a row and a column less.
const MOST_FILL: i64 = 2;
/// Hardly enough ever cancels in a larger product of the two lengths.
const MOST_PRODUCT: usize = 100;
/// The shortest rows are tried.
const TRIES: usize = 3;

pub fn singleton(draft: &mut Draft, column: usize) -> Outcome {
    if draft.columns[column].cells.len() == 1 {
        substitute(draft, column);
    }
    Ok(())
}

pub fn all(draft: &mut Draft) -> Outcome {
    let mut columns = draft.free_columns();
    columns.sort_by_key(|&column| draft.columns[column].cells.len());
    for column in columns {
        if draft.may_work() {
            substitute(draft, column);
        }
    }
    Ok(())
}

fn substitute(draft: &mut Draft, column: usize) {
    let own = &draft.columns[column];
    let length = own.cells.len();
    draft.work += length as u64;
    let is_short = |row: usize| {
        let others = draft.rows[row].cells.len().saturating_sub(2);
        length <= 2 || others * (length - 2) <= MOST_PRODUCT
    };
    // Each is a nonzero, with the sign of the side at which its row is held.
    let equations = own.entries().filter(|it| draft.rows[it.0].is_equation()).map(|it| (it, 1.0));
    let pushed = |direction: f64| {
        draft.only_lock(column, direction).map(|it| (it, (direction * it.1).signum()))
    };
    let tight = SIGNS.into_iter().filter_map(pushed).filter(|it| !draft.rows[it.0.0].is_equation());
    let mut pivots = Vec::from_iter(equations.chain(tight).filter(|it| is_short(it.0.0)));
    if pivots.is_empty() || !own.is_open() || !SIGNS.iter().all(|&it| draft.is_implied(column, it))
    {
        return;
    }
    pivots.sort_by_key(|it| draft.rows[it.0.0].cells.len());
    for ((row, pivot), sign) in pivots.into_iter().take(TRIES) {
        let (side, saved) = (draft.rows[row].side(sign), draft.rows[row].cells.len() as i64);
        draft.work += saved as u64;
        if draft.fill(column, (row, pivot), side).is_some_and(|fill| fill - saved <= MOST_FILL) {
            draft.set_side(row, -sign, -side);
            return draft.substitute(column, (row, pivot));
        }
    }
}
