//! Rows over integers, in whole numbers.

use coppice_base::prelude::*;

/// Sums up to this leave room for their differences.
const LARGEST_SUM: f64 = (1u64 << 60) as f64;
/// A row without a divisor is rounded to this many bits of its largest sum.
const PRECISION: f64 = (1u64 << 56) as f64;
/// A divisor is at least this part of the least coefficient.
const MOST_PARTS: f64 = 1e4;

#[derive(Clone, Debug)]
pub struct WholeRow {
    pub entries: Vec<(usize, i64)>,
    pub lower: i64,
    pub upper: i64,
}

/// The row that admits the same points within these finite bounds as the model's does with its tolerance. Fixed columns
/// need not be whole, and are left out. There is none if its sums are too large.
pub fn whole_row(
    model: &Model,
    row: usize,
    [lower, upper]: [&[f64]; 2],
    tolerance: f64,
) -> Option<WholeRow> {
    let (open, fixed): (Vec<Entry>, Vec<Entry>) =
        model.rows.row(row).partition(|it| lower[it.0] < upper[it.0]);
    let reach = |at: usize| lower[at].abs().max(upper[at].abs());
    let mass: f64 = open.iter().map(|&(at, value)| value.abs() * reach(at)).sum();
    let sizes = Vec::from_iter(open.iter().map(|it| it.1.abs()).filter(|&it| it > 0.0));
    // Rounding the coefficients may change a sum by this much.
    let error = |unit: f64| {
        open.iter()
            .map(|&(at, it)| (it - unit * (it / unit).round()).abs() * reach(at))
            .sum::<f64>()
    };
    let divisor =
        || row_divisor(&sizes).into_iter().chain(common_divisor(&sizes, SAME, MOST_PARTS));
    let unit = match sizes.is_empty() {
        true => 1.0,
        false => divisor()
            .find(|&it| error(it) <= tolerance / 10.0)
            .unwrap_or((mass / PRECISION).log2().ceil().exp2()),
    };
    (mass / unit <= LARGEST_SUM).then_some(())?;
    let side = |side: f64, sign: f64| {
        let rest =
            coppice_model::Sum::of(side, fixed.iter().map(|&(at, value)| (-value, lower[at])));
        let multiple = if side.is_finite() { sign * rest.value() / unit } else { f64::INFINITY };
        // The tolerance is added to the fraction alone, since a large side would swallow it.
        let whole = multiple.floor().clamp(-2.0 * LARGEST_SUM, 2.0 * LARGEST_SUM);
        let rounding = if unit.fract() == 0.0 { 0.0 } else { DATA_ROUNDING * multiple.abs() };
        whole as i64
            + (multiple - whole + rounding + tolerance / unit).clamp(0.0, LARGEST_SUM) as i64
    };
    let entries = open
        .iter()
        .map(|&(at, value)| (at, (value / unit).round() as i64))
        .filter(|it| it.1 != 0)
        .collect();
    Some(WholeRow {
        entries,
        lower: -side(model.row_lower[row], -1.0),
        upper: side(model.row_upper[row], 1.0),
    })
}
