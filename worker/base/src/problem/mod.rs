//! The model that the search works on, with what it needs to know about it.

mod cliques;
mod objective_step;
mod sharing;

use std::{cell::OnceCell, rc::Rc, sync::Arc};

use coppice_model::{Goal, Model, SparseRows};
use rustc_hash::FxHashMap;

pub use self::{cliques::Cliques, objective_step::ObjectiveStep, sharing::shared};
use crate::{matrix::*, numerics::*};

/// `factor · x[column] + constant`, with `column` integer, as a bound on another column.
#[derive(Clone, Copy, Debug)]
pub struct VariableBound {
    pub column: usize,
    pub factor: f64,
    pub constant: f64,
}

/// While `literal` is 1, `row` also has the side `upper`.
#[derive(Clone, Copy)]
pub struct ConditionalRow {
    pub literal: Literal,
    pub row: usize,
    pub upper: f64,
}

/// What the recognised structures tell the rest of the search.
#[derive(Clone, Copy, Default)]
pub struct Hints {
    /// Some rows keep a big-M, which is strengthened by the incumbent and by branching.
    pub has_big_m: bool,
    /// A structure is found again after a restart's presolve.
    pub survives_restart: bool,
    /// A structure's own heuristic does the work of the root's neighbourhoods.
    pub replaces_neighbourhoods: bool,
    /// A structure's cuts make up most of the bound, so general ones wait until those have stalled.
    pub cuts_first: bool,
}

/// A minimisation with at least one column and one row, and integral bounds on its integers.
pub struct Problem {
    /// The model without its lazy rows: what the LP starts from.
    pub model: Arc<Model>,
    /// The model with its lazy rows, which come last.
    pub full: Arc<Model>,
    pub hints: Hints,
    /// By the column of their literal.
    pub conditional_rows: FxHashMap<usize, Vec<ConditionalRow>>,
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
    pub objective_step: Option<ObjectiveStep>,
    /// Whether some cost is so far above another that it would make much of a cut's rounding.
    pub has_penalty: bool,
    pub wide_equations: Vec<usize>,
    /// Pairs of literals that presolve has found to conflict.
    pub conflicts: Rc<[[Literal; 2]]>,
    cliques: OnceCell<Cliques>,
}

impl Problem {
    pub fn new(full: Arc<Model>, lazy_rows: usize) -> Self {
        let mut model = full.clone();
        if lazy_rows > 0 {
            Arc::make_mut(&mut model).truncate_rows(full.num_rows() - lazy_rows);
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
            objective_step: ObjectiveStep::of(&full),
            has_penalty: cost_sizes(&full).spread() >= spread::PENALTY,
            wide_equations: wide_equations(&full),
            conflicts: Rc::default(),
            cliques: OnceCell::new(),
            conditional_rows: FxHashMap::default(),
            model,
            full,
            hints: Hints::default(),
        }
    }

    pub fn with_conflicts(self, conflicts: Rc<[[Literal; 2]]>) -> Self {
        Self { conflicts, ..self }
    }

    pub fn num_columns(&self) -> usize {
        self.model.num_columns()
    }

    pub fn cliques(&self) -> &Cliques {
        self.cliques.get_or_init(|| Cliques::of(&self.model, &self.conflicts))
    }

    /// Raises a lower bound to the next value that the objective can take.
    pub fn round_bound(&self, bound: f64) -> f64 {
        self.objective_step
            .filter(|_| bound.is_finite())
            .map_or(bound, |it| bound.max(it.above(bound)))
    }

    /// A node whose bound reaches this value holds nothing better than `incumbent`.
    pub fn cutoff(&self, incumbent: f64, goal: &Goal) -> f64 {
        if !incumbent.is_finite() {
            return incumbent;
        }
        let plain = incumbent - goal.tie(incumbent);
        self.objective_step.map_or(plain, |step| plain.min(step.below(plain)))
    }

    pub fn rounded(&self, point: &[f64]) -> Vec<f64> {
        let mut point = point.to_vec();
        self.integers.iter().for_each(|&at| point[at] = nearest(point[at]) + 0.0);
        point
    }

    /// The integer columns whose value at `point` is not whole.
    pub fn fractional<'a>(&'a self, point: &'a [f64]) -> impl Iterator<Item = usize> + 'a {
        self.integers.iter().copied().filter(|&column| is_fractional(point[column]))
    }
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
