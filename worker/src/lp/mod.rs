//! The LP relaxation: a model's rows and some cuts, solved by HiGHS and checked by us.

mod basis;
mod proof;
mod scaling;

use std::{
    rc::Rc,
    sync::{Arc, atomic::AtomicBool},
};

use coppice_model::Model;

pub use self::{basis::Basis, scaling::power_of_two};
use crate::{
    cuts::Cut,
    highs::{Method, Outcome, Position, Rows, Simplex},
};

/// What a solve has proven.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LpStatus {
    /// The point, the bound and the reduced costs are valid.
    Optimal,
    Infeasible,
    /// The bound is valid, and has reached the cutoff.
    Cutoff,
    Unbounded,
    /// Nothing: the solve failed, stalled or was stopped.
    Unknown,
}

/// A view of one row: `lower ≤ values·x ≤ upper`.
#[derive(Clone, Copy)]
pub struct Row<'a> {
    pub lower: f64,
    pub columns: &'a [u32],
    pub values: &'a [f64],
    pub upper: f64,
}

impl<'a> Row<'a> {
    pub fn entries(&self) -> impl Iterator<Item = (usize, f64)> + Clone + use<'a> {
        self.columns.iter().zip(self.values).map(|(&column, &value)| (column as usize, value))
    }

    pub fn norm(&self) -> f64 {
        self.values.iter().map(|value| value * value).sum::<f64>().sqrt()
    }
}

/// A cut in the LP.
struct CutRow {
    cut: Rc<Cut>,
    /// How many calls of [`Lp::age_cuts`] in a row have found it slack.
    age: u32,
}

/// The relaxation of a minimisation. Rows are the model's, then the cuts.
pub struct Lp {
    model: Rc<Model>,
    simplex: Simplex,
    cuts: Vec<CutRow>,
    cost: Vec<f64>,
    lower: Vec<f64>,
    upper: Vec<f64>,
    /// The upper sides of the model's rows, which a node may lower.
    row_upper: Vec<f64>,
    units: Vec<f64>,
    row_factors: Vec<f64>,
    cost_factor: f64,
    /// The columns' values, then the rows' activities.
    values: Vec<f64>,
    multipliers: Vec<f64>,
    reduced_costs: Vec<f64>,
    positions: Vec<Position>,
    bound: f64,
    objective: f64,
    /// By how much the last solve has proven the LP infeasible or cut off, if it has.
    margin: Option<f64>,
    /// How the next solve starts.
    next_method: Method,
    nonzeros: usize,
    pub pivots: u64,
    /// Effort so far, in roughly the number of matrix entries touched.
    pub work: u64,
}

impl Lp {
    /// The LP of a model with at least one column and one row.
    pub fn new(model: Rc<Model>, seed: u64, stop: Arc<AtomicBool>) -> Self {
        Self::with_units(scaling::column_units(&model), false, model, seed, stop)
    }

    /// An LP whose points meet the rows as written, and well within the solution check's tolerance.
    pub fn precise(model: Rc<Model>, stop: Arc<AtomicBool>) -> Self {
        Self::with_units(vec![1.0; model.num_columns()], true, model, 0, stop)
    }

    fn with_units(
        units: Vec<f64>,
        precise: bool,
        model: Rc<Model>,
        seed: u64,
        stop: Arc<AtomicBool>,
    ) -> Self {
        let cost_factor = scaling::cost_factor(&model.cost, &units);
        let least_factor = if precise { 1.0 / 16.0 } else { 0.0 };
        let row_factors: Vec<f64> = (0..model.num_rows())
            .map(|row| scaling::row_factor(model.rows.row(row), &units).max(least_factor))
            .collect();
        let mut rows = Rows::default();
        for (index, &factor) in row_factors.iter().enumerate() {
            push_scaled(&mut rows, model_row(&model, index), factor, &units, None);
        }
        let scaled = |bounds: &[f64]| -> Vec<f64> {
            bounds.iter().zip(&units).map(|(bound, unit)| bound / unit).collect()
        };
        let cost = scaled_costs(&model.cost, &units, cost_factor);
        let columns = [&cost[..], &scaled(&model.lower), &scaled(&model.upper)];
        let tolerance = if precise { 1e-8 } else { 1e-7 };
        Self {
            simplex: Simplex::new(columns, &rows, tolerance, seed, stop),
            cuts: Vec::new(),
            cost: model.cost.clone(),
            lower: model.lower.clone(),
            upper: model.upper.clone(),
            row_upper: model.row_upper.clone(),
            values: vec![0.0; model.num_columns() + model.num_rows()],
            multipliers: Vec::new(),
            reduced_costs: vec![0.0; model.num_columns()],
            positions: Vec::new(),
            bound: f64::NEG_INFINITY,
            objective: f64::NEG_INFINITY,
            margin: None,
            next_method: if precise { Method::Careful } else { Method::Warm },
            nonzeros: model.rows.nonzeros(),
            pivots: 0,
            work: 0,
            units,
            row_factors,
            cost_factor,
            model,
        }
    }

    pub fn num_rows(&self) -> usize {
        self.row_factors.len()
    }

    /// A row as it stands at this node.
    fn row(&self, index: usize) -> Row<'_> {
        let row = self.global_row(index);
        Row { upper: self.row_upper.get(index).copied().unwrap_or(row.upper), ..row }
    }

    /// A row with the sides that hold at every node.
    pub fn global_row(&self, index: usize) -> Row<'_> {
        match index.checked_sub(self.model.num_rows()) {
            None => model_row(&self.model, index),
            Some(cut) => self.cuts[cut].cut.row(),
        }
    }

    /// The point of the last optimal solve.
    pub fn point(&self) -> &[f64] {
        &self.values[..self.cost.len()]
    }

    /// The point, followed by the rows' activities.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// A proven lower bound on the LP's value.
    pub fn bound(&self) -> f64 {
        self.bound
    }

    /// The value that the simplex method reached. It is not proven, so it only guides choices.
    pub fn objective(&self) -> f64 {
        self.objective
    }

    /// Moving a column off the bound that this points at raises [`Lp::bound`] at this rate.
    pub fn reduced_costs(&self) -> &[f64] {
        &self.reduced_costs
    }

    pub fn bounds(&self, column: usize) -> (f64, f64) {
        (self.lower[column], self.upper[column])
    }

    pub fn set_bounds(&mut self, column: usize, lower: f64, upper: f64) {
        if self.bounds(column) != (lower, upper) {
            (self.lower[column], self.upper[column]) = (lower, upper);
            self.simplex.set_bounds(column, lower / self.units[column], upper / self.units[column]);
        }
    }

    /// Changes the upper side of one of the model's rows.
    pub fn set_row_upper(&mut self, row: usize, upper: f64) {
        self.row_upper[row] = upper;
        self.simplex.set_row_upper(row, upper * self.row_factors[row]);
    }

    pub fn set_costs(&mut self, cost: &[f64]) {
        self.cost.copy_from_slice(cost);
        self.cost_factor = scaling::cost_factor(cost, &self.units);
        self.simplex.set_costs(&scaled_costs(cost, &self.units, self.cost_factor));
        self.next_method = Method::Primal;
    }

    /// Solves until the bound reaches `cutoff`, with more careful tries if the first
    /// proves less than it claims.
    pub fn solve(&mut self, cutoff: f64, pivot_limit: u32) -> LpStatus {
        let method = std::mem::replace(&mut self.next_method, Method::Warm);
        let mut outcome = self.run(method, cutoff, pivot_limit);
        if outcome == Outcome::Cutoff {
            if self.reaches(cutoff) {
                return LpStatus::Cutoff;
            }
            outcome = self.run(Method::Warm, f64::INFINITY, pivot_limit);
        }
        match outcome {
            Outcome::Optimal if self.reaches(cutoff) => return LpStatus::Cutoff,
            Outcome::Optimal if self.bound_is_tight() => return LpStatus::Optimal,
            Outcome::Infeasible if self.prove_infeasible() => return LpStatus::Infeasible,
            Outcome::Interrupted => return LpStatus::Unknown,
            _ => {}
        }
        outcome = self.run(Method::Careful, f64::INFINITY, pivot_limit);
        if outcome == Outcome::Failed {
            tracing::debug!("the dual simplex method failed; trying the primal one");
            outcome = self.run(Method::Restart, f64::INFINITY, pivot_limit);
        }
        match outcome {
            Outcome::Optimal if self.reaches(cutoff) => LpStatus::Cutoff,
            Outcome::Optimal => LpStatus::Optimal,
            // The complete method has checked its own proof, on fresh factors.
            Outcome::Infeasible => LpStatus::Infeasible,
            Outcome::Unbounded => LpStatus::Unbounded,
            _ => LpStatus::Unknown,
        }
    }

    /// Makes a few pivots and returns the value reached, or `None` if the LP is proven infeasible
    /// or cut off. The point and the reduced costs are left undefined.
    pub fn probe(&mut self, cutoff: f64, pivot_limit: u32) -> Option<f64> {
        match self.run(Method::Warm, cutoff, pivot_limit) {
            Outcome::Infeasible if self.prove_infeasible() => None,
            Outcome::Cutoff if self.reaches(cutoff) => None,
            _ => Some(self.objective),
        }
    }

    fn run(&mut self, method: Method, cutoff: f64, pivot_limit: u32) -> Outcome {
        self.margin = None;
        let scaled_cutoff = (cutoff - self.model.offset) * self.cost_factor;
        let (outcome, pivots, objective) = self.simplex.solve(method, scaled_cutoff, pivot_limit);
        self.objective = objective / self.cost_factor + self.model.offset;
        self.pivots += u64::from(pivots);
        self.work += (u64::from(pivots) + 2) * self.pivot_work();
        outcome
    }

    /// The effort of one pivot, in the unit of [`Lp::work`].
    pub fn pivot_work(&self) -> u64 {
        (200 + 2 * self.num_rows() + self.cost.len() / 2 + self.nonzeros / 8) as u64
    }

    /// Reads the point, and returns the proven bound.
    fn read_solution(&mut self) -> f64 {
        self.simplex.values(&mut self.values);
        let (point, activities) = self.values.split_at_mut(self.cost.len());
        let bounds = self.lower.iter().zip(&self.upper);
        for ((value, unit), (&lower, &upper)) in point.iter_mut().zip(&self.units).zip(bounds) {
            let unscaled = *value * unit;
            let above_lower = if unscaled > lower { unscaled } else { lower };
            *value = if above_lower < upper { above_lower } else { upper };
        }
        for (activity, factor) in activities.iter_mut().zip(&self.row_factors) {
            *activity /= factor;
        }
        self.bound = self.prove_bound();
        self.bound
    }

    fn reaches(&mut self, cutoff: f64) -> bool {
        self.margin = Some(self.read_solution() - cutoff).filter(|&margin| margin >= 0.0);
        self.bound >= cutoff
    }

    fn bound_is_tight(&self) -> bool {
        (self.objective - self.bound).abs() <= 100.0 * self.resolution()
    }

    /// Objective values closer than this are the same to the simplex method.
    pub fn resolution(&self) -> f64 {
        1e-9 * (self.objective - self.model.offset).abs() + 1e-7 / self.cost_factor
    }

    /// Each tableau row's basic variable, and an estimate of the row's squared norm.
    pub fn basic_variables(&self) -> Vec<(usize, f64)> {
        self.simplex.basic_variables()
    }

    /// The multipliers that combine the rows into the tableau row of a `basic` variable, with the
    /// coefficient 1 on it. Negligible ones are left out.
    pub fn tableau_multipliers(&self, tableau_row: usize, basic: usize) -> Vec<(usize, f64)> {
        let scale = match basic.checked_sub(self.cost.len()) {
            None => self.units[basic],
            Some(row) => -1.0 / self.row_factors[row],
        };
        let mut multipliers = self.simplex.inverse_row(tableau_row);
        multipliers.retain(|(_, value)| value.abs() > 1e-11);
        multipliers.iter_mut().for_each(|(row, value)| *value *= scale * self.row_factors[*row]);
        multipliers
    }

    /// The rows' duals after an optimal solve: positive where the lower side binds.
    pub fn duals(&self) -> impl Iterator<Item = f64> {
        self.multipliers
            .iter()
            .zip(&self.row_factors)
            .map(|(dual, factor)| dual * factor / self.cost_factor)
    }

    /// Each cut with the size of its dual value, up to a common factor.
    pub fn cut_duals(&self) -> impl Iterator<Item = (&Rc<Cut>, f64)> {
        let duals = self.multipliers.iter().zip(&self.row_factors).skip(self.model.num_rows());
        self.cuts().zip(duals.map(|(dual, factor)| (dual * factor).abs()))
    }

    /// Keeps the factorised basis in a numbered slot.
    pub fn save(&mut self, slot: usize) {
        self.simplex.save(slot);
    }

    /// Returns to a saved basis, unless the rows have changed since.
    pub fn restore(&mut self, slot: usize) -> bool {
        self.simplex.restore(slot)
    }
}

fn model_row(model: &Model, index: usize) -> Row<'_> {
    let (columns, values) = model.rows.slices(index);
    Row { lower: model.row_lower[index], columns, values, upper: model.row_upper[index] }
}

fn scaled_costs(cost: &[f64], units: &[f64], factor: f64) -> Vec<f64> {
    cost.iter().zip(units).map(|(cost, unit)| cost * unit * factor).collect()
}

fn push_scaled(rows: &mut Rows, row: Row<'_>, factor: f64, units: &[f64], previous: Option<usize>) {
    let entries = row.entries().map(|(column, value)| (column, value * factor * units[column]));
    rows.push(row.lower * factor, entries, row.upper * factor, previous);
}
