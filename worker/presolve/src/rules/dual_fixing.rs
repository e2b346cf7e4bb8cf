//! A column that costs something goes no further in a direction than some row needs it to.

use coppice_base::{prelude::*, tolerance::presolve::*};

use super::bounds::is_gain;
use crate::draft::*;

pub fn apply(draft: &mut Draft, column: usize) -> Outcome {
    for direction in SIGNS {
        let own = &draft.columns[column];
        if !own.is_open() || direction * own.cost < 0.0 {
            continue;
        }
        let (home, is_needed) =
            (own.reach(-direction), draft.locks(column, -direction).next().is_some());
        if !is_needed && home.abs() <= LARGEST_TERM {
            draft.fix(column, -direction * home);
        } else if !is_needed && own.cost == 0.0 && (home.is_infinite() || own.cells.is_empty()) {
            remove_with_rows(draft, column);
        } else if is_needed && !draft.keeps_duals {
            let reach = useful_reach(draft, column, direction);
            let is_open = own.is_integer || reach == -home || reach + home > LEAST_RANGE;
            if is_open && is_gain(own.is_integer, own.reach(direction), reach, home) {
                draft.tighten(column, direction, reach)?;
            }
        }
    }
    Ok(())
}

/// The reach from which on the rows that the column helps hold whatever the others do.
pub fn useful_reach(draft: &Draft, column: usize, direction: f64) -> f64 {
    let own = &draft.columns[column];
    let mut reach = -own.reach(-direction);
    for (row, value) in draft.locks(column, -direction) {
        let (row, sign) = (&draft.rows[row], -(direction * value).signum());
        let most = row.least(-sign);
        let needed = (-most.without(own.least(-sign * value)) - row.side(sign)) / value.abs();
        let noise = NOISE * (most.mass + row.side(sign).abs()) / value.abs();
        reach = reach.max(if noise <= PRECISION { tidy(needed, noise) } else { needed + noise });
        if reach >= own.reach(direction) {
            return own.reach(direction);
        }
    }
    if own.is_integer { -floor(-reach) } else { reach }
}

/// The column costs nothing, and can go as far as all its rows need.
fn remove_with_rows(draft: &mut Draft, column: usize) {
    let bounds = [draft.columns[column].lower, draft.columns[column].upper];
    for (row, value) in Vec::from_iter(draft.columns[column].entries()) {
        draft.note_fit(column, (row, value), bounds);
        draft.remove_row(row);
    }
    draft.remove_column(column, 0f64.max(bounds[0]).min(bounds[1]));
}
