//! An LP that changes between its solves, each of which starts from the last basis.

use std::sync::Arc;

use coppice_base::prelude::*;
use coppice_model::{Goal, Settings};
use coppice_presolve::{minimisation, normalise};

use super::{SolvedLp, allowed_gap, is_complementary};

#[derive(Default)]
pub struct WarmLp {
    /// Those of the columns and of the rows, which are only ever added to.
    statuses: [Vec<BasisStatus>; 2],
    /// The last optimum, in the user's units.
    point: Vec<f64>,
    /// Those of the last solve.
    pub pivots: u64,
}

impl WarmLp {
    /// The optimum, with the bound and the duals of the model as a minimisation. There is none unless all of
    /// them pass their checks.
    pub fn solve(
        &mut self,
        given: &Model,
        settings: &Settings,
        stop: &Stop,
    ) -> Option<(Vec<f64>, SolvedLp)> {
        (given.num_columns() > 0 && given.num_rows() > 0 && !has_crossed_bounds(given))
            .then_some(())?;
        let (original, check) = (Arc::new(minimisation(given.clone())), settings.check());
        let (model, scaling) = normalise(original.clone(), check);
        let mut lp = Lp::build(model.clone(), false, check.feasibility, 0, stop.clone());
        if !self.point.is_empty() {
            lp.set_basis(&self.extended_basis(&model));
            self.point.resize(model.num_columns(), 0.0);
            if check.run(&original, &self.point).is_ok() {
                // This turns to the primal method, for which the last optimum is a start.
                lp.set_costs(&model.cost);
            }
        }
        // A second solve makes no pivot, but sums the point afresh.
        let is_optimal = (0..2).all(|_| lp.solve(f64::INFINITY, u32::MAX) == LpStatus::Optimal);
        self.pivots = lp.pivots;
        is_optimal.then_some(())?;
        let (mut point, duals, mut columns) =
            (lp.point().to_vec(), Vec::from_iter(lp.duals()), lp.basis().statuses);
        let has_duals = is_complementary(&model, &point, &duals);
        scaling.unscale(&mut point);
        let rows = columns.split_off(model.num_columns());
        (self.statuses, self.point) = ([columns, rows], point.clone());
        let (value, bound) =
            (check.strict().run(&original, &point).ok()?, lp.bound() / scaling.objective);
        let goal = Goal::exact(&original);
        (has_duals && (value - bound).abs() <= allowed_gap(&goal, value)).then_some(())?;
        let bound = if bound >= value - goal.tie(value) { value } else { bound };
        let unscaled =
            |(row, dual): Entry| (row, dual * scaling.row_factors[row] / scaling.objective);
        let duals = duals.into_iter().enumerate().filter(|it| it.1 != 0.0).map(unscaled).collect();
        Some((point, SolvedLp { bound, duals }))
    }

    /// New columns are at the bound that is nearer to zero, and new rows are slack.
    fn extended_basis(&self, model: &Model) -> Basis {
        let [columns, rows] = &self.statuses;
        let at_bound = |at: usize| match model.upper[at].abs() < model.lower[at].abs() {
            true => BasisStatus::AtUpper,
            false => BasisStatus::AtLower,
        };
        let mut statuses = columns.clone();
        statuses
            .extend((columns.len()..model.num_columns()).map(at_bound).chain(rows.iter().copied()));
        statuses.resize(model.num_columns() + model.num_rows(), BasisStatus::Basic);
        Basis { statuses, binding: Vec::new() }
    }
}

#[cfg(test)]
mod tests {
    use coppice_testing::{INFINITY, assert_close, seeded};
    use rand::Rng;

    use super::*;

    #[test]
    fn a_changed_lp_has_the_optimum_of_a_cold_solve_after_fewer_pivots() {
        let (mut pivots, settings, stop) = ([0, 0], Settings::default(), Stop::default());
        for seed in 0..20 {
            let (mut random, mut model, mut warm) =
                (seeded(seed), Model::default(), WarmLp::default());
            (0..40).for_each(|_| {
                _ = model.add_column(random.random_range(1.0..9.0), 0.0, INFINITY, false)
            });
            for step in 0..60 {
                let (column, row) =
                    (random.random_range(0..40), random.random_range(0..model.num_rows().max(1)));
                match if step < 25 { 0 } else { random.random_range(0..5) } {
                    0 => {
                        let entries =
                            Vec::from_iter((0..40).map(|at| (at, random.random_range(-1.0..3.0))));
                        model.add_row(random.random_range(5.0..20.0), entries, INFINITY);
                    }
                    1 => model.cost[column] = random.random_range(0.1..9.0),
                    2 => model.upper[column] = [INFINITY, 0.0, 0.5][step % 3],
                    3 => model.row_lower[row] = [-INFINITY, 25.0][step % 2],
                    _ => _ = model.add_column(-1.0, -INFINITY, 2.0, false),
                }
                let mut cold = WarmLp::default();
                let [ours, expected] =
                    [&mut warm, &mut cold].map(|lp| lp.solve(&model, &settings, &stop).unwrap());
                assert_close(model.objective(&ours.0), expected.1.bound, seed);
                pivots = [pivots[0] + warm.pivots, pivots[1] + cold.pivots];
            }
        }
        assert!(3 * pivots[0] < pivots[1], "{pivots:?}");
    }
}
