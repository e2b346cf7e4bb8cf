//! A continuous column is made an integer if an equation keeps it whole, or if every bound that it can rest on is.

use coppice_base::{prelude::*, tolerance::presolve::*};

use crate::draft::*;

pub fn apply(draft: &mut Draft) -> Outcome {
    let continuous =
        |row: &DraftRow| row.entries().filter(|it| !draft.columns[it.0].is_integer).count();
    let mut counts = Vec::from_iter(draft.rows.iter().map(continuous));
    for column in draft.free_columns() {
        let own = &draft.columns[column];
        let mut work = own.cells.len();
        let mut is_whole = |(row, value): Entry| {
            let DraftRow { lower, upper, ref cells, sizes, .. } = draft.rows[row];
            let may_be = counts[row] == 1 && is_multiple(lower, value) && is_multiple(upper, value);
            work += if may_be { cells.len() } else { 0 };
            may_be && sizes.most <= SPREAD * value.abs() && draft.has_whole_rest(row, column, value)
        };
        let has_whole_bounds = is_multiple(own.lower, 1.0) && is_multiple(own.upper, 1.0);
        let is_implied = !own.is_integer
            && (own.entries().any(|it| draft.rows[it.0].is_equation() && is_whole(it))
                || (has_whole_bounds && own.entries().all(is_whole)));
        draft.work += work as u64;
        if is_implied {
            own.entries().for_each(|(row, _)| counts[row] -= 1);
            for direction in SIGNS {
                let reach = draft.columns[column].reach(direction);
                draft.set_reach(column, direction, floor(reach + draft.feasibility / 2.0));
            }
            draft.columns[column].is_integer = true;
            draft.changes += 1;
            Vec::from_iter(draft.columns[column].entries())
                .iter()
                .for_each(|it| draft.touch_row(it.0));
            if draft.columns[column].lower > draft.columns[column].upper {
                return Err(Infeasible);
            }
        }
    }
    Ok(())
}
