//! The unit in which each continuous column would best be measured.
//!
//! As with Curtis and Reid, the logarithms of each row's terms are brought near to each other by least squares.
//! Integers keep their unit, and the sides count as one more such column. So the result does not depend on
//! the units that the model came in.

use coppice_base::prelude::*;

/// The weight of a cost, and of an integer's coefficient. Either may be a penalty or a big-M, which says
/// nothing of the values that a column takes.
const DOUBTFUL: f64 = 0.01;
/// Passes end when no unit is off by this many bits, or after this many, or this many entries in all.
const SETTLED: f64 = 0.05;
const MOST_PASSES: usize = 200;
const MOST_WORK: usize = 100_000_000;
/// A unit within this many bits of 1 becomes 1, and another a multiple of the second. Like columns stay alike.
const NEAR_BITS: f64 = 9.0;
const STEP_BITS: f64 = 5.0;

/// A row's numbers as logarithms.
#[derive(Default)]
struct Line {
    /// The coefficients of the columns that may get a unit.
    open: Vec<Entry>,
    /// The total weight of the other numbers, and their weighted sum.
    weight: f64,
    sum: f64,
    /// The weight of an open entry.
    own_weight: f64,
}

impl Line {
    fn new(entries: impl Iterator<Item = Entry>, is_open: &[bool], own_weight: f64) -> Self {
        let (mut line, mut kept) = (Self { own_weight, ..Self::default() }, Sizes::NONE);
        for (column, value) in entries.filter(|entry| entry.1 != 0.0) {
            match is_open[column] {
                true => line.open.push((column, value.abs().log2())),
                false => kept = kept.with(value),
            }
        }
        line.anchor(kept.least, DOUBTFUL);
        line
    }

    fn anchor(&mut self, size: f64, weight: f64) {
        if size.is_normal() {
            (self.weight, self.sum) = (self.weight + weight, self.sum + weight * size.log2());
        }
    }
}

/// The largest value that a column's bounds allow.
pub fn reach(model: &Model, column: usize) -> f64 {
    model.lower[column].abs().max(model.upper[column].abs())
}

/// A row's least side, with its largest integer at 0 or at 1.
fn side(model: &Model, row: usize) -> f64 {
    let integers = model.rows.row(row).filter(|entry| model.integer[entry.0]).map(|entry| entry.1);
    let largest = integers.max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0);
    let least = |side: f64| side.abs().min((side - largest).abs());
    Sizes::of([model.row_lower[row], model.row_upper[row]].map(least)).least
}

pub fn column_units(model: &Model) -> Vec<f64> {
    let mut is_open: Vec<bool> = model.integer.iter().map(|integer| !integer).collect();
    let members =
        model.cones.iter().flat_map(|it| (0..it.members.len()).map(|at| it.members.row(at)));
    let in_indicators = model.indicators.iter().flat_map(|it| it.entries.iter().copied());
    members.flatten().chain(in_indicators).for_each(|(column, _)| is_open[column] = false);
    let of_row = |row: usize| {
        let mut line = Line::new(model.rows.row(row), &is_open, 1.0);
        line.anchor(side(model, row), 1.0);
        line
    };
    let costs = Line::new(model.cost.iter().copied().enumerate(), &is_open, DOUBTFUL);
    let mut lines: Vec<Line> = (0..model.num_rows()).map(of_row).chain([costs]).collect();
    for column in (0..is_open.len()).filter(|&column| is_open[column]) {
        let mut bound = Line::new([(column, 1.0)].into_iter(), &is_open, DOUBTFUL);
        bound.anchor(reach(model, column), DOUBTFUL);
        lines.push(bound);
    }
    lines.retain(|line| line.open.len() + usize::from(line.weight > 0.0) > 1);
    let unit = |(column, bits): (usize, f64)| {
        let reach = Some(reach(model, column)).filter(|reach| reach.is_normal() && is_open[column]);
        let bits = reach.map_or(bits, |reach| bits.min(reach.log2()));
        let bits =
            if bits.abs() < NEAR_BITS { 0.0 } else { (bits / STEP_BITS).round() * STEP_BITS };
        power_of_two(bits.exp2())
    };
    balance(&lines, is_open.len()).into_iter().enumerate().map(unit).collect()
}

/// The units' logarithms, by conjugate gradients on the normal equations with the rows' factors eliminated.
fn balance(lines: &[Line], width: usize) -> Vec<f64> {
    // How far each column's terms lie above their rows' means, in all. With `is_affine` off, the linear part.
    let excess = |bits: &[f64], is_affine: bool| {
        let (mut totals, data) = (vec![0.0; width], f64::from(u8::from(is_affine)));
        for line in lines {
            let terms =
                line.open.iter().map(|&(column, size)| (column, data * size + bits[column]));
            let sum = data * line.sum + line.own_weight * terms.clone().map(|it| it.1).sum::<f64>();
            let mean = sum / (line.weight + line.own_weight * line.open.len() as f64);
            terms.for_each(|(column, term)| totals[column] += line.own_weight * (term - mean));
        }
        totals
    };
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let mut bits = vec![0.0; width];
    let mut residual: Vec<f64> = excess(&bits, true).iter().map(|excess| -excess).collect();
    let mut direction = residual.clone();
    let entries: usize = lines.iter().map(|line| line.open.len()).sum();
    for _ in 0..MOST_PASSES.min(MOST_WORK / entries.max(1)) {
        let (before, image) = (dot(&residual, &residual), excess(&direction, false));
        let step = before / dot(&direction, &image);
        if !step.is_finite() || Sizes::of(residual.iter().copied()).most < SETTLED * DOUBTFUL {
            break;
        }
        bits.iter_mut().zip(&direction).for_each(|(bits, along)| *bits += step * along);
        residual.iter_mut().zip(&image).for_each(|(rest, along)| *rest -= step * along);
        let kept = dot(&residual, &residual) / before;
        direction.iter_mut().zip(&residual).for_each(|(along, rest)| *along = rest + kept * *along);
    }
    bits
}
