//! The product of a binary and another column, as a column of its own.

use crate::{Indicator, Model};

/// A larger bound goes into no row. The worker chooses how to enforce an indicator safely.
const LARGEST_COEFFICIENT: f64 = 1e6;

/// Adds a column that equals `binary · other`, where `other` lies in this range.
pub(super) fn add_product(
    model: &mut Model,
    [binary, other]: [usize; 2],
    (lower, upper): (f64, f64),
) -> usize {
    let name = format!("{} * {}", model.column_name(binary), model.column_name(other));
    let product = model.add_auxiliary_column(&name, lower.min(0.0), upper.max(0.0));
    // With the sign 1: product ≤ upper·binary, and other − product ≤ upper·(1 − binary).
    for (sign, bound) in [(1.0, upper), (-1.0, -lower)] {
        let (alone, difference) = (vec![(product, sign)], vec![(other, sign), (product, -sign)]);
        for (value, mut entries) in [(false, alone), (true, difference)] {
            if bound.abs() > LARGEST_COEFFICIENT {
                let (name, lower) = (name.clone(), f64::NEG_INFINITY);
                let column = binary;
                model.indicators.push(Indicator {
                    name,
                    column,
                    value,
                    entries,
                    lower,
                    upper: 0.0,
                });
            } else if value || bound != 0.0 {
                entries.push((binary, if value { bound } else { -bound }));
                let side = if value { bound + 0.0 } else { 0.0 };
                model.add_auxiliary_row(&name, f64::NEG_INFINITY, entries, side);
            }
        }
    }
    product
}
