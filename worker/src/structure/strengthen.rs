//! Iterated coefficient strengthening for violation budgets (Qiu, Ahmed, Dey and Wolsey).
//!
//! The least value `ℓ` of a row's left-hand side over the LP relaxation lets its big-M fall to
//! `b − ℓ`, which tightens the relaxation for the next row. Only points better than the incumbent
//! count. Each worker starts at another row, publishes what it proves, and skips what others have.

use std::rc::Rc;

use coppice_model::{Model, Selection};

use super::{Formulation, Structures, budget::ScenarioRow};
use crate::{
    host::{Floor, Halt},
    lp::{Lp, LpStatus},
    prepare::Task,
    tune,
};

/// The most effort for one worker, in the unit of [`Lp::work`].
const MOST_WORK: u64 = 300_000_000;
/// The LP takes in new coefficients after this share of the rows.
const BATCHES_PER_PASS: usize = 6;
/// If this many LPs have strengthened nothing, the rest are not tried.
const TRIAL_ROWS: usize = 12;

/// Returns a floor for each row of the violation budgets, or `None` if no solution beats `ceiling`.
pub fn strengthen(
    task: &Task,
    base: &Model,
    found: &Structures,
    ceiling: impl Fn() -> f64,
) -> Result<Option<Vec<f64>>, Halt> {
    let rows: Vec<&ScenarioRow> = found.budgets.iter().flat_map(|budget| &budget.rows).collect();
    let mut floors: Vec<f64> = rows.iter().map(|row| row.side - row.big_m).collect();
    let mut passes_done = vec![0; rows.len()];
    let total_m = |floors: &[f64]| -> f64 {
        rows.iter().zip(floors).map(|(row, floor)| (row.side - floor).max(0.0)).sum()
    };
    // Variants 0, 1, 2, 3, … start at 0, 1/2, 1/4, 3/4, … of the rows.
    let first = ((u64::from(task.style.variant.reverse_bits()) * rows.len() as u64) >> 32) as usize;
    let order: Vec<usize> = (first..rows.len()).chain(0..first).collect();
    let (initial, mut solved, mut work) = (total_m(&floors), 0, 0);
    for pass in 1.. {
        let before = total_m(&floors);
        for batch in order.chunks(rows.len().div_ceil(BATCHES_PER_PASS).max(TRIAL_ROWS)) {
            let mut relaxation = None;
            for &index in batch {
                for floor in task.host.take_floors() {
                    if let Some(known) = floors.get_mut(floor.row) {
                        *known = known.max(floor.value);
                        passes_done[floor.row] = floor.pass.max(passes_done[floor.row]);
                    }
                }
                if passes_done[index] >= pass || floors[index] >= rows[index].side {
                    continue;
                }
                let lp =
                    relaxation.get_or_insert_with(|| relax(task, base, found, &floors, ceiling()));
                let mut cost = vec![0.0; lp.point().len()];
                rows[index].entries.iter().for_each(|&(column, value)| cost[column] = value);
                lp.set_costs(&cost);
                match lp.solve(f64::INFINITY, u32::MAX) {
                    LpStatus::Infeasible => return Ok(None),
                    LpStatus::Optimal => {
                        let margin = 1e-7 * lp.bound().abs().max(1.0);
                        floors[index] = floors[index].max(lp.bound() - margin);
                    }
                    _ => task.host.check_stop()?,
                }
                task.host.publish_floor(Floor { pass, row: index, value: floors[index] });
                solved += 1;
                work += std::mem::take(&mut lp.work);
                if work > MOST_WORK || (solved == TRIAL_ROWS && total_m(&floors) >= initial) {
                    return Ok(Some(floors));
                }
            }
        }
        let after = total_m(&floors);
        tracing::debug!(pass, work, mean_big_m = after / rows.len() as f64, "strengthened");
        if after >= (1.0 - tune("csstop", 0.02)) * before {
            break;
        }
    }
    Ok(Some(floors))
}

/// The relaxation with the floors so far, and the objective as a row.
fn relax(task: &Task, base: &Model, found: &Structures, floors: &[f64], ceiling: f64) -> Lp {
    let methods = Selection::Only(vec!["quantile", "lazy_rows"]);
    let formulation = Formulation::new(base, found, &methods, floors);
    let mut model = Rc::unwrap_or_clone(formulation.model);
    model.truncate_rows(model.num_rows() - formulation.lazy_rows);
    let costs = base.cost.iter().copied().enumerate().filter(|&(_, cost)| cost != 0.0);
    let slack = 1e-9 * ceiling.abs().max(1.0);
    model.add_row(f64::NEG_INFINITY, costs, ceiling + slack - base.offset);
    model.offset = 0.0;
    Lp::new(Rc::new(model), task.settings.seed, task.host.stop_flag().clone())
}
