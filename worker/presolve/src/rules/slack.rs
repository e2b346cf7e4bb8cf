//! A column that costs nothing and stands in one row is that row's slack.

use coppice_base::tolerance::presolve::*;

use crate::draft::*;

pub fn apply(draft: &mut Draft, column: usize) -> Outcome {
    let own = &draft.columns[column];
    let (true, &[cell]) = (own.is_open() && own.cost == 0.0, &own.cells[..]) else { return Ok(()) };
    let ((row, value), bounds) = (cell.entry(), [own.lower, own.upper]);
    let DraftRow { lower, upper, sizes, .. } = draft.rows[row];
    let is_near = |it: &f64| it.is_infinite() || (value * it).abs() <= LARGEST_TERM * sizes.least;
    let is_whole = || {
        is_multiple(lower, value)
            && is_multiple(upper, value)
            && draft.has_whole_rest(row, column, value)
    };
    if bounds.iter().all(is_near) && (!own.is_integer || is_whole()) {
        draft.absorb(column, (row, value), bounds);
    }
    Ok(())
}
