//! Mixed-integer rounding of a sum of rows, in doubles. Its result says how the two cases of a split give the cut.
//!
//! The sum is an equation `Σ gₖzₖ = b` in the distances `zₖ` of columns and rows from their bounds. With `π` the rounded
//! coefficients of the whole distances, `Σ γₖzₖ ≥ 1` follows both from `π·z ≤ ⌊b⌋` and from `π·z ≥ ⌊b⌋ + 1`.

use std::{cell::RefCell, rc::Rc};

use coppice_base::prelude::{AT_BOUND, Entry, nearest};

use super::row::Row;

/// A side's fraction must keep this far from 0 and 1.
const AWAY: f64 = 0.01;
const MOST_DIVISORS: usize = 8;
const MOST_FLIPS: usize = 20;
/// A coefficient that has cancelled to this share of its terms is zero.
const CANCELLED: f64 = 1e-10;
const LARGEST_SIDE: f64 = 1e9;

/// The LP at its optimum.
pub struct View<'a> {
    pub rows: &'a [Rc<Row>],
    /// This and the next three have the columns, and then the rows.
    pub values: &'a [f64],
    pub ranges: Vec<[f64; 2]>,
    pub is_whole: Vec<bool>,
    pub columns: usize,
    /// Zeros: room for each column's sum, and its largest term.
    pub sums: RefCell<Vec<(f64, f64)>>,
}

/// `z = sign · (variable − bound)`.
#[derive(Clone, Copy)]
struct Distance {
    variable: usize,
    sign: f64,
    bound: f64,
    coefficient: f64,
    value: f64,
    is_whole: bool,
    is_fixed: bool,
}

#[derive(Clone)]
pub struct Equation {
    distances: Vec<Distance>,
    side: f64,
}

/// `entries · x ≥ side`, as it follows from `split · x ≤ split_side` and from the opposite case.
pub struct Candidate {
    pub entries: Vec<Entry>,
    pub side: f64,
    pub split: Vec<Entry>,
    pub split_side: f64,
    /// For each case, the weight of its assumption and those of the rows.
    pub weights: [(f64, Vec<Entry>); 2],
}

impl View<'_> {
    /// The columns' coefficients in a sum of columns and rows, in order.
    pub fn expand(&self, weights: impl Iterator<Item = Entry>) -> Vec<Entry> {
        let (mut sums, mut columns) = (self.sums.borrow_mut(), Vec::new());
        let mut add = |column: usize, term: f64| {
            let (sum, size) = &mut sums[column];
            columns.extend((*size == 0.0).then_some(column));
            (*sum, *size) = (*sum + term, size.max(term.abs()));
        };
        for (variable, weight) in weights.filter(|it| it.1 != 0.0) {
            match variable.checked_sub(self.columns) {
                None => add(variable, weight),
                Some(row) => self.rows[row].entries.iter().for_each(|it| add(it.0, weight * it.1)),
            }
        }
        columns.sort_unstable();
        let kept = |column: usize| {
            let (sum, size) = std::mem::take(&mut sums[column]);
            (sum.abs() > CANCELLED * size).then_some((column, sum))
        };
        columns.into_iter().filter_map(kept).collect()
    }

    /// How far a variable is from its nearest bound.
    pub fn slack(&self, variable: usize) -> f64 {
        let [lower, upper] = self.ranges[variable];
        (self.values[variable] - lower).min(upper - self.values[variable])
    }
}

impl Distance {
    /// From the upper bound, or else the lower one.
    fn new(view: &View<'_>, (variable, coefficient): Entry, is_upper: bool) -> Option<Self> {
        let (range, sign) = (view.ranges[variable], if is_upper { -1.0 } else { 1.0 });
        let bound = Some(range[usize::from(is_upper)]).filter(|it| it.is_finite())?;
        Some(Self {
            variable,
            sign,
            bound,
            coefficient: sign * coefficient,
            value: (sign * (view.values[variable] - bound)).max(0.0),
            is_whole: view.is_whole[variable] && bound.fract() == 0.0,
            is_fixed: range[0] == range[1],
        })
    }

    /// Its `π`, and what the two cases each make of the rest.
    fn rounded(&self, divisor: f64, fraction: f64) -> (f64, [f64; 2]) {
        let scaled = self.coefficient / divisor;
        let whole = if self.is_whole && !self.is_fixed { (scaled - fraction).ceil() } else { 0.0 };
        let rest = scaled - whole;
        let rest = if self.is_whole && rest.abs() <= CANCELLED * whole.abs() { 0.0 } else { rest };
        (whole, [rest / fraction, -rest / (1.0 - fraction)])
    }
}

impl Equation {
    /// `entries` is what the `rows` come to with their weights. Each variable is measured from its nearest bound.
    pub fn new(view: &View<'_>, entries: &[Entry], rows: &[Entry]) -> Option<Self> {
        let activities = rows.iter().map(|&(row, weight)| (view.columns + row, -weight));
        let distance = |entry: Entry| {
            let ([lower, upper], value) = (view.ranges[entry.0], view.values[entry.0]);
            Distance::new(view, entry, upper - value < value - lower)
        };
        let distances: Vec<_> =
            entries.iter().copied().chain(activities).map(distance).collect::<Option<_>>()?;
        let side = -distances.iter().map(|it| it.sign * it.coefficient * it.bound).sum::<f64>();
        Some(Self { distances, side })
    }

    /// The violation per length in terms of the distances, or 0.
    pub fn efficacy(&self, divisor: f64) -> f64 {
        let side = self.side / divisor;
        let fraction = side - side.floor();
        if !(AWAY..=1.0 - AWAY).contains(&fraction) || side.abs() > LARGEST_SIDE {
            return 0.0;
        }
        let (mut activity, mut square) = (0.0, 0.0);
        for distance in self.distances.iter().filter(|it| !it.is_fixed) {
            let (_, [down, up]) = distance.rounded(divisor, fraction);
            activity += down.max(up) * distance.value;
            square += down.max(up).powi(2);
        }
        ((1.0 - activity) / (square.sqrt() + f64::EPSILON)).max(0.0)
    }

    /// Tries divisors, and the other bound of the integers that lie at neither (Marchand and Wolsey).
    pub fn best_divisor(&mut self, view: &View<'_>) -> Option<f64> {
        let is_inner =
            |it: &Distance| it.is_whole && it.variable < view.columns && it.value > AT_BOUND;
        let mut inner =
            Vec::from_iter((0..self.distances.len()).filter(|&at| is_inner(&self.distances[at])));
        inner.sort_by(|&a, &b| self.distances[b].value.total_cmp(&self.distances[a].value));
        let sizes =
            inner.iter().take(MOST_DIVISORS).map(|&at| self.distances[at].coefficient.abs());
        let whole = self
            .distances
            .iter()
            .filter(|it| it.is_whole && !it.is_fixed && it.variable < view.columns);
        let largest = whole.fold(0.0, |most, it| it.coefficient.abs().max(most));
        let divisors = Vec::from_iter(sizes.chain([largest, largest + 1.0]));
        let best_of = |equation: &Self, divisors: &[f64]| {
            let scored = divisors.iter().map(|&it| (equation.efficacy(it), it));
            scored.fold((0.0, divisors[0]), |best, it| if it.0 > best.0 { it } else { best })
        };
        (!inner.is_empty()).then_some(())?;
        let mut best = best_of(self, &divisors);
        for at in inner.into_iter().take(MOST_FLIPS) {
            let (old, side) = (self.distances[at], self.side);
            let entry = (old.variable, old.sign * old.coefficient);
            let Some(new) = Distance::new(view, entry, old.sign > 0.0) else { continue };
            (self.distances[at], self.side) = (new, side + entry.1 * (old.bound - new.bound));
            match best_of(self, &divisors) {
                flipped if flipped.0 > best.0 => best = flipped,
                _ => (self.distances[at], self.side) = (old, side),
            }
        }
        Some(best_of(self, &[1.0, 2.0, 4.0, 8.0].map(|part| best.1 / part)))
            .filter(|it| it.0 > 0.0)
            .map(|it| it.1)
    }

    /// The divisor must have a positive efficacy.
    pub fn cut(&self, view: &View<'_>, divisor: f64) -> Candidate {
        let whole_side = (self.side / divisor).floor();
        let fraction = self.side / divisor - whole_side;
        let (mut terms, mut split, mut side, mut split_side) =
            (Vec::new(), Vec::new(), 1.0, whole_side);
        let mut weights = [(-1.0 / fraction, Vec::new()), (1.0 / (1.0 - fraction), Vec::new())];
        for distance @ &Distance { variable, sign, bound, is_fixed, .. } in &self.distances {
            let (whole, cases) = distance.rounded(divisor, fraction);
            let coefficient = if is_fixed { 0.0 } else { cases[0].max(cases[1]) };
            terms.push((variable, sign * coefficient));
            split.push((variable, sign * whole));
            (side, split_side) =
                (side + sign * coefficient * bound, split_side + sign * whole * bound);
            for ((_, rows), case) in weights.iter_mut().zip(cases) {
                rows.extend(
                    variable
                        .checked_sub(view.columns)
                        .map(|row| (row, sign * (coefficient - case))),
                );
            }
        }
        let split =
            view.expand(split.into_iter()).into_iter().map(|it| (it.0, nearest(it.1))).collect();
        Candidate { entries: view.expand(terms.into_iter()), side, split, split_side, weights }
    }
}
