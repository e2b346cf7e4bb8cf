//! The LP relaxation: a model's rows and some cuts, solved by HiGHS and checked by us.

mod basis;
mod big_m;
mod convex;
mod cut;
mod direction;
mod exact;
mod first;
mod pool;
mod proof;
mod scaling;
pub mod tableau;
#[cfg(test)]
mod tests;

use std::{rc::Rc, sync::Arc};

pub use coppice_highs::BasisStatus;
use coppice_highs::{Flag, Method, Outcome, Rows, Simplex};
use coppice_model::Model;

use self::big_m::BigM;
pub use self::convex::{ConvexOptimum, solve_convex};
pub use self::{basis::Basis, cut::*, first::interior_basis, pool::CutPool};
use crate::numerics::{FEASIBILITY, RESOLUTION, cuts::CANCELLATION, simplex::*};

/// A solve that takes this many pivots per variable is going round in circles.
const STALLING_ROUNDS: u32 = 50;

/// Raised when the work is no longer wanted. It interrupts even a solve.
pub type Stop = Arc<Flag>;

/// What a solve has proven.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LpStatus {
    /// The point, the bound and the reduced costs are valid.
    Optimal,
    /// A checked ray or exact arithmetic shows that there is no point.
    Infeasible,
    /// The bound is valid, and has reached the cutoff.
    Cutoff,
    /// There is a checked direction that gains without end.
    Unbounded,
    /// Nothing: the solve failed, stalled or was stopped.
    Unknown,
}

/// A cut in the LP.
struct CutRow {
    cut: Rc<Cut>,
    /// How many calls of [`Lp::age_cuts`] in a row have found it slack.
    age: u32,
}

/// The relaxation of a minimisation. Rows are the model's, then the cuts.
pub struct Lp {
    model: Arc<Model>,
    simplex: Simplex,
    cuts: Vec<CutRow>,
    cost: Vec<f64>,
    local: Local,
    scale: Scaling,
    last: Solution,
    statuses: Vec<BasisStatus>,
    /// How the next solve starts.
    next_method: Method,
    nonzeros: usize,
    stop: Stop,
    /// The part of `work` that went into exact arithmetic.
    exact_work: u64,
    pub pivots: u64,
    /// Effort so far, in roughly the number of matrix entries touched.
    pub work: u64,
}

/// What a node may tighten: the columns' bounds, and the upper sides of the model's rows.
struct Local {
    lower: Vec<f64>,
    upper: Vec<f64>,
    row_upper: Vec<f64>,
}

/// How the simplex method's LP differs from the model's.
struct Scaling {
    units: Vec<f64>,
    row_factors: Vec<f64>,
    cost_factor: f64,
    /// The least cost of a column's unit.
    least_cost: f64,
    big_m: BigM,
}

/// What the last solve has left.
#[derive(Default)]
struct Solution {
    /// The columns' values, then the rows' activities.
    values: Vec<f64>,
    multipliers: Vec<f64>,
    reduced_costs: Vec<f64>,
    /// Room for a proof's sums.
    totals: Vec<proof::Plain>,
    bound: f64,
    objective: f64,
    /// By how much the LP is proven infeasible or cut off, if it is.
    margin: Option<f64>,
}

impl Lp {
    /// The LP of a model with at least one column and one row.
    pub fn new(model: Arc<Model>, seed: u64, stop: Stop) -> Self {
        Self::build(model, false, FEASIBILITY, seed, stop)
    }

    /// An LP whose points meet the rows as written, and well within the solution check's tolerance.
    pub fn precise(model: Arc<Model>, stop: Stop) -> Self {
        Self::build(model, true, FEASIBILITY, 0, stop)
    }

    /// One of the two, for a job with this `feasibility_tolerance`.
    pub fn build(
        model: Arc<Model>,
        precise: bool,
        feasibility: f64,
        seed: u64,
        stop: Stop,
    ) -> Self {
        let big_m = BigM::of(&model);
        let units = match precise {
            true => vec![1.0; model.num_columns()],
            false => scaling::column_units(&model, &big_m),
        };
        let (cost_factor, least_cost) = scaling::cost_factor(&model.cost, &units);
        let least_factor = if precise { 1.0 / 16.0 } else { 0.0 };
        let (mut rows, mut row_factors) = (Rows::default(), Vec::new());
        for index in 0..model.num_rows() {
            let row = model_row(&model, index);
            let factor = scaling::row_factor(big_m.rest(index, row.entries()), &units);
            row_factors.push(factor.max(least_factor));
            let sides = big_m.sides(index, [row.lower, row.upper], [&model.lower, &model.upper]);
            let entries = big_m.rest(index, row.entries());
            push_scaled(&mut rows, sides, entries, row_factors[index], &units);
        }
        let scaled = |bounds: &[f64]| -> Vec<f64> {
            bounds.iter().zip(&units).map(|(bound, unit)| bound / unit).collect()
        };
        let cost = scaled_costs(&model.cost, &units, cost_factor);
        let columns = [&cost[..], &scaled(&model.lower), &scaled(&model.upper)];
        let tolerance = match precise {
            _ if feasibility > FEASIBILITY => feasibility,
            true => PRECISE_PRIMAL.min(feasibility / 10.0),
            false => PRIMAL,
        };
        let (lower, upper) = (model.lower.clone(), model.upper.clone());
        Self {
            simplex: Simplex::new(columns, &rows, tolerance, seed, stop.clone()),
            cuts: Vec::new(),
            cost: model.cost.clone(),
            local: Local { lower, upper, row_upper: model.row_upper.clone() },
            scale: Scaling { units, row_factors, cost_factor, least_cost, big_m },
            last: Solution {
                values: vec![0.0; model.num_columns() + model.num_rows()],
                reduced_costs: vec![0.0; model.num_columns()],
                bound: f64::NEG_INFINITY,
                objective: f64::NEG_INFINITY,
                ..Solution::default()
            },
            statuses: Vec::new(),
            next_method: if precise { Method::Careful } else { Method::Warm },
            nonzeros: model.rows.nonzeros(),
            exact_work: 0,
            pivots: 0,
            work: 0,
            stop,
            model,
        }
    }

    pub fn num_rows(&self) -> usize {
        self.scale.row_factors.len()
    }

    /// Whether its rows only come near the model, however precisely it is solved.
    pub fn is_approximation(&self) -> bool {
        !self.model.cones.is_empty()
    }

    /// A row as it stands at this node.
    fn row(&self, index: usize) -> Row<'_> {
        let row = self.global_row(index);
        Row { upper: self.local.row_upper.get(index).copied().unwrap_or(row.upper), ..row }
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
        &self.last.values[..self.cost.len()]
    }

    /// The point, followed by the rows' activities.
    pub fn values(&self) -> &[f64] {
        &self.last.values
    }

    /// A proven lower bound on the LP's value.
    pub fn bound(&self) -> f64 {
        self.last.bound
    }

    /// The value that the simplex method reached. It is not proven, so it only guides choices.
    pub fn objective(&self) -> f64 {
        self.last.objective
    }

    /// Moving a column off the bound that this points at raises [`Lp::bound`] at this rate.
    pub fn reduced_costs(&self) -> &[f64] {
        &self.last.reduced_costs
    }

    pub fn bounds(&self, column: usize) -> (f64, f64) {
        (self.local.lower[column], self.local.upper[column])
    }

    pub fn set_bounds(&mut self, column: usize, lower: f64, upper: f64) {
        if self.bounds(column) != (lower, upper) {
            (self.local.lower[column], self.local.upper[column]) = (lower, upper);
            let unit = self.scale.units[column];
            self.simplex.set_bounds(column, lower / unit, upper / unit);
            for place in 0..self.scale.big_m.rows(column).len() {
                self.pass_sides(self.scale.big_m.rows(column)[place]);
            }
        }
    }

    /// The sides of a row in the simplex method, before scaling.
    fn simplex_sides(&self, index: usize) -> [f64; 2] {
        let Row { lower, upper, .. } = self.row(index);
        self.scale.big_m.sides(index, [lower, upper], [&self.local.lower, &self.local.upper])
    }

    fn pass_sides(&mut self, index: usize) {
        let [lower, upper] =
            self.simplex_sides(index).map(|side| side * self.scale.row_factors[index]);
        self.simplex.set_sides(index, lower, upper);
    }

    /// Changes the upper side of one of the model's rows.
    pub fn set_row_upper(&mut self, row: usize, upper: f64) {
        self.local.row_upper[row] = upper;
        self.pass_sides(row);
    }

    pub fn set_costs(&mut self, cost: &[f64]) {
        self.cost.copy_from_slice(cost);
        (self.scale.cost_factor, self.scale.least_cost) =
            scaling::cost_factor(cost, &self.scale.units);
        self.simplex.set_costs(&scaled_costs(cost, &self.scale.units, self.scale.cost_factor));
        self.next_method = Method::Primal;
    }

    /// Solves until the bound reaches `cutoff`, with more and more care for as long as a solve proves less
    /// than it claims. A limit on the pivots also rules out exact arithmetic.
    pub fn solve(&mut self, cutoff: f64, pivot_limit: u32) -> LpStatus {
        let method = std::mem::replace(&mut self.next_method, Method::Warm);
        let mut outcome = self.run(method, cutoff, pivot_limit);
        if outcome == Outcome::Cutoff {
            if self.reaches(cutoff, false) {
                return LpStatus::Cutoff;
            }
            outcome = self.run(Method::Warm, f64::INFINITY, pivot_limit);
        }
        if let Some(status) = self.proven(outcome, cutoff) {
            return status;
        }
        tracing::trace!(?outcome, gap = self.last.objective - self.last.bound, "unproven LP");
        outcome = self.run(Method::Careful, f64::INFINITY, pivot_limit);
        if outcome == Outcome::Failed {
            tracing::debug!("the dual simplex method failed; trying the primal one");
            outcome = self.run(Method::Restart, f64::INFINITY, pivot_limit);
        }
        if let Some(status) = self.proven(outcome, cutoff) {
            return status;
        } else if outcome == Outcome::Optimal {
            outcome = self.sharpen_duals(pivot_limit);
            if let Some(status) = self.proven(outcome, cutoff) {
                return status;
            }
        }
        tracing::trace!(?outcome, gap = self.last.objective - self.last.bound, "undecided LP");
        // Taken exactly, the rounding of computed rows may stop a direction, very far out.
        let is_computed = outcome == Outcome::Unbounded && self.has_computed_rows();
        if is_computed && self.has_improving_direction() {
            return LpStatus::Unbounded;
        }
        let exact = match outcome {
            _ if pivot_limit < u32::MAX => None,
            // Tangents have all their digits, which makes rationals slow, and are only an approximation anyway.
            Outcome::Optimal if self.is_approximation() => None,
            // Most such bounds are spoilt by noise alone.
            Outcome::Optimal => self.solve_exactly_within(exact::BRIEF_WORK),
            _ => self.solve_exactly(),
        };
        match (exact, outcome) {
            (Some(LpStatus::Optimal), _) if self.last.bound >= cutoff => LpStatus::Cutoff,
            (Some(status), _) => status,
            (None, Outcome::Optimal) if self.reaches(cutoff, true) => LpStatus::Cutoff,
            (None, Outcome::Optimal) => LpStatus::Optimal,
            (None, Outcome::Infeasible) if self.prove_infeasible(true) => LpStatus::Infeasible,
            (None, Outcome::Unbounded) if !is_computed && self.has_improving_direction() => {
                LpStatus::Unbounded
            }
            _ => LpStatus::Unknown,
        }
    }

    /// What a solve has shown, unless more care may show more.
    fn proven(&mut self, outcome: Outcome, cutoff: f64) -> Option<LpStatus> {
        match outcome {
            Outcome::Optimal if self.reaches(cutoff, false) => Some(LpStatus::Cutoff),
            Outcome::Optimal if self.last.objective - self.last.bound <= self.tightness() => {
                Some(LpStatus::Optimal)
            }
            Outcome::Infeasible if self.prove_infeasible(false) => Some(LpStatus::Infeasible),
            Outcome::Interrupted => Some(LpStatus::Unknown),
            _ => None,
        }
    }

    /// Goes on from an optimal basis, for the gains that the usual dual tolerance hides.
    fn sharpen_duals(&mut self, pivot_limit: u32) -> Outcome {
        self.simplex.set_dual_tolerance(SHARP_DUAL);
        let patience = 100 + self.num_rows() as u32;
        let outcome = self.run(Method::Primal, f64::INFINITY, pivot_limit.min(patience));
        self.simplex.set_dual_tolerance(DUAL);
        match outcome {
            Outcome::Optimal | Outcome::Unbounded => outcome,
            _ => self.run(Method::Careful, f64::INFINITY, pivot_limit),
        }
    }

    /// Makes a few pivots and returns the value reached, or `None` if the LP is proven infeasible
    /// or cut off. The point and the reduced costs are left undefined.
    pub fn strong_branch(&mut self, cutoff: f64, pivot_limit: u32) -> Option<f64> {
        match self.run(Method::Warm, cutoff, pivot_limit) {
            Outcome::Infeasible if self.prove_infeasible(false) => None,
            Outcome::Cutoff if self.reaches(cutoff, false) => None,
            _ => Some(self.last.objective),
        }
    }

    fn run(&mut self, method: Method, cutoff: f64, pivot_limit: u32) -> Outcome {
        self.last.margin = None;
        let scaled_cutoff = (cutoff - self.model.offset) * self.scale.cost_factor;
        let stalled = self.stalling_pivots();
        let (outcome, pivots, objective) =
            self.simplex.solve(method, scaled_cutoff, pivot_limit.min(stalled));

        self.last.objective = objective / self.scale.cost_factor + self.model.offset;
        self.pivots += u64::from(pivots);
        self.work += self.simplex.work() + 2 * self.pivot_work();
        if outcome == Outcome::Interrupted && pivots >= stalled { Outcome::Failed } else { outcome }
    }

    fn stalling_pivots(&self) -> u32 {
        let variables = (self.num_rows() + self.cost.len()) as u32;
        variables.saturating_add(STALLING_ROUNDS).saturating_mul(STALLING_ROUNDS)
    }

    /// The effort of one pivot with dense vectors, in the unit of [`Lp::work`].
    pub fn pivot_work(&self) -> u64 {
        (200 + 2 * self.num_rows() + self.cost.len() / 2 + self.nonzeros / 8) as u64
    }

    fn read_point(&mut self) {
        self.simplex.values(&mut self.last.values);
        let (point, activities) = self.last.values.split_at_mut(self.cost.len());
        let bounds = self.local.lower.iter().zip(&self.local.upper);
        for ((value, unit), (&lower, &upper)) in point.iter_mut().zip(&self.scale.units).zip(bounds)
        {
            let unscaled = *value * unit;
            let above_lower = if unscaled > lower { unscaled } else { lower };
            *value = if above_lower < upper { above_lower } else { upper };
        }
        for (activity, factor) in activities.iter_mut().zip(&self.scale.row_factors) {
            *activity /= factor;
        }
    }

    /// Reads the point and proves a bound. Returns whether that reaches `cutoff`.
    fn reaches(&mut self, cutoff: f64, forgives: bool) -> bool {
        self.read_point();
        self.last.bound = self.prove_bound(forgives);
        self.nudge_switches();
        self.last.margin = Some(self.last.bound - cutoff).filter(|&margin| margin >= 0.0);
        self.last.bound >= cutoff
    }

    /// A bound this near to the simplex method's value is worth no further solve.
    fn tightness(&self) -> f64 {
        let value = self.last.objective - self.model.offset;
        TIGHT_SHARE * value.abs()
            + TIGHT_COST * self.scale.least_cost
            + f64::EPSILON * self.last.objective.abs()
    }

    /// Objective values closer than this are the same to the simplex method. It only guides choices.
    pub fn resolution(&self) -> f64 {
        RESOLUTION * (self.last.objective - self.model.offset).abs() + DUAL / self.scale.cost_factor
    }

    /// Each tableau row's basic variable, and an estimate of the row's squared norm.
    pub fn basic_variables(&self) -> Vec<(usize, f64)> {
        self.simplex.basic_variables()
    }

    /// The multipliers that combine the rows into the tableau row of a `basic` variable, with the
    /// coefficient 1 on it. Negligible ones are left out.
    pub fn tableau_multipliers(&self, tableau_row: usize, basic: usize) -> Vec<(usize, f64)> {
        let scale = match basic.checked_sub(self.cost.len()) {
            None => self.scale.units[basic],
            Some(row) => -1.0 / self.scale.row_factors[row],
        };
        let mut multipliers = self.simplex.inverse_row(tableau_row);
        multipliers.retain(|(_, value)| value.abs() > CANCELLATION);
        multipliers
            .iter_mut()
            .for_each(|(row, value)| *value *= scale * self.scale.row_factors[*row]);
        multipliers
    }

    /// The rows' duals after an optimal solve: positive where the lower side binds.
    pub fn duals(&self) -> impl Iterator<Item = f64> {
        let duals = self.last.multipliers.iter().zip(&self.scale.row_factors);
        duals.map(|(dual, factor)| dual * factor / self.scale.cost_factor)
    }

    /// Each cut with the size of its dual value, up to a common factor.
    pub fn cut_duals(&self) -> impl Iterator<Item = (&Rc<Cut>, f64)> {
        let duals = self.last.multipliers.iter().zip(&self.scale.row_factors);
        self.cuts()
            .zip(duals.skip(self.model.num_rows()).map(|(dual, factor)| (dual * factor).abs()))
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

fn push_scaled(
    rows: &mut Rows,
    [lower, upper]: [f64; 2],
    entries: impl Iterator<Item = (usize, f64)>,
    factor: f64,
    units: &[f64],
) {
    let entries = entries.map(|(column, value)| (column, value * factor * units[column]));
    rows.push(lower * factor, entries, upper * factor);
}
