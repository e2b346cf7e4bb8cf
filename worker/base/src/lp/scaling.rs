//! Scaling by powers of two, which changes no digit of the LP.

use coppice_model::Model;

use super::big_m::BigM;
use crate::numerics::{Sizes, power_of_two};

/// The largest scaled cost, unless the least would then be lost in the dual tolerance.
const LARGE_COST: f64 = 1e5;
const SMALL_COST: f64 = 1e-3;
/// The largest in any case. The simplex method fails on duals far beyond it.
const LARGEST_COST: f64 = 1e11;

/// The unit of each column in the scaled LP. Integer columns keep the unit 1, so that the LP's
/// tolerance stays below the integrality tolerance.
pub fn column_units(model: &Model, big_m: &BigM) -> Vec<f64> {
    let mut units = vec![1.0; model.num_columns()];
    if model.integer.iter().all(|&integer| integer) {
        return units;
    }
    for _ in 0..3 {
        let mut ranges = vec![Sizes::NONE; units.len()];
        for row in 0..model.num_rows() {
            let entries = big_m.rest(row, model.rows.row(row));
            let mean = sizes(entries.clone(), &units).geometric_mean();
            entries.for_each(|(column, value)| ranges[column] = ranges[column].with(value / mean));
        }
        for (column, range) in ranges.into_iter().enumerate() {
            if !model.integer[column] {
                units[column] = power_of_two(1.0 / range.geometric_mean()).clamp(1e-6, 1e6);
            }
        }
    }
    units.into_iter().map(power_of_two).collect()
}

/// The factor that brings a row's coefficients around 1.
pub fn row_factor(entries: impl Iterator<Item = (usize, f64)>, units: &[f64]) -> f64 {
    let sizes = sizes(entries, units);
    power_of_two(1.0 / sizes.geometric_mean().max(sizes.most / 1024.0))
}

/// The factor that keeps the dual tolerance small beside every cost, and large beside rounding. Also gives
/// the least cost of a unit.
pub fn cost_factor(cost: &[f64], units: &[f64]) -> (f64, f64) {
    let Sizes { least, most } = sizes(cost.iter().copied().enumerate(), units);
    let size = least.max(most / LARGE_COST).min(least / SMALL_COST).max(most / LARGEST_COST);
    (power_of_two(1.0 / size), if most > 0.0 { least } else { 1.0 })
}

fn sizes(entries: impl Iterator<Item = (usize, f64)>, units: &[f64]) -> Sizes {
    Sizes::of(entries.map(|(column, value)| value * units[column]))
}
