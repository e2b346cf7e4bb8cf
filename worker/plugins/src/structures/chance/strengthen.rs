//! Iterated coefficient strengthening for violation budgets (Qiu, Ahmed, Dey and Wolsey).
//!
//! The least value `ℓ` of a row's left-hand side over the LP relaxation lets its big-M fall to
//! `b − ℓ`, which tightens the relaxation for the next row. Only points better than the incumbent
//! count. Each worker starts at another row, publishes what it proves, and skips what others have.

use std::{rc::Rc, sync::Arc};

use coppice_base::{prelude::*, simplex::PRIMAL};
use coppice_model::Selection;
use coppice_presolve::{Formulation, Structures};

use super::{Budget, Chance, DualForm, DualLp, ScenarioRow, ScenarioState, with_objective_limit};

/// The most effort for one worker, in the unit of [`Lp::work`].
const MOST_WORK: u64 = 300_000_000;
/// The LP takes in new coefficients after this share of the rows.
const BATCHES_PER_PASS: usize = 6;
/// Passes end when one takes less than this share off the big-M values.
const LEAST_PROGRESS: f64 = 0.02;
/// If this many LPs have strengthened nothing, the rest are not tried.
const SAMPLED_ROWS: usize = 12;

/// Returns a floor for each row of the violation budgets, or `None` if no solution beats `ceiling`.
pub fn strengthen(
    config: &Config,
    base: &Model,
    found: &Structures,
    ceiling: impl Fn() -> f64,
) -> Result<Option<Vec<f64>>> {
    let rows: Vec<&ScenarioRow> = budgets(found).iter().flat_map(|budget| &budget.rows).collect();
    let mut floors: Vec<f64> = rows.iter().map(|row| row.side - row.big_m).collect();
    let mut passes_done = vec![0; rows.len()];
    let total_m = |floors: &[f64]| -> f64 {
        rows.iter().zip(floors).map(|(row, floor)| (row.side - floor).max(0.0)).sum()
    };
    // Racing indices 0, 1, 2, 3, … start at 0, 1/2, 1/4, 3/4, … of the rows.
    let first = ((u64::from(config.options.racing_index.reverse_bits()) * rows.len() as u64) >> 32)
        as usize;
    let order: Vec<usize> = (first..rows.len()).chain(0..first).collect();
    let (initial, mut solved, mut work) = (total_m(&floors), 0, 0);
    for pass in 1.. {
        let before = total_m(&floors);
        for batch in order.chunks(rows.len().div_ceil(BATCHES_PER_PASS).max(SAMPLED_ROWS)) {
            let mut relaxation = None;
            for &index in batch {
                for floor in config.host.take_activity_bounds() {
                    if let Some(known) = floors.get_mut(floor.row) {
                        *known = known.max(floor.value);
                        passes_done[floor.row] = floor.pass.max(passes_done[floor.row]);
                    }
                }
                if passes_done[index] >= pass || floors[index] >= rows[index].side {
                    continue;
                }
                let relaxation = relaxation.get_or_insert_with(|| {
                    Relaxation::new(config, base, found, &floors, ceiling())
                });
                let Some(floor) =
                    relaxation.floor(base, index, rows[index], floors[index], &mut work)
                else {
                    return Ok(None);
                };
                config.host.check_stop()?;
                floors[index] = floors[index].max(floor);
                let bound = ActivityBound { pass, row: index, value: floors[index] };
                config.host.publish_activity_bound(bound);
                solved += 1;
                if work > MOST_WORK || (solved == SAMPLED_ROWS && total_m(&floors) >= initial) {
                    return Ok(Some(floors));
                }
            }
        }
        let after = total_m(&floors);
        tracing::debug!(pass, work, mean_big_m = after / rows.len() as f64, "strengthened");
        if after >= (1.0 - LEAST_PROGRESS) * before {
            break;
        }
    }
    Ok(Some(floors))
}

fn budgets(found: &Structures) -> &[Budget] {
    found.get::<Chance>().map_or(&[], |chance| &chance.budgets)
}

/// A relaxation in which to minimise the rows' left-hand sides.
enum Relaxation {
    Plain(Lp),
    /// The dual form, and what its point leaves of the budget.
    Dual(DualLp, f64),
}

impl Relaxation {
    fn new(config: &Config, base: &Model, found: &Structures, floors: &[f64], limit: f64) -> Self {
        let limit = limit + RESOLUTION * limit.abs().max(1.0);
        let allowed = config.settings.reformulations.allows("dual_form");
        if let Some(form) =
            DualForm::new(base, budgets(found), floors).filter(|_| allowed).map(Rc::new)
        {
            let mut dual = DualLp::new(form.clone(), config.settings.seed, config.stop_flag());
            dual.set_cutoff(limit);
            for (index, scenario) in form.scenarios.iter().enumerate() {
                dual.set_state(index, ScenarioState::Open(scenario.big_m));
            }
            if let Some(least) = dual.least_failures([&base.lower, &base.upper]) {
                dual.lp.save(0);
                return Self::Dual(dual, form.limit - least);
            }
        }
        Self::Plain(relax(config, base, found, floors, limit))
    }

    /// A floor for a row while its scenario fails, or `None` if the relaxation is empty.
    fn floor(
        &mut self,
        base: &Model,
        index: usize,
        row: &ScenarioRow,
        known: f64,
        work: &mut u64,
    ) -> Option<f64> {
        let (floor, lp) = match self {
            Self::Dual(_, slack) if *slack < 0.0 => return None,
            Self::Dual(dual, slack) => {
                dual.lp.restore(0);
                let (budget, box_) =
                    ([dual.form.limit, *slack], [&base.lower[..], &base.upper[..]]);
                (row.side - dual.strengthen(index, row.side - known, budget, box_), &mut dual.lp)
            }
            Self::Plain(lp) => {
                let mut cost = vec![0.0; lp.point().len()];
                row.entries.iter().for_each(|&(column, value)| cost[column] = value);
                lp.set_costs(&cost);
                match lp.solve(f64::INFINITY, u32::MAX) {
                    LpStatus::Infeasible => return None,
                    LpStatus::Optimal => (lp.bound(), lp),
                    _ => (known, lp),
                }
            }
        };
        *work += std::mem::take(&mut lp.work);
        Some(floor - PRIMAL * floor.abs().max(1.0))
    }
}

/// The usual relaxation with the floors so far, and the objective as a row.
fn relax(config: &Config, base: &Model, found: &Structures, floors: &[f64], ceiling: f64) -> Lp {
    let methods = Selection::Only(vec!["quantile", "lazy_rows"]);
    let formulation = Formulation::new(base, found, &methods, floors);
    let mut model = Arc::unwrap_or_clone(formulation.model);
    model.truncate_rows(model.num_rows() - formulation.lazy_rows);
    let model = Model { offset: 0.0, ..with_objective_limit(&model, ceiling) };
    Lp::new(Arc::new(model), config.settings.seed, config.stop_flag())
}
