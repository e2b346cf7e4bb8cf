//! Scaling by powers of two, which changes no digit of the LP.

use coppice_model::Model;

/// The power of two nearest to `value`, kept within a range that cannot overflow anything.
pub fn power_of_two(value: f64) -> f64 {
    if value.is_normal() { value.log2().round().clamp(-60.0, 60.0).exp2() } else { 1.0 }
}

/// The unit of each column in the scaled LP. Integer columns keep the unit 1, so that the LP's
/// tolerance stays below the integrality tolerance.
pub fn column_units(model: &Model) -> Vec<f64> {
    let mut units = vec![1.0; model.num_columns()];
    if model.integer.iter().all(|&integer| integer) {
        return units;
    }
    for _ in 0..3 {
        let mut ranges = vec![(f64::INFINITY, 0.0f64); units.len()];
        for row in 0..model.num_rows() {
            let sizes = model.rows.row(row).map(|(column, value)| value.abs() * units[column]);
            let mean = geometric_mean(sizes.fold((f64::INFINITY, 0.0), widen));
            for (column, value) in model.rows.row(row) {
                ranges[column] = widen(ranges[column], value.abs() / mean);
            }
        }
        for (column, range) in ranges.into_iter().enumerate() {
            if !model.integer[column] {
                units[column] = power_of_two(1.0 / geometric_mean(range)).clamp(1e-6, 1e6);
            }
        }
    }
    units.into_iter().map(power_of_two).collect()
}

/// The factor that brings a row's coefficients around 1.
pub fn row_factor(entries: impl Iterator<Item = (usize, f64)>, units: &[f64]) -> f64 {
    let sizes = entries.map(|(column, value)| value.abs() * units[column]);
    let range = sizes.fold((f64::INFINITY, 0.0), widen);
    power_of_two(1.0 / geometric_mean(range).max(range.1 / 1024.0))
}

/// The factor that keeps the dual tolerance small beside every cost, and large beside rounding.
pub fn cost_factor(cost: &[f64], units: &[f64]) -> f64 {
    let sizes = cost.iter().zip(units).map(|(cost, unit)| (cost * unit).abs());
    let (least, most) = sizes.filter(|&size| size > 0.0).fold((f64::INFINITY, 0.0), widen);
    power_of_two(1.0 / least.max(most / 1e5))
}

fn widen((least, most): (f64, f64), size: f64) -> (f64, f64) {
    (least.min(size), most.max(size))
}

fn geometric_mean((least, most): (f64, f64)) -> f64 {
    if most > 0.0 { (least * most).sqrt() } else { 1.0 }
}
