//! The evenly spaced values that the objective can take at its best for given integers.

use coppice_model::{Model, Sum};

use crate::numerics::{DATA_ROUNDING, DIVISOR, STEP_SLACK, common_divisor, row_divisor};

/// The step is at least this part of the least cost.
const MOST_PARTS: f64 = 1e7;

/// The values `origin` plus a whole multiple of `step`.
#[derive(Clone, Copy, Debug)]
pub struct ObjectiveStep {
    origin: f64,
    step: f64,
    /// How far the true values may lie from these, beside a share of their size.
    error: f64,
    /// Whether a continuous column has a cost, and is on a step only where its rows stop it.
    pub rests_on_rows: bool,
}

impl ObjectiveStep {
    pub fn of(model: &Model) -> Option<Self> {
        let (mut origin, mut sizes, mut rests_on_rows) =
            (Sum::of(model.offset, []), Vec::new(), false);
        let is_free_to_move = |at: usize| model.lower[at] < model.upper[at];
        for (column, &cost) in model.cost.iter().enumerate().filter(|(_, cost)| **cost != 0.0) {
            if !is_free_to_move(column) {
                origin.add_product(cost, model.lower[column]);
            } else if model.integer[column] {
                sizes.push(cost);
            } else {
                rests_on_rows = true;
                let stop = if cost > 0.0 { model.lower[column] } else { model.upper[column] };
                sizes.extend(stop.is_finite().then_some(cost * stop));
            }
        }
        if rests_on_rows {
            add_stopping_rows(model, &mut sizes)?;
        }
        let sizes: Vec<f64> = sizes.iter().map(|size| size.abs()).filter(|&it| it > 0.0).collect();
        let step = match sizes.is_empty() {
            true => 1.0,
            false => row_divisor(&sizes).or_else(|| common_divisor(&sizes, DIVISOR, MOST_PARTS))?,
        };
        // Terms that cancel leave their errors behind.
        let least_size = |at: usize| model.lower[at].max(-model.upper[at]).max(0.0);
        let terms = model.cost.iter().enumerate().map(|(at, cost)| cost.abs() * least_size(at));
        let is_exact = model.cost.iter().chain(&sizes).all(|size| size.fract() == 0.0);
        let error = if is_exact { 0.0 } else { DIVISOR * terms.sum::<f64>() };
        Some(Self { origin: origin.value(), step, error, rests_on_rows })
    }

    /// No value from `bound` on lies below this.
    pub fn above(&self, bound: f64) -> f64 {
        let (steps, error) = self.steps(bound);
        self.origin + self.step * (steps - STEP_SLACK - error / self.step).ceil()
    }

    /// Every value below `limit` lies below this, too.
    pub fn below(&self, limit: f64) -> f64 {
        let (steps, error) = self.steps(limit);
        let last = (steps + error / self.step).floor();
        self.origin + self.step * (last + 2.0 * STEP_SLACK) + 2.0 * error
    }

    /// The steps from the origin to a value, and how far the values there may be off.
    fn steps(&self, value: f64) -> (f64, f64) {
        let rounding = DATA_ROUNDING * (value.abs() + self.origin.abs());
        let drift =
            if self.step.fract() == 0.0 { 0.0 } else { DIVISOR * (value - self.origin).abs() };
        ((value - self.origin) / self.step, self.error + rounding + drift)
    }
}

/// A continuous column with a cost moves until a bound or a row stops it. Adds what each term of such
/// a row is worth in the objective. Fails if the row has another continuous column.
fn add_stopping_rows(model: &Model, sizes: &mut Vec<f64>) -> Option<()> {
    model.cones.is_empty().then_some(())?;
    for row in 0..model.num_rows() {
        let is_continuous = |&(column, _): &(usize, f64)| !model.integer[column];
        for (column, own) in model.rows.row(row).filter(is_continuous) {
            let rate = model.cost[column] / own;
            let side = if rate > 0.0 { model.row_lower[row] } else { model.row_upper[row] };
            if rate == 0.0 || side.is_infinite() || model.lower[column] == model.upper[column] {
                continue;
            }
            sizes.push(rate * side);
            for (other, value) in model.rows.row(row).filter(|&(other, _)| other != column) {
                sizes.push(model.integer[other].then_some(rate * value)?);
            }
        }
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use coppice_testing::{INFINITY, assert_close, datum, optimum, seeded, solve};
    use rand::Rng;

    use super::*;

    /// Minimises some integers' cost plus the largest of a few sums of them.
    fn min_max(seed: u64) -> Model {
        let (mut random, mut model) = (seeded(seed), Model::default());
        let mut number = |least, most| datum(&mut random, least, most, seed % 4 == 3);
        (0..4).for_each(|_| _ = model.add_column(number(-1, 1), 0.0, 2.0, true));
        let peak = model.add_column(number(1, 3), number(-30, -2) / 4.0, INFINITY, false);
        let loose = model.add_column(0.0, 0.0, 0.37, false);
        for row in 0..4 {
            let mut entries: Vec<_> = (0..4).map(|at| (at, number(-3, 3))).collect();
            entries.retain(|&(_, value)| value != 0.0);
            entries.push((peak, number(1, 2)));
            entries.extend((row == 0 && seed.is_multiple_of(5)).then_some((loose, 1.0)));
            model.add_row(number(-4, 4), entries, INFINITY);
        }
        model.add_row(-INFINITY, [(peak, 1.0), (loose, -1.0)], random.random_range(5.0..9.0));
        model
    }

    #[test]
    fn the_optimum_of_a_min_max_model_is_on_a_step() {
        let mut found = 0;
        for seed in 0..400 {
            let (model, context) = (min_max(seed), format!("seed {seed}"));
            let Some((best, point)) = optimum(&model) else { continue };
            if let Some(steps) = ObjectiveStep::of(&model) {
                assert_close(steps.above(best - 0.01 * steps.step), best, &context);
                found += 1;
            }
            assert_close(solve(&model, &[], None).expect(&context).value, best, &context);
            assert_close(solve(&model, &[], Some(point)).expect(&context).value, best, &context);
        }
        assert!(found > 200, "{found}");
    }
}
