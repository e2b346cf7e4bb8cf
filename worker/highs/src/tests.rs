//! Our pivots against HiGHS's complete method. `Lp` would hide their faults by solving again.

use std::sync::Arc;

use coppice_testing::{INFINITY, assert_close, datum, seeded};
use rand::{Rng, rngs::SmallRng};

use crate::simplex::{BasisStatus, Method, Outcome, Rows, Simplex};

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
        let columns = self.columns.each_ref().map(|it| &it[..]);
        Simplex::new(columns, &self.rows_from(0), 1e-7, 0, Arc::default())
    }

    fn rows_from(&self, first: usize) -> Rows {
        let mut rows = Rows::default();
        for (lower, entries, upper) in &self.rows[first..] {
            rows.push(*lower, entries.iter().copied(), *upper);
        }
        rows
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

#[test]
fn rows_that_come_and_go_give_the_lp_of_a_fresh_load() {
    for seed in 0..60 {
        let mut random = seeded(seed);
        let mut lp = Random::draw(&mut random, seed % 2 == 1);
        let mut spare = lp.rows.split_off(lp.rows.len() / 2);
        let (mut warm, mut basis) = (lp.simplex(), Vec::new());
        for _ in 0..8 {
            let (outcome, _, objective) = warm.solve(Method::Warm, INFINITY, u32::MAX);
            assert_eq!(outcome, Outcome::Optimal, "seed {seed}");
            let best = lp.simplex().solve(Method::Careful, INFINITY, u32::MAX).2;
            assert_close(objective, best, seed);
            assert_close(lp.checked_cost(&warm), best, seed);

            warm.basis(&mut basis);
            let (mut is_kept, mut kept) = (Vec::new(), Vec::new());
            for (row, at) in lp.rows.drain(..).zip(basis.split_off(lp.columns[0].len())) {
                let stays = at != BasisStatus::Basic || kept.is_empty() || random.random_bool(0.6);
                is_kept.push(stays);
                basis.extend(stays.then_some(at));
                if stays { kept.push(row) } else { spare.push(row) }
            }
            let (first, added) = (kept.len(), random.random_range(0..=spare.len()));
            lp.rows = kept.into_iter().chain(spare.drain(..added)).collect();
            basis.resize(basis.len() + added, BasisStatus::Basic);
            warm.change_rows(&is_kept, &lp.rows_from(first), &basis);
        }
    }
}
