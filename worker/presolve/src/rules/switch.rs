//! A binary that switches columns on, which cost nothing and only help elsewhere: shortfalls and flags.
//!
//! If the row holds its columns at a bound for one value of the binary, and lets them all go as far as they
//! are of any use for the other, then they may as well go that far.

use coppice_base::{prelude::*, tolerance::presolve::*};

use super::{doubleton::tie_to_binary, dual_fixing::useful_reach};
use crate::draft::*;

pub fn apply(draft: &mut Draft, row: usize) -> Outcome {
    let own = &draft.rows[row];
    let Some(sign) = own.only_sign() else { return Ok(()) };
    let (least, side) = (own.least(sign), own.side(sign));
    let (room, noise) = (side - least.value(), NOISE * (least.mass + side.abs()));
    if room > own.sizes.most + noise || noise > PRECISION * own.sizes.least {
        return Ok(());
    }
    let is_switch =
        |it: &Entry| draft.columns[it.0].is_binary() && (it.1.abs() - room).abs() <= noise;
    let switches = Vec::from_iter(own.entries().filter(is_switch).take(2));
    for (binary, on_binary) in switches {
        if let Some(reaches) = reaches(draft, row, sign, binary, room) {
            // The binary's term is least while it lets the columns go.
            let on = usize::from(sign * on_binary < 0.0);
            for (column, direction, reach) in reaches {
                let mut values = [-direction * draft.columns[column].reach(-direction); 2];
                values[on] = direction * reach;
                tie_to_binary(draft, column, binary, values);
            }
            break;
        }
    }
    Ok(())
}

/// The row's other columns, each with its direction and how far it goes, if there is room for them all.
fn reaches(
    draft: &mut Draft,
    row: usize,
    sign: f64,
    binary: usize,
    room: f64,
) -> Option<Vec<(usize, f64, f64)>> {
    let (mut found, mut used) = (Vec::new(), 0.0);
    for (column, value) in draft.rows[row].entries().filter(|it| it.0 != binary) {
        let (own, direction) = (&draft.columns[column], (sign * value).signum());
        (own.is_open() && draft.only_lock(column, direction).is_some()).then_some(())?;
        draft.work += own.cells.len() as u64;
        let mut reach = own.reach(direction).min(draft.reach_by_row(row, sign, (column, value)));
        if own.cost == 0.0 {
            reach = reach.min(useful_reach(draft, column, direction));
        }
        used += value.abs() * (reach + own.reach(-direction));
        (used <= room + (SUM_ROUNDING * room).min(PRECISION)).then_some(())?;
        found.push((column, direction, reach));
    }
    Some(found)
}
