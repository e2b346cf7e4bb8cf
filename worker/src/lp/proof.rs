//! Bounds and infeasibility, recomputed from the simplex method's multipliers.
//!
//! For any row multipliers `y`, every feasible point has `c·x ≥ y·b + min (c − Aᵀy)·x`, the minimum
//! being over the column bounds. The search prunes on this sum alone, so an inaccurate LP solve can
//! cost time but not an optimum.

use super::Lp;

/// A scaled reduced cost below this is rounding noise, if it points at a remote or missing bound.
const NOISE: f64 = 2e-7;
/// How far away a bound is remote, in the column's scaled unit.
const REMOTE: f64 = 1e3;

impl Lp {
    /// The bound that the current duals prove. Leaves the reduced costs in `reduced_costs`.
    pub(super) fn prove_bound(&mut self) -> f64 {
        self.simplex.duals(&mut self.multipliers);
        self.reduced_costs.copy_from_slice(&self.cost);
        let (mut bound, _) = self.subtract_rows(1.0 / self.cost_factor);
        let noise = NOISE / self.cost_factor;
        for (column, reduced) in self.reduced_costs.iter_mut().enumerate() {
            if *reduced == 0.0 {
                continue;
            }
            let side = if *reduced > 0.0 { self.lower[column] } else { self.upper[column] };
            let (value, unit) = (self.values[column], self.units[column]);
            if reduced.abs() * unit <= noise && (side - value).abs() > REMOTE * unit {
                bound += *reduced * value;
                *reduced = 0.0;
            } else {
                bound += *reduced * side;
            }
        }
        if bound.is_nan() { f64::NEG_INFINITY } else { bound + self.model.offset }
    }

    /// Whether the current ray proves that no point satisfies the rows and bounds.
    pub(super) fn prove_infeasible(&mut self) -> bool {
        self.refutation().is_some()
    }

    /// After an infeasible solve: a positive amount that would have to be zero at most. It changes with
    /// a column's bound at the rate in [`Lp::reduced_costs`].
    pub fn refutation(&mut self) -> Option<f64> {
        self.simplex.ray(&mut self.multipliers);
        let largest = self.multipliers.iter().fold(0.0f64, |most, value| most.max(value.abs()));
        if !largest.is_normal() {
            return None;
        }
        self.reduced_costs.fill(0.0);
        let (mut excess, mut magnitude) = self.subtract_rows(1.0 / largest);
        for (column, &reduced) in self.reduced_costs.iter().enumerate() {
            let side = if reduced > 0.0 { self.lower[column] } else { self.upper[column] };
            if side.is_finite() || reduced.abs() * self.units[column] > 1e-11 {
                excess += reduced * side;
                magnitude += (reduced * side).abs();
            }
        }
        let is_proven = excess > 1e-9 + 1e-13 * magnitude;
        self.margin = is_proven.then_some(excess - 1e-6 - 1e-9 * magnitude);
        is_proven.then_some(excess)
    }

    /// How far [`Lp::reduced_costs`] times the bounds may fall before the last solve's proof of
    /// infeasibility or cutoff fails. There is none without such a proof from global cuts alone.
    pub fn proof_margin(&self) -> Option<f64> {
        self.margin
            .filter(|_| self.cut_duals().all(|(cut, dual)| cut.scope.is_none() || dual == 0.0))
    }

    /// Subtracts `Aᵀy` from `reduced_costs`, with `y` the multipliers times `scale`. Returns `y·b`
    /// and the sum of its terms' sizes. A multiplier on a missing side counts as zero.
    fn subtract_rows(&mut self, scale: f64) -> (f64, f64) {
        let mut reduced = std::mem::take(&mut self.reduced_costs);
        let (mut sum, mut magnitude) = (0.0, 0.0);
        for (index, &scaled) in self.multipliers.iter().enumerate() {
            if scaled == 0.0 {
                continue;
            }
            let row = self.row(index);
            let side = if scaled > 0.0 { row.lower } else { row.upper };
            if side.is_finite() {
                let multiplier = scaled * scale * self.row_factors[index];
                sum += multiplier * side;
                magnitude += (multiplier * side).abs();
                for (column, value) in row.entries() {
                    reduced[column] -= multiplier * value;
                }
            }
        }
        self.reduced_costs = reduced;
        (sum, magnitude)
    }
}
