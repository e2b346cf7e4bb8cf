//! The rows and columns of a draft.
//!
//! A *sign* of 1 or −1 picks a row's side, as `sign · row ≤ side(sign)`. A *direction* picks a column's bound
//! likewise, as `direction · x ≤ reach(direction)`.

use coppice_base::{prelude::*, tolerance::presolve::*};

pub const SIGNS: [f64; 2] = [1.0, -1.0];

/// A nonzero, as its row or its column holds it.
#[derive(Clone, Copy)]
pub struct Cell {
    pub(super) index: u32,
    /// Where the other of the two holds it.
    pub(super) place: u32,
    pub value: f64,
}

impl Cell {
    #[inline]
    pub fn entry(&self) -> Entry {
        (self.index as usize, self.value)
    }
}

/// The least value of a sum.
#[derive(Clone, Copy, Default)]
pub struct Activity {
    pub finite: f64,
    /// How many terms have no least value.
    pub infinite: i32,
    /// The sum of the sizes of all that has been added or taken away, which bounds the rounding.
    pub mass: f64,
}

impl Activity {
    /// Adds a term, or takes it away if `count` is −1.
    #[inline]
    pub fn add(&mut self, term: f64, count: i32) {
        if term.is_finite() {
            self.finite += f64::from(count) * term;
            self.mass += term.abs();
        } else {
            self.infinite += count;
        }
    }

    #[inline]
    pub fn value(self) -> f64 {
        if self.infinite > 0 { f64::NEG_INFINITY } else { self.finite }
    }

    #[inline]
    pub fn without(mut self, term: f64) -> f64 {
        self.add(term, -1);
        self.value()
    }
}

pub struct DraftRow {
    pub cells: Vec<Cell>,
    pub lower: f64,
    pub upper: f64,
    /// Of the row, and of its negative.
    pub(super) least: [Activity; 2],
    /// They may still count coefficients that have gone.
    pub sizes: Sizes,
    pub is_live: bool,
    /// Whether it is live and not frozen, so that rules may use it.
    pub is_open: bool,
}

impl DraftRow {
    pub fn entries(&self) -> impl ExactSizeIterator<Item = Entry> + Clone + '_ {
        self.cells.iter().map(Cell::entry)
    }

    #[inline]
    pub fn side(&self, sign: f64) -> f64 {
        if sign > 0.0 { self.upper } else { -self.lower }
    }

    /// The signs of the finite sides.
    pub fn signs(&self) -> impl Iterator<Item = f64> + use<> {
        let sides = [self.upper, self.lower];
        SIGNS.into_iter().zip(sides).filter(|it| it.1.is_finite()).map(|it| it.0)
    }

    /// The sign of the finite side, if there is just one.
    pub fn only_sign(&self) -> Option<f64> {
        self.signs().next().filter(|sign| self.side(-sign).is_infinite())
    }

    #[inline]
    pub fn least(&self, sign: f64) -> Activity {
        self.least[usize::from(sign < 0.0)]
    }

    /// By how much `sign · row` can pass its side.
    #[inline]
    pub fn excess(&self, sign: f64) -> f64 {
        -self.least(-sign).value() - self.side(sign)
    }

    /// Whether an excess on this side is no more than rounding.
    #[inline]
    pub fn is_no_excess(&self, sign: f64, excess: f64) -> bool {
        excess <= (NOISE * self.least(-sign).mass).min(PRECISION * self.sizes.least)
    }

    pub fn is_equation(&self) -> bool {
        self.lower == self.upper
    }

    /// Whether a term that rises by `change` may break the row.
    #[inline]
    pub fn locks(&self, change: f64) -> bool {
        self.side(change).is_finite()
    }

    pub fn is_harsh(&self) -> bool {
        let is_far = |sign: f64| self.side(sign).abs() > spread::SIDE * self.sizes.least.min(1e3);
        self.sizes.spread() > spread::ROW || self.signs().any(is_far)
    }
}

pub struct DraftColumn {
    pub cells: Vec<Cell>,
    pub cost: f64,
    pub lower: f64,
    pub upper: f64,
    pub is_integer: bool,
    pub is_live: bool,
    /// Whether something that the rules do not see depends on it. Its bounds may still tighten.
    pub is_protected: bool,
    /// Whether it has come to stand for a sum of columns.
    pub is_merged: bool,
}

impl DraftColumn {
    pub(super) fn all_of(model: &Model) -> Vec<Self> {
        let mut lengths = vec![0; model.num_columns()];
        (0..model.num_rows()).flat_map(|row| model.rows.row(row)).for_each(|it| lengths[it.0] += 1);
        let column = |at: usize| Self {
            cells: Vec::with_capacity(lengths[at]),
            cost: model.cost[at],
            lower: model.lower[at],
            upper: model.upper[at],
            is_integer: model.integer[at],
            is_live: true,
            is_protected: model.lower[at] > spread::SIDE || model.upper[at] < -spread::SIDE,
            is_merged: false,
        };
        let mut columns = Vec::from_iter((0..model.num_columns()).map(column));
        let (cones, indicators) = (model.cones.clone(), model.indicators.clone());
        let mut nonlinear = Model { cones, indicators, ..Model::default() };
        for_each_nonlinear_column(&mut nonlinear, |at| columns[*at].is_protected = true);
        columns
    }

    pub fn entries(&self) -> impl ExactSizeIterator<Item = Entry> + Clone + '_ {
        self.cells.iter().map(Cell::entry)
    }

    #[inline]
    pub fn reach(&self, direction: f64) -> f64 {
        if direction > 0.0 { self.upper } else { -self.lower }
    }

    /// The least value of `value · x`.
    #[inline]
    pub fn least(&self, value: f64) -> f64 {
        value * if value > 0.0 { self.lower } else { self.upper }
    }

    #[inline]
    pub fn is_binary(&self) -> bool {
        self.is_integer && self.lower == 0.0 && self.upper == 1.0
    }

    #[inline]
    pub fn is_open(&self) -> bool {
        self.is_live && !self.is_protected && self.lower < self.upper
    }
}

pub(super) fn for_each_nonlinear_column(model: &mut Model, mut visit: impl FnMut(&mut usize)) {
    for cone in &mut model.cones {
        let members = std::mem::take(&mut cone.members);
        for member in 0..members.len() {
            let mut entries = Vec::from_iter(members.row(member));
            entries.iter_mut().for_each(|entry| visit(&mut entry.0));
            cone.members.push(entries);
        }
    }
    for indicator in &mut model.indicators {
        visit(&mut indicator.column);
        indicator.entries.iter_mut().for_each(|entry| visit(&mut entry.0));
    }
}

/// `a + b`, made whole if it misses a whole number by the rounding of the two alone.
#[inline]
pub fn tidy_sum(a: f64, b: f64) -> f64 {
    tidy(a + b, NOISE * a.abs().max(b.abs()))
}

#[inline]
pub fn tidy(value: f64, noise: f64) -> f64 {
    if (value - nearest(value)).abs() <= noise.min(PRECISION) {
        nearest(value) + 0.0
    } else {
        value
    }
}

/// Whether `value` is a whole multiple of `unit`, as an infinite one counts to be.
#[inline]
pub fn is_multiple(value: f64, unit: f64) -> bool {
    let ratio = value / unit;
    ratio.is_infinite() || (ratio - nearest(ratio)).abs() <= (DIVISOR * ratio.abs()).min(PRECISION)
}

/// The reach that `size · x ≤ room` gives a column, where `room` was summed from terms of this mass.
#[inline]
pub fn reach_within(room: f64, mass: f64, size: f64, is_integer: bool, feasibility: f64) -> f64 {
    let mass = mass + room.abs();
    if is_integer {
        floor((room + SUM_ROUNDING * mass + 0.5 * feasibility * size.min(1.0)) / size)
    } else if NOISE * mass <= PRECISION * size {
        tidy(room / size, NOISE * mass / size)
    } else {
        (room + SUM_ROUNDING * mass) / size
    }
}
