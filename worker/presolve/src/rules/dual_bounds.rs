//! A continuous column that stands in one row and has no bound limits what that row can be worth. A column whose
//! cost outweighs the worth of all its rows stays at its bound.

use coppice_base::{prelude::*, tolerance::presolve::*};

use crate::draft::*;

pub fn apply(draft: &mut Draft) -> Outcome {
    // Per row, the most that it costs to lower its activity by 1, and to raise it.
    let price_of = |row: &DraftRow| SIGNS.map(|it| if row.locks(it) { f64::INFINITY } else { 0.0 });
    let mut prices = Vec::from_iter(draft.rows.iter().map(price_of));
    let mut is_payer = vec![false; draft.columns.len()];
    for column in draft.free_columns() {
        let own = &draft.columns[column];
        let (false, &[cell]) = (own.is_integer, &own.cells[..]) else { continue };
        for direction in SIGNS.into_iter().filter(|&it| own.reach(it).is_infinite()) {
            let price = &mut prices[cell.entry().0][usize::from(direction * cell.value > 0.0)];
            *price = price.min(direction * own.cost / cell.value.abs());
            is_payer[column] = true;
        }
    }
    for column in draft.free_columns().into_iter().filter(|&column| !is_payer[column]) {
        for direction in SIGNS {
            let own = &draft.columns[column];
            let repair = |(row, value): Entry| {
                value.abs() * prices[row][usize::from(direction * value < 0.0)]
            };
            let (cost, mass) =
                own.entries().map(repair).fold((0.0, 0.0), |(a, b), it| (a + it, b + it.abs()));
            let reach = own.reach(direction);
            draft.work += own.cells.len() as u64;
            if direction * own.cost + cost < -RESOLUTION * mass && reach.abs() <= LARGEST_TERM {
                draft.fix(column, direction * reach);
                break;
            }
        }
    }
    Ok(())
}
