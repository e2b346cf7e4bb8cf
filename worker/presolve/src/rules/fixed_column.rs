//! Fixed columns leave, and an integer with two values becomes a binary.

use coppice_base::tolerance::presolve::*;

use crate::draft::*;

pub fn apply(draft: &mut Draft, column: usize) -> Outcome {
    let own = &draft.columns[column];
    let (value, range) = (own.lower, own.upper - own.lower);
    let is_shifted = own.is_integer && range == 1.0 && value != 0.0;
    if own.is_protected || !(range == 0.0 || is_shifted) {
        return Ok(());
    }
    // A side would lose its digits to a larger term.
    let is_near =
        |(row, on): (usize, f64)| (on * value).abs() <= LARGEST_TERM * draft.rows[row].sizes.least;
    if own.entries().all(is_near) {
        if is_shifted { draft.shift(column, value) } else { draft.remove_column(column, value) }
    }
    Ok(())
}
