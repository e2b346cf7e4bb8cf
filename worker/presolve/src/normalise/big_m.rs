//! Big-M coefficients brought down to what the bounds need.
//!
//! Let a row be violated by at most `e`, with the integer `z` at its worst bound. Any coefficient from `e` on
//! lifts the row for every other value of `z`, so it says the same as `M`.

use std::sync::Arc;

use coppice_base::prelude::*;
use coppice_model::{SparseRows, Sum};

/// A coefficient that is this many times its row's least one is looked at.
const LARGE: f64 = 1e5;
/// It must shrink this many times. Less would gain no digit, and may hide a structure.
const LEAST_GAIN: f64 = 16.0;

pub fn tighten(model: &mut Arc<Model>) {
    let is_wide = |&row: &usize| {
        sides(model, row).count() == 1 && Sizes::of_row(model, row).spread() >= LARGE
    };
    let wide: Vec<usize> = (0..model.num_rows()).filter(is_wide).collect();
    if wide.is_empty() {
        return;
    }
    let domain = Domain::implied_by(model);
    let mut tightened =
        wide.into_iter().filter_map(|row| tighten_row(model, &domain, row)).peekable();
    if tightened.peek().is_none() {
        return;
    }
    let (mut rows, mut changed) = (SparseRows::default(), Model::clone(model));
    for row in 0..model.num_rows() {
        let Some(Tightened { entries, side, .. }) = tightened.next_if(|it| it.row == row) else {
            rows.push(model.rows.row(row));
            continue;
        };
        rows.push(entries);
        let is_upper = model.row_upper[row].is_finite();
        (if is_upper { &mut changed.row_upper } else { &mut changed.row_lower })[row] = side;
    }
    *model = Arc::new(Model { rows, ..changed });
}

struct Tightened {
    row: usize,
    entries: Vec<Entry>,
    side: f64,
}

fn tighten_row(model: &Model, domain: &Domain, row: usize) -> Option<Tightened> {
    let ((sign, side), least) = (sides(model, row).next()?, Sizes::of_row(model, row).least);
    let mut entries: Vec<Entry> = signed(&model.rows, row, sign).collect();
    let is_large =
        |(column, value): (usize, f64)| model.integer[column] && value.abs() >= LARGE * least;
    // The new row must imply the old one without the help of deduced bounds on its own switches.
    let worst = |(column, value): (usize, f64)| {
        let (lower, upper) = match is_large((column, value)) {
            true => (&model.lower, &model.upper),
            false => (&domain.lower, &domain.upper),
        };
        if value > 0.0 { upper[column] } else { lower[column] }
    };
    let excess = Sum::of(-side, entries.iter().map(|&entry| (entry.1, worst(entry)))).value();
    let needed = round_up(excess.max(least));
    let (mut side, mut has_changed) = (Sum::of(side, []), false);
    for entry in entries.iter_mut().filter(|it| is_large(**it) && it.1.abs() >= LEAST_GAIN * needed)
    {
        let (bound, value) = (worst(*entry), needed.copysign(entry.1));
        side.add_product(-std::mem::replace(&mut entry.1, value), bound);
        side.add_product(value, bound);
        has_changed = true;
    }
    entries.iter_mut().for_each(|entry| entry.1 *= sign);
    let side = sign * side.value() + 0.0;
    (has_changed && excess.is_finite()).then_some(Tightened { row, entries, side })
}

/// A value with few bits that is no less, even if this one lacks its last digits.
fn round_up(value: f64) -> f64 {
    let step = (value.log2().floor() - 4.0).exp2();
    let step = if value >= 1.0 { step.max(1.0) } else { step };
    (value.next_up() / step).ceil() * step
}
