//! The model that the search works on, with what it needs to know about it.

use std::{cell::OnceCell, rc::Rc};

use coppice_model::{Goal, Model, SparseRows};
use rustc_hash::FxHashMap;

use crate::{
    cliques::Cliques,
    conditioning::{Sizes, cost_sizes, is_tame_row},
    divisibility::wide_equations,
    lattice::Lattice,
    structure::{Reversal, Structures},
    tolerance::{INTEGRALITY, spread},
};

/// `factor · x[column] + constant`, with `column` integer, as a bound on another column.
#[derive(Clone, Copy, Debug)]
pub struct VariableBound {
    pub column: usize,
    pub factor: f64,
    pub constant: f64,
}

/// A minimisation with at least one column and one row, and integral bounds on its integers.
pub struct Problem {
    /// The model without its lazy rows: what the LP starts from.
    pub model: Rc<Model>,
    /// The model with its lazy rows, which come last.
    pub full: Rc<Model>,
    pub structures: Rc<Structures>,
    /// By the column of their literal.
    pub reversals: FxHashMap<usize, Vec<Reversal>>,
    /// The matrix by column.
    pub columns: SparseRows,
    pub integers: Vec<usize>,
    /// Per column, how many rows may be violated by lowering it and by raising it.
    pub locks: Vec<[u32; 2]>,
    /// Per continuous column, its variable lower bounds and its variable upper bounds.
    pub variable_bounds: Vec<[Vec<VariableBound>; 2]>,
    /// Which rows have a whole activity at every solution, and coefficients that would not magnify its rounding.
    pub integral_rows: Vec<bool>,
    /// Which rows have numbers that cuts can be derived from.
    pub cut_rows: Vec<bool>,
    pub lattice: Option<Lattice>,
    /// Whether some cost is so far above another that it would make much of a cut's rounding.
    pub has_penalty: bool,
    pub wide_equations: Vec<usize>,
    cliques: OnceCell<Cliques>,
}

impl Problem {
    pub fn new(full: Rc<Model>, lazy_rows: usize, structures: Rc<Structures>) -> Self {
        let mut model = full.clone();
        if lazy_rows > 0 {
            Rc::make_mut(&mut model).truncate_rows(full.num_rows() - lazy_rows);
        }
        let width = model.num_columns();
        let mut locks = vec![[0, 0]; width];
        for row in 0..full.num_rows() {
            let sides = [full.row_lower[row], full.row_upper[row]].map(f64::is_finite);
            for (column, value) in full.rows.row(row) {
                locks[column][usize::from(value < 0.0)] += u32::from(sides[0]);
                locks[column][usize::from(value > 0.0)] += u32::from(sides[1]);
            }
        }
        let is_integral = |row: usize| {
            let is_whole = |value: f64| value.fract() == 0.0 && value.abs() <= spread::ROW;
            model.rows.row(row).all(|(column, value)| model.integer[column] && is_whole(value))
        };
        Self {
            columns: model.rows.transpose(width),
            integers: (0..width).filter(|&column| model.integer[column]).collect(),
            locks,
            variable_bounds: variable_bounds(&full),
            integral_rows: (0..model.num_rows()).map(is_integral).collect(),
            cut_rows: (0..model.num_rows()).map(|row| suits_cuts(&model, row)).collect(),
            lattice: Lattice::of(&full),
            has_penalty: cost_sizes(&full).spread() >= spread::PENALTY,
            wide_equations: wide_equations(&full),
            cliques: OnceCell::new(),
            reversals: FxHashMap::default(),
            model,
            full,
            structures,
        }
    }

    pub fn num_columns(&self) -> usize {
        self.model.num_columns()
    }

    pub fn cliques(&self) -> &Cliques {
        self.cliques.get_or_init(|| Cliques::of(&self.model))
    }

    /// Raises a lower bound to the next value that the objective can take.
    pub fn round_bound(&self, bound: f64) -> f64 {
        self.lattice.filter(|_| bound.is_finite()).map_or(bound, |it| bound.max(it.above(bound)))
    }

    /// A node whose bound reaches this value holds nothing better than `incumbent`.
    pub fn cutoff(&self, incumbent: f64, goal: &Goal) -> f64 {
        if !incumbent.is_finite() {
            return incumbent;
        }
        let plain = incumbent - goal.tie(incumbent);
        self.lattice.map_or(plain, |lattice| plain.min(lattice.below(plain)))
    }

    /// The integer columns whose value at `point` is not whole.
    pub fn fractional<'a>(&'a self, point: &'a [f64]) -> impl Iterator<Item = usize> + 'a {
        self.integers.iter().copied().filter(|&column| is_fractional(point[column]))
    }
}

/// The nearest whole number, for values below 2⁵¹. Without SSE4.1, `f64::round` is a library call.
#[inline]
pub fn nearest(value: f64) -> f64 {
    const SHIFT: f64 = 6_755_399_441_055_744.0;
    if value.abs() < 2e15 { (value + SHIFT) - SHIFT } else { value.round() }
}

/// `f64::floor`, without the library call.
#[inline]
pub fn floor(value: f64) -> f64 {
    let near = nearest(value);
    if near > value { near - 1.0 } else { near }
}

#[inline]
pub fn is_fractional(value: f64) -> bool {
    (value - nearest(value)).abs() > INTEGRALITY
}

/// The largest number of which all `sizes` are whole multiples, to the relative `tolerance`, if the
/// least size is at most `most_parts` times that number.
pub fn common_divisor(sizes: &[f64], tolerance: f64, most_parts: f64) -> Option<f64> {
    let least = sizes.iter().copied().fold(f64::INFINITY, f64::min);
    let mut parts = 1.0;
    for &size in sizes {
        parts *= denominator(size / least * parts, tolerance, most_parts / parts)?;
    }
    Some(least / parts)
}

/// The denominator of the simple fraction that `value` is, by continued fractions.
fn denominator(value: f64, tolerance: f64, largest: f64) -> Option<f64> {
    let (mut previous, mut current, mut rest) = (0.0, 1.0, value);
    while current <= largest && value * current * tolerance <= INTEGRALITY {
        let scaled = value * current;
        if (scaled - nearest(scaled)).abs() <= tolerance * scaled {
            return Some(current);
        }
        rest = 1.0 / (rest - floor(rest));
        (previous, current) = (current, floor(rest + 1e-7) * current + previous);
    }
    None
}

fn suits_cuts(model: &Model, row: usize) -> bool {
    let sides =
        [model.row_lower[row], model.row_upper[row]].into_iter().filter(|it| it.is_finite());
    is_tame_row(model, row)
        && sides.fold(Sizes::of_row(model, row), Sizes::with).most <= spread::CUT_ROW
}

/// Reads variable bounds off the tame rows with one continuous and one integer column.
fn variable_bounds(model: &Model) -> Vec<[Vec<VariableBound>; 2]> {
    let mut bounds = vec![[Vec::new(), Vec::new()]; model.num_columns()];
    for row in
        (0..model.num_rows()).filter(|&row| model.rows.row_len(row) == 2 && suits_cuts(model, row))
    {
        let mut entries: Vec<(usize, f64)> = model.rows.row(row).collect();
        entries.sort_by_key(|&(column, _)| model.integer[column]);
        let [(bounded, own), (column, other)] = [entries[0], entries[1]];
        if model.integer[bounded] || !model.integer[column] {
            continue;
        }
        for (side, is_upper) in [(model.row_lower[row], false), (model.row_upper[row], true)] {
            if side.is_finite() {
                let bound = VariableBound { column, factor: -other / own, constant: side / own };
                bounds[bounded][usize::from(is_upper == (own > 0.0))].push(bound);
            }
        }
    }
    bounds
}
