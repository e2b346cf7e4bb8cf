//! How far the columns of a model can go.

use crate::Model;

/// The least and the greatest value of each column by its bounds. A semi-continuous one may also be 0.
pub(super) fn ranges(model: &Model) -> Vec<(f64, f64)> {
    let mut ranges = Vec::from_iter(model.lower.iter().copied().zip(model.upper.iter().copied()));
    for &column in &model.semi_continuous {
        ranges[column] = (ranges[column].0.min(0.0), ranges[column].1.max(0.0));
    }
    ranges
}

/// About the largest magnitude of each column that its range and any single row allow, but for the `skipped`
/// rows, which are in rising order.
pub(super) fn magnitudes(model: &Model, ranges: &[(f64, f64)], skipped: &[usize]) -> Vec<f64> {
    let mut narrowed = ranges.to_vec();
    for row in (0..model.num_rows()).filter(|row| skipped.binary_search(row).is_err()) {
        for (sign, side) in [(1.0, model.row_upper[row]), (-1.0, -model.row_lower[row])] {
            let entries = model.rows.row(row).map(|(column, value)| (column, sign * value));
            let least = |(column, value): (usize, f64)| {
                value * if value > 0.0 { ranges[column].0 } else { ranges[column].1 }
            };
            let room = side - entries.clone().map(least).sum::<f64>();
            for (column, value) in entries.filter(|_| room.is_finite()) {
                let (lower, upper) = &mut narrowed[column];
                if value > 0.0 {
                    *upper = upper.min(ranges[column].0 + room / value);
                } else {
                    *lower = lower.max(ranges[column].1 + room / value);
                }
            }
        }
    }
    narrowed.into_iter().map(|(lower, upper)| lower.abs().max(upper.abs())).collect()
}
