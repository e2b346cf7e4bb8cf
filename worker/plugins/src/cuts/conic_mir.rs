//! Conic mixed-integer rounding (Atamtürk and Narayanan).
//!
//! Set: `|a·x + g·y − b| ≤ t` with `x ≥ 0` integer and `y ≥ 0`. For `α > 0`, `f` the fraction of `b/α` and
//! `φ(v) = (1 − 2f)⌊v⌋ + |v − ⌊v⌋ − f| − f`, the cut is `Σ φ(aⱼ/α)xⱼ − φ(b/α) ≤ (t + |g|·y)/α`.
//! Any two rows `p ≥ 0` and `q ≥ 0` have this form, as `|p − q|/2 ≤ (p + q)/2`. Pairs with opposite
//! integer parts are taken, which includes every member of a second-order cone that has an integer.

use std::hash::{Hash, Hasher};

use coppice_base::prelude::*;
use rustc_hash::FxHasher;

use super::{aggregation::Sum, knapsack::Knapsack};

/// Of the rows with one integer part, only the tightest on each side are paired.
const MOST_PER_SIDE: usize = 2;
const MOST_DIVISORS: usize = 6;

/// One side of a row, scaled so that its first integer has the coefficient 1.
struct Side {
    integer_part: u64,
    row: usize,
    scale: f64,
    is_upper: bool,
    slack: f64,
}

pub fn separate(view: &View, cuts: &mut Vec<Inequality>) {
    let mut sides: Vec<Side> = view.model_rows().filter_map(|row| side(view, row)).collect();
    sides.sort_by(|a, b| a.integer_part.cmp(&b.integer_part).then(a.slack.total_cmp(&b.slack)));
    let (mut equation, mut knapsack) = (Sum::new(view), Knapsack::new(view));
    for alike in sides.chunk_by(|a, b| a.integer_part == b.integer_part) {
        let facing = |is_upper| alike.iter().filter(move |it| it.is_upper == is_upper);
        for upper in facing(true).take(MOST_PER_SIDE) {
            for lower in facing(false).take(MOST_PER_SIDE) {
                equation.combine(view, &[upper, lower].map(|side| (side.row, side.scale / 2.0)));
                if knapsack.load(view, &equation, 1.0) {
                    cuts.extend(best_cut(view, &mut knapsack));
                }
            }
        }
    }
}

fn side(view: &View, row: usize) -> Option<Side> {
    let (activity, entries) = (view.num_columns() + row, view.row(row).entries());
    view.spend(view.row(row).columns.len());
    let integers = entries.filter(|&(column, _)| view.integer[column]);
    if !integers.clone().any(|(column, _)| is_fractional(view.values[column])) {
        return None;
    }
    let scale = 1.0 / integers.clone().min_by_key(|&(column, _)| column)?.1;
    let hashes = integers.map(|(column, value)| {
        let mut hasher = FxHasher::default();
        (column, ((value * scale) as f32).to_bits()).hash(&mut hasher);
        hasher.finish()
    });
    view.spend(3 * view.row(row).columns.len());
    let integer_part = hashes.fold(0, u64::wrapping_add);
    let is_upper = view.nearest_bound(activity).1 == (scale > 0.0);
    Some(Side { integer_part, row, scale, is_upper, slack: scale.abs() * view.distance[activity] })
}

fn rounding(value: f64, fraction: f64) -> f64 {
    (1.0 - 2.0 * fraction) * floor(value) + (value - floor(value) - fraction).abs() - fraction
}

/// The two slacks are among the knapsack's terms, and make up `t`.
fn best_cut(view: &View, knapsack: &mut Knapsack) -> Option<Inequality> {
    let charge: f64 = knapsack.continuous.iter().map(|it| it.coefficient.abs() * it.value).sum();
    let fractional = knapsack.integers.iter().filter(|term| is_fractional(term.value));
    let tries = fractional.take(MOST_DIVISORS).filter_map(|term| {
        let divisor = term.coefficient.abs();
        let side = knapsack.capacity / divisor;
        let fraction = side - floor(side);
        let terms = knapsack.integers.iter();
        let activity: f64 =
            terms.map(|it| rounding(it.coefficient / divisor, fraction) * it.value).sum();
        let violation = activity - rounding(side, fraction) - charge / divisor;
        view.spend(4 * knapsack.integers.len());
        let is_safe = (0.005..0.995).contains(&fraction) && side.abs() < 1e7;
        (is_safe && violation > VIOLATION).then_some((violation, divisor, side, fraction))
    });
    let (_, divisor, side, fraction) = tries.max_by(|a, b| a.0.total_cmp(&b.0))?;
    let on_integer = |value: f64| rounding(value / divisor, fraction);
    Some(knapsack.in_columns(view, on_integer, |it| -it.abs() / divisor, rounding(side, fraction)))
}
