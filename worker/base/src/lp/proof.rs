//! Bounds and infeasibility, recomputed from the simplex method's multipliers.
//!
//! For any row multipliers `y`, every feasible point has `c·x ≥ y·b + min (c − Aᵀy)·x`, the minimum
//! being over the column bounds. The search prunes on this sum alone, less a bound on its rounding, so an
//! inaccurate LP solve can cost time but not an optimum.

use coppice_model::Sum;

use super::Lp;
use crate::numerics::{FEASIBILITY, RESOLUTION, Sizes, simplex::*};

/// A sum of products that knows how far it may be off.
pub(super) trait Total: Copy + Default {
    /// The share of [`Total::size`] that rounding may have taken.
    const ROUNDING: f64;

    fn add(&mut self, a: f64, b: f64);

    /// The value, and what the nearest double leaves of it.
    fn parts(&self) -> [f64; 2];

    /// The sizes of all terms and partial sums, added up.
    fn size(&self) -> f64;
}

/// With Wilkinson's running error bound.
#[derive(Clone, Copy, Default)]
pub(super) struct Plain {
    value: f64,
    size: f64,
}

impl Total for Plain {
    const ROUNDING: f64 = f64::EPSILON / 2.0;

    #[inline]
    fn add(&mut self, a: f64, b: f64) {
        self.value += a * b;
        self.size += (a * b).abs() + self.value.abs();
    }

    #[inline]
    fn parts(&self) -> [f64; 2] {
        [self.value, 0.0]
    }

    #[inline]
    fn size(&self) -> f64 {
        self.size
    }
}

#[derive(Clone, Copy, Default)]
struct Compensated {
    sum: Sum,
    plain: Plain,
}

impl Total for Compensated {
    const ROUNDING: f64 = 1e-26;

    fn add(&mut self, a: f64, b: f64) {
        self.sum.add_product(a, b);
        self.plain.add(a, b);
    }

    fn parts(&self) -> [f64; 2] {
        self.sum.parts()
    }

    fn size(&self) -> f64 {
        self.plain.size
    }
}

/// How to combine the rows.
#[derive(Clone, Copy)]
struct Recipe {
    /// Without the costs, a positive sum refutes the LP.
    has_costs: bool,
    /// The factor on the multipliers, and the size up to which they are left out.
    scale: f64,
    negligible: f64,
    /// Whether a reduced cost within the simplex method's own noise counts as 0. It is the last resort.
    forgives: bool,
}

struct Proof {
    /// The sum, less all that it may be off by.
    least: f64,
    rounding: f64,
    /// The sizes of its terms, added up.
    magnitude: f64,
}

impl Lp {
    /// The bound that the current duals prove. Leaves the reduced costs in `reduced_costs`.
    pub(super) fn prove_bound(&mut self, forgives: bool) -> f64 {
        self.simplex.duals(&mut self.last.multipliers);
        let (scale, largest) = (1.0 / self.scale.cost_factor, self.largest_multiplier());
        let recipe =
            |share: f64| Recipe { has_costs: true, scale, negligible: share * largest, forgives };
        let mut best: Option<(Recipe, Proof)> = None;
        let mut is_latest = true;
        for recipe in NEGLIGIBLE_MULTIPLIERS.map(recipe) {
            let proof = self.combine_plainly(recipe);
            let is_tight = self.last.objective - proof.least <= self.tightness() + proof.rounding;
            is_latest = best.as_ref().is_none_or(|(_, best)| proof.least >= best.least);
            if is_latest {
                best = Some((recipe, proof));
            }
            if is_tight {
                break;
            }
        }
        let Some((recipe, mut proof)) = best else { return f64::NEG_INFINITY };
        if proof.least.is_finite() && proof.rounding > DELICATE * self.tightness() {
            proof = self.combine(recipe, &mut vec![Compensated::default(); self.cost.len()]);
        } else if !is_latest {
            proof = self.combine_plainly(recipe);
        }
        proof.least
    }

    /// Whether the current ray proves that no point satisfies the rows and bounds.
    pub(super) fn prove_infeasible(&mut self, forgives: bool) -> bool {
        self.refute(forgives).is_some()
    }

    /// After an infeasible solve: a positive amount that would have to be zero at most. It changes with
    /// a column's bound at the rate in [`Lp::reduced_costs`].
    pub fn refutation(&mut self) -> Option<f64> {
        self.refute(false).or_else(|| self.refute(true))
    }

    fn refute(&mut self, forgives: bool) -> Option<f64> {
        self.simplex.ray(&mut self.last.multipliers);
        let largest = Some(self.largest_multiplier()).filter(|largest| largest.is_normal())?;
        NEGLIGIBLE_MULTIPLIERS.into_iter().find_map(|share| {
            let (scale, negligible) = (1.0 / largest, share * largest);
            let recipe = Recipe { has_costs: false, scale, negligible, forgives };
            let Proof { least, magnitude, .. } = self.combine_plainly(recipe);
            let is_proven = least > LEAST_MISS + MISS_SHARE * magnitude;
            self.last.margin = is_proven.then_some(least - FEASIBILITY - RESOLUTION * magnitude);
            is_proven.then_some(least)
        })
    }

    /// How far [`Lp::reduced_costs`] times the bounds may fall before the last solve's proof of
    /// infeasibility or cutoff fails. There is none without such a proof from global cuts alone.
    pub fn proof_margin(&self) -> Option<f64> {
        self.last
            .margin
            .filter(|_| self.cut_duals().all(|(cut, dual)| cut.scope.is_none() || dual == 0.0))
    }

    fn largest_multiplier(&self) -> f64 {
        Sizes::of(self.last.multipliers.iter().copied()).most
    }

    fn combine_plainly(&mut self, recipe: Recipe) -> Proof {
        let mut totals = std::mem::take(&mut self.last.totals);
        totals.resize(self.cost.len(), Plain::default());
        let proof = self.combine(recipe, &mut totals);
        self.last.totals = totals;
        proof
    }

    /// `totals` has a zero per column, before and after. A multiplier on a missing side counts as zero.
    fn combine<T: Total>(&mut self, recipe: Recipe, totals: &mut [T]) -> Proof {
        let (mut sum, mut magnitude) = (T::default(), 0.0);
        for (index, &scaled) in self.last.multipliers.iter().enumerate() {
            if scaled.abs() <= recipe.negligible {
                continue;
            }
            let row = self.row(index);
            let side = if scaled > 0.0 { row.lower } else { row.upper };
            if side.is_finite() {
                let multiplier = scaled * recipe.scale * self.scale.row_factors[index];
                sum.add(multiplier, side);
                magnitude += (multiplier * side).abs();
                row.entries().for_each(|(column, value)| totals[column].add(-multiplier, value));
            }
        }
        let (mut exposure, mut charge) = (0.0, 0.0);
        for (column, total) in totals.iter_mut().enumerate() {
            let mut total = std::mem::take(total);
            if recipe.has_costs {
                total.add(self.cost[column], 1.0);
            }
            let [reduced, rest] = total.parts();
            self.last.reduced_costs[column] = reduced;
            if total.size() == 0.0 {
                continue;
            }
            let (lower, upper, unit) =
                (self.local.lower[column], self.local.upper[column], self.scale.units[column]);
            let mut side = if reduced > 0.0 { lower } else { upper };
            let is_noise = || {
                reduced.abs() <= DUAL_NOISE * total.size()
                    || (recipe.has_costs && reduced.abs() * unit <= DUAL_NOISE * recipe.scale)
            };
            if reduced.abs() <= CANCELLED * total.size() || (recipe.forgives && is_noise()) {
                // A ray has no point, so that only a missing bound is remote.
                let value = if recipe.has_costs {
                    self.last.values[column]
                } else {
                    lower.max(upper.min(0.0))
                };
                let size = value.abs().max(unit);
                if side.is_infinite() || (recipe.has_costs && (side - value).abs() > REMOTE * size)
                {
                    charge += reduced.abs() * REACH * size;
                    (side, self.last.reduced_costs[column]) = (value, 0.0);
                }
            }
            exposure += total.size() * (side.abs() + unit);
            if side != 0.0 {
                sum.add(reduced, side);
                magnitude += (reduced * side).abs();
                if rest != 0.0 {
                    sum.add(rest, side);
                }
            }
        }
        let rounding = T::ROUNDING * (sum.size() + exposure);
        let [value, rest] = sum.parts();
        let offset = if recipe.has_costs { self.model.offset } else { 0.0 };
        let least = (value + offset) + (rest - rounding - charge);
        Proof { least: if least.is_nan() { f64::NEG_INFINITY } else { least }, rounding, magnitude }
    }
}
