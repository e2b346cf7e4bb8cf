//! Our pivots against HiGHS's complete method. `Lp` would hide their faults by solving again.

use std::sync::Arc;

use coppice_testing::{INFINITY, assert_close, datum, seeded};
use rand::{Rng, rngs::SmallRng};

use crate::simplex::{Method, Outcome, Rows, Simplex};

type Entries = Vec<(usize, f64)>;

struct Random {
    /// Costs, lower and upper bounds.
    columns: [Vec<f64>; 3],
    rows: Vec<(f64, Entries, f64)>,
}

impl Random {
    /// Zero is feasible. Some columns are free, at no cost.
    fn draw(random: &mut SmallRng, is_fractional: bool) -> Self {
        let (height, width) = (random.random_range(5..120), random.random_range(10..160));
        let (per_row, mut columns) = (random.random_range(2..10), [const { Vec::new() }; 3]);
        for _ in 0..width {
            let column = match random.random_ratio(1, 20) {
                true => [0.0, -INFINITY, INFINITY],
                false => [datum(random, -9, 3, is_fractional), 0.0, datum(random, 1, 3, false)],
            };
            columns.iter_mut().zip(column).for_each(|(list, value)| list.push(value));
        }
        let draw_row = |_| {
            let entry = |column| {
                let is_used = random.random_ratio(per_row, width as u32);
                Some((column, datum(random, -3, 9, is_fractional)))
                    .filter(|it| is_used && it.1 != 0.0)
            };
            let entries = (0..width).filter_map(entry).collect();
            let lower = if random.random_ratio(1, 4) { -2.0 } else { -INFINITY };
            (lower, entries, datum(random, 2, 15, is_fractional))
        };
        Self { columns, rows: (0..height).map(draw_row).collect() }
    }

    fn simplex(&self) -> Simplex {
        let mut rows = Rows::default();
        for (lower, entries, upper) in &self.rows {
            rows.push(*lower, entries.iter().copied(), *upper, None);
        }
        Simplex::new(self.columns.each_ref().map(|it| &it[..]), &rows, 1e-7, 0, Arc::default())
    }

    /// The cost of the simplex's point, which must be feasible.
    fn checked_cost(&self, simplex: &Simplex) -> f64 {
        let [cost, lower, upper] = &self.columns;
        let mut point = vec![0.0; cost.len() + self.rows.len()];
        simplex.values(&mut point);
        let activities = self.rows.iter().map(|(lower, entries, upper)| {
            (*lower, entries.iter().map(|&(at, value)| value * point[at]).sum(), *upper)
        });
        let values = (0..cost.len()).map(|at| (lower[at], point[at], upper[at]));
        for (lower, value, upper) in values.chain(activities) {
            assert!(lower - 1e-6 <= value && value <= upper + 1e-6, "{lower} {value} {upper}");
        }
        cost.iter().zip(&point).map(|(cost, value)| cost * value).sum()
    }
}

#[test]
fn warm_solves_agree_with_fresh_ones_through_dives_and_returns() {
    let mut counts = [0; 2];
    for seed in 0..120 {
        let (mut random, context) = (seeded(seed), format!("seed {seed}"));
        let mut lp = Random::draw(&mut random, seed % 2 == 1);
        let (mut warm, original) = (lp.simplex(), lp.columns.clone());
        for step in 0..30 {
            let (outcome, _, objective) = warm.solve(Method::Warm, INFINITY, u32::MAX);
            let (expected, _, best) = lp.simplex().solve(Method::Careful, INFINITY, u32::MAX);
            assert_eq!(outcome, expected, "{context}");
            counts[usize::from(outcome == Outcome::Optimal)] += 1;
            if outcome == Outcome::Optimal {
                assert_close(objective, best, &context);
                assert_close(lp.checked_cost(&warm), best, &context);
            } else {
                lp.columns = original.clone();
                assert!(warm.restore(0));
            }
            if step == 0 {
                warm.save(0);
            }
            for _ in 0..3 {
                let (column, value) = (random.random_range(0..original[0].len()), random.random());
                lp.columns[1..].iter_mut().for_each(|side| side[column] = value);
            }
            let [_, lower, upper] = &lp.columns;
            (0..lower.len()).for_each(|at| warm.set_bounds(at, lower[at], upper[at]));
        }
    }
    assert!(counts.iter().all(|&count| count > 100), "{counts:?}");
}
