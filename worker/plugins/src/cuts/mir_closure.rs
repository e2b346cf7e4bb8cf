//! Separation over the MIR closure (Dash, Günlük and Lodi).
//!
//! Set: the model's own rows as equations `Cv + Ax = b`, with every variable measured from its nearest
//! bound. A sub-MIP looks for the multipliers `λ` whose mixed-integer rounding is violated most.
//! Only `λ` is taken from it: the cut is derived from the true data. Paths of rows and splits on one
//! column give cuts of the same rank far more cheaply, so they go first.

use coppice_base::prelude::*;

use super::{
    aggregation::Sum,
    elementary_split,
    knapsack::Knapsack,
    mir::{self, best_rounding},
};

/// The fraction of the right-hand side is approximated by this many binary digits.
const DIGITS: i32 = 6;
/// Rows with more slack than this, in their scaled unit, are left out.
const LARGEST_SLACK: f64 = 1.0;
/// A round's work is spread over about this many searches.
const SEARCHES: u64 = 10;
/// The sub-MIP runs when the cheaper ways find fewer cuts than this.
const FEW_CUTS: usize = 3;
const INFINITY: f64 = f64::INFINITY;

pub fn separate(view: &View, cuts: &mut Vec<Inequality>) {
    // Otherwise `mir` itself is running.
    if view.effort.may_search {
        mir::separate(view, cuts);
    }
    elementary_split::separate(view, cuts);
    let violated = cuts.iter().filter(|cut| cut.is_violated(view)).count();
    if view.effort.may_search && violated < FEW_CUTS {
        search_multipliers(view, cuts);
    }
}

pub(super) fn search_multipliers(view: &View, cuts: &mut Vec<Inequality>) {
    let problem = Separation::new(view);
    let (mut equation, mut knapsack) = (Sum::new(view), Knapsack::new(view));
    let (count, effort) = (problem.splits.len(), view.work_left() / SEARCHES);
    // Forcing one fractional integer into the split makes each search find other cuts.
    for turn in (0..count).take_while(|_| view.may_work()) {
        let mut model = problem.model.clone();
        model.lower[problem.splits[(view.effort.rotation + turn) % count]] = 1.0;
        let (solutions, work) = (view.aids.solve_mip)(model, effort);
        view.spend(work as usize);
        for solution in solutions {
            let multipliers = problem.rows.iter().zip(&solution);
            let multipliers = multipliers.map(|(&(row, scale), value)| (row, scale * value));
            equation.combine(view, &multipliers.collect::<Vec<_>>());
            if !knapsack.load_plain(view, &equation) {
                continue;
            }
            for &(variable, [up, down]) in &problem.far_bounds {
                let is_used = (solution[up] - solution[down]).abs() > AT_BOUND;
                let place = knapsack.integers.iter().position(|term| term.variable == variable);
                place.filter(|_| is_used).inspect(|&j| knapsack.complement(j));
            }
            cuts.extend(best_rounding(view, &mut knapsack, Some(1.0)).map(|(_, cut)| cut));
        }
    }
}

pub(super) struct Separation {
    /// Minimises minus the violation. Its first columns are the multipliers of `rows`.
    pub(super) model: Model,
    /// Each row with its scale.
    rows: Vec<Entry>,
    /// Integers whose far bound is an equation too, each with the two signed parts of its multiplier.
    far_bounds: Vec<(usize, [usize; 2])>,
    /// The columns that give the fractional integers their coefficients in the split.
    splits: Vec<usize>,
}

impl Separation {
    pub(super) fn new(view: &View) -> Self {
        let (columns, mut model) = (view.num_columns(), Model::default());
        // Per variable away from its bound, its coefficients in the equations; likewise the sides.
        let (mut entries, mut sides) = (vec![Vec::new(); view.values.len()], Vec::new());
        let mut rows = Vec::new();
        for row in 0..view.problem.model.num_rows() {
            let Some(scale) = scale_of(view, row) else { continue };
            let multiplier = model.add_column(0.0, -1.0, 1.0, false);
            let mut side = 0.0;
            for (variable, value) in view.row(row).entries().chain([(columns + row, -1.0)]) {
                let (bound, sign) = measure(view, variable);
                side -= scale * value * bound;
                if (view.values[variable] - bound).abs() > AT_BOUND {
                    entries[variable].push((multiplier, sign * scale * value));
                }
            }
            sides.push((multiplier, -side));
            rows.push((row, scale));
        }
        let mut this = Self { model, rows, far_bounds: Vec::new(), splits: Vec::new() };
        let mut split = Vec::new();
        for (variable, terms) in entries.into_iter().enumerate().filter(|(_, it)| !it.is_empty()) {
            this.add_variable(view, variable, terms, &mut sides, &mut split);
        }
        this.add_violation(sides, split);
        view.spend(10 * view.problem.model.rows.nonzeros());
        this
    }

    /// Charges a variable for what rounding adds to its coefficient `terms`.
    fn add_variable(
        &mut self,
        view: &View,
        variable: usize,
        mut terms: Vec<Entry>,
        sides: &mut Vec<Entry>,
        split: &mut Vec<Entry>,
    ) {
        let (model, (bound, sign)) = (&mut self.model, measure(view, variable));
        let value = sign * (view.values[variable] - bound);
        let range = view.upper[variable] - view.lower[variable];
        let is_integer = view.integer[variable] && variable < view.num_columns();
        let is_free = view.nearest_bound(variable).0.is_infinite();
        let reach = terms.iter().map(|(_, value)| value.abs()).sum::<f64>().ceil() + 1.0;
        if is_integer && range < 1e3 {
            let parts = [(range - value, 1.0), (0.0, -1.0)].map(|(cost, sign)| {
                let part = model.add_column(cost, 0.0, 1.0, false);
                terms.push((part, sign));
                sides.push((part, -sign * range));
                part
            });
            self.far_bounds.push((variable, parts));
        }
        if !is_free {
            let upper = if is_integer { 1.0 } else { INFINITY };
            terms.push((model.add_column(value, 0.0, upper, false), -1.0));
        }
        if is_integer {
            let whole = model.add_column(0.0, -reach, reach, true);
            terms.push((whole, -1.0));
            split.push((whole, value));
            self.splits.extend(is_fractional(value).then_some(whole));
        }
        model.add_row(if is_free { 0.0 } else { -INFINITY }, terms, 0.0);
    }

    /// The violation is the side's fraction times `Δ`, the point's distance from the split's upper half.
    fn add_violation(&mut self, mut sides: Vec<Entry>, mut split: Vec<Entry>) {
        let model = &mut self.model;
        let reach = sides.iter().map(|(_, value)| value.abs()).sum::<f64>().ceil() + 1.0;
        let whole = model.add_column(0.0, -reach, reach, true);
        let delta = model.add_column(0.0, 0.0, 1.0, false);
        split.extend([(delta, 1.0), (whole, -1.0)]);
        model.add_row(1.0, split, 1.0);
        sides.push((whole, 1.0));
        for worth in (1..=DIGITS).map(|digit| 0.5f64.powi(digit)) {
            let digit = model.add_column(0.0, 0.0, 1.0, true);
            let product = model.add_column(-worth, 0.0, 1.0, false);
            model.add_row(-INFINITY, [(product, 1.0), (digit, -1.0)], 0.0);
            model.add_row(-INFINITY, [(product, 1.0), (delta, -1.0)], 0.0);
            sides.push((digit, worth));
        }
        model.add_row(-INFINITY, sides.into_iter().filter(|&(_, value)| value.abs() > ZERO), 0.0);
    }
}

/// The bound that a variable is measured from, and the direction. A free one is measured from zero.
fn measure(view: &View, variable: usize) -> (f64, f64) {
    match view.nearest_bound(variable) {
        (bound, _) if bound.is_infinite() => (0.0, 1.0),
        (bound, from_upper) => (bound, if from_upper { -1.0 } else { 1.0 }),
    }
}

/// What makes a multiplier of 1 about the largest useful one, if the row is worth having.
fn scale_of(view: &View, row: usize) -> Option<f64> {
    let inside = view.row(row).entries().filter(|&(at, _)| measure(view, at).0 != view.values[at]);
    let sizes = inside.map(|(_, value)| value.abs());
    let (least, most) = sizes.fold((INFINITY, 0.0f64), |(a, b), size| (a.min(size), b.max(size)));
    let slack = view.distance[view.num_columns() + row];
    (most > 0.0 && slack < LARGEST_SLACK * most).then(|| 1.0 / least.max(most / 100.0))
}
