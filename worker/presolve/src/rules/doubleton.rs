//! An equation of two columns makes one a copy of the other.

use crate::draft::*;

pub fn apply(draft: &mut Draft, row: usize) -> Outcome {
    let own = &draft.rows[row];
    let (true, &[one, other]) = (own.is_equation(), &own.cells[..]) else { return Ok(()) };
    let (side, mut pair) = (own.upper, [one.entry(), other.entry()]);
    // Moving the shorter column keeps a chain of copies from taking quadratic time.
    pair.sort_by_key(|it| (draft.columns[it.0].is_integer, draft.columns[it.0].cells.len()));
    for (column, pivot) in pair {
        if draft.fill(column, (row, pivot), side).is_some() {
            draft.substitute(column, (row, pivot));
            break;
        }
    }
    Ok(())
}

/// Makes a column `values[0]` while the binary is 0, and `values[1]` while it is 1. Returns whether the column is gone.
pub fn tie_to_binary(draft: &mut Draft, column: usize, binary: usize, values: [f64; 2]) -> bool {
    let entries = [(column, 1.0), (binary, tidy_sum(values[0], -values[1]))];
    let row = draft.add_row(values[0], entries.into_iter(), values[0]);
    let is_sound =
        !draft.rows[row].is_harsh() && draft.fill(column, (row, 1.0), values[0]).is_some();
    if is_sound {
        draft.substitute(column, (row, 1.0));
    } else {
        draft.remove_row(row);
    }
    is_sound
}
