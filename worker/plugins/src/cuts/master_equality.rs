//! Cuts from the master equality polyhedron (Dash, Fukasawa and Günlük).
//!
//! Set: `Σ aⱼtⱼ + Σ cₖsₖ = r` with `t ≥ 0` integer, `s ≥ 0`, `|a| ≤ n` and `r` in `1..=n`. An LP picks the
//! facet `f(−n), …, f(n)` of the master polyhedron that the point violates most. Interpolated, it gives
//! `Σ f(aⱼ)tⱼ + Σ (f(1)cₖ⁺ + f(−1)cₖ⁻)sₖ ≥ 1`.

use std::sync::Arc;

use coppice_base::prelude::*;
use rustc_hash::FxHashMap;

use super::{aggregation::Sum, knapsack::Knapsack};

/// The LP has about `n³ / 3` rows.
const LARGEST_N: f64 = 12.0;
const MOST_TABLEAU_ROWS: usize = 10;

/// By `n` and `r`.
type Polars = FxHashMap<(i32, i32), Polar>;

pub fn separate(view: &View, cuts: &mut Vec<Inequality>) {
    let (mut equation, mut knapsack) = (Sum::new(view), Knapsack::new(view));
    let mut polars = FxHashMap::default();
    let mut offer = |multipliers: &[Entry]| {
        equation.combine(view, multipliers);
        if knapsack.load(view, &equation, 1.0) {
            cuts.extend(best_facet(view, &mut knapsack, &mut polars));
        }
    };
    let is_tight = |&row: &usize| view.distance[view.num_columns() + row] < AT_BOUND;
    view.model_rows().filter(is_tight).for_each(|row| offer(&[(row, 1.0)]));
    let tableau = view.fractional_rows().iter().take(MOST_TABLEAU_ROWS);
    tableau.take_while(|_| view.may_work()).for_each(|row| offer(&row.multipliers));
}

/// The factor that makes the right-hand side a whole number in `1..=n`, and the coefficients too if it can.
fn scale_of(knapsack: &Knapsack) -> Option<f64> {
    let mut sizes: Vec<f64> = knapsack.integers.iter().map(|it| it.coefficient.abs()).collect();
    let side = knapsack.capacity.abs();
    sizes.push(side);
    let largest = sizes.iter().copied().fold(0.0, f64::max);
    let exact = common_divisor(&sizes, RATIO, LARGEST_N).filter(|unit| largest / unit <= LARGEST_N);
    let r = exact.map_or(floor(LARGEST_N * side / largest), |unit| nearest(side / unit));
    (side > AT_BOUND && r >= 1.0).then(|| r / knapsack.capacity)
}

fn best_facet(view: &View, knapsack: &mut Knapsack, polars: &mut Polars) -> Option<Inequality> {
    if knapsack.integers.iter().all(|it| (it.value - nearest(it.value)).abs() < CLEAR_VIOLATION) {
        return None;
    }
    let scale = scale_of(knapsack)?;
    let r = nearest(scale * knapsack.capacity);
    let sizes = knapsack.integers.iter().map(|term| (scale * term.coefficient).abs());
    let n = (sizes.fold(r, f64::max) - SUM_ROUNDING).ceil() as i32;
    // The values of `f` that a coefficient is made of, each with its weight.
    let parts = |coefficient: f64, is_integer: bool| {
        let scaled = scale * coefficient;
        if is_integer {
            let below = floor(scaled).clamp(f64::from(-n), f64::from(n - 1));
            [(below as i32, 1.0 + below - scaled), (below as i32 + 1, scaled - below)]
        } else {
            [(1, scaled.max(0.0)), (-1, (-scaled).max(0.0))]
        }
    };
    let mut weights = vec![0.0; 2 * n as usize + 1];
    for (terms, is_integer) in [(&knapsack.integers, true), (&knapsack.continuous, false)] {
        for term in terms {
            for (at, weight) in parts(term.coefficient, is_integer) {
                weights[(at + n) as usize] += weight * term.value;
            }
        }
    }
    let polar = polars.entry((n, r as i32)).or_insert_with(|| Polar::new(n, r as i32));
    let (facet, work) = polar.most_violated(&weights);
    view.spend(work as usize);
    let facet = facet?;
    let of = |coefficient: f64, is_integer: bool| {
        let parts = parts(coefficient, is_integer).into_iter();
        -parts.map(|(at, weight)| weight * facet[(at + n) as usize]).sum::<f64>()
    };
    Some(knapsack.in_columns(view, |it| of(it, true), |it| of(it, false), -1.0 + ZERO))
}

/// The polyhedron whose vertices are the facets. Column `i + n` is `f(i)`.
pub(super) struct Polar {
    model: Arc<Model>,
    lp: Lp,
}

impl Polar {
    pub(super) fn new(n: i32, r: i32) -> Self {
        let mut model = Model::default();
        for at in -n..=n {
            let fixed = [(0, 0.0), (-n, 0.0), (r, 1.0)].into_iter().find(|fixed| fixed.0 == at);
            let (lower, upper) = fixed.map_or((-f64::INFINITY, f64::INFINITY), |it| (it.1, it.1));
            model.add_column(0.0, lower, upper, false);
        }
        let mut add = |terms: &[(i32, f64)], lower: f64, upper: f64| {
            let mut row = vec![0.0; 2 * n as usize + 1];
            terms.iter().for_each(|&(at, value)| row[(at + n) as usize] += value);
            model.add_row(lower, row.into_iter().enumerate().filter(|it| it.1 != 0.0), upper);
        };
        for i in 1..=n {
            add(&[(i, 1.0), (r - i, 1.0)], 1.0, 1.0);
            for j in (1 - i..=i.min(n - i)).filter(|&j| j != 0) {
                add(&[(i, 1.0), (j, 1.0), (i + j, -1.0)], 0.0, f64::INFINITY);
            }
            for j in 1..=i {
                for k in (1..=n).filter(|k| (1..=n).contains(&(i + j - k))) {
                    add(&[(i, 1.0), (j, 1.0), (-k, 1.0), (i + j - k, -1.0)], 0.0, f64::INFINITY);
                }
            }
        }
        let model = Arc::new(model);
        Self { lp: Lp::precise(model.clone(), Stop::default()), model }
    }

    /// The facet with the least `weights·f`, if that is below 1, and the work of finding it.
    pub(super) fn most_violated(&mut self, weights: &[f64]) -> (Option<Vec<f64>>, u64) {
        let before = self.lp.work;
        self.lp.set_costs(weights);
        let is_solved = self.lp.solve(f64::INFINITY, 1000) == LpStatus::Optimal;
        let (model, facet) = (&self.model, self.lp.point());
        // The cut is only as valid as these rows hold, which takes more than the LP's tolerance.
        let holds = |row: usize| {
            let range = model.row_lower[row] - CANCELLATION..=model.row_upper[row] + CANCELLATION;
            range.contains(&model.rows.dot(row, facet))
        };
        let is_cut = is_solved && self.lp.objective() < 0.999 && (0..model.num_rows()).all(holds);
        (is_cut.then(|| facet.to_vec()), self.lp.work - before + 20 * self.lp.pivot_work())
    }
}
