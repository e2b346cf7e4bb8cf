//! The LP of a pure violation budget, in a form with one row per continuous column.
//!
//! With `z` eliminated, a solution below the cutoff has `F(x) = Σ πᵢ (bᵢ − aᵢ·x)⁺ / Mᵢ` within the budget.
//! The dual of minimising `F` has a multiplier `0 ≤ vᵢ ≤ πᵢ/Mᵢ` per scenario. It is far smaller than the
//! usual LP, and one dual pivot steps over many scenarios by flipping bounds. Holding a scenario,
//! failing it, and strengthening its `M` all change bounds only.

use std::{rc::Rc, sync::Arc};

use coppice_base::prelude::*;
use coppice_model::SparseRows;

use super::budget::{Budget, ScenarioRow};

/// A held row's multiplier is limited to this many times its scenario's weight over its side's size.
/// Any limit is valid, and a finite one keeps every basis dual feasible.
const HARD: f64 = 1e5;
/// That multiple for [`DualLp::strengthen`]: 2 for a quadratic `F`, but sums of hinges grow faster.
const PRICE_FACTOR: f64 = 3.5;
/// Beyond this many continuous columns, the form is not small.
const MOST_COLUMNS: usize = 300;

/// One scenario and its one row.
#[derive(Clone, Copy)]
pub struct Scenario {
    pub literal: Literal,
    pub weight: f64,
    pub side: f64,
    pub big_m: f64,
}

pub struct DualForm {
    /// In the order of the budget's rows.
    pub scenarios: Vec<Scenario>,
    /// The most weight that may fail.
    pub limit: f64,
    /// The rows `terms·x ≥ side`: the scenarios', the side constraints, and last the cutoff.
    terms: SparseRows,
    sides: Vec<f64>,
    /// The model's column for each place in `terms`.
    columns: Vec<usize>,
    offset: f64,
    dual: Arc<Model>,
}

impl DualForm {
    /// The form of a model whose only integers are scenarios with one row each, no cost and no other
    /// constraint than their budget. `floors` are as in a rewrite.
    pub fn new(model: &Model, budgets: &[Budget], floors: &[f64]) -> Option<Self> {
        let [budget] = budgets else { return None };
        let columns: Vec<usize> =
            (0..model.num_columns()).filter(|&at| !model.integer[at]).collect();
        let is_plain = |row: &ScenarioRow| {
            row.sole_reason && model.cost[budget.scenarios[row.scenario].0.column] == 0.0
        };
        if columns.len() > MOST_COLUMNS.min(budget.rows.len())
            || columns.len() + budget.rows.len() != model.num_columns()
            || budget.rows.len() != budget.scenarios.len()
            || !budget.rows.iter().all(is_plain)
            || !has_tame_costs(model)
        {
            return None;
        }
        let (mut terms, mut all_sides) = (SparseRows::default(), Vec::new());
        let mut push = |entries: &mut dyn Iterator<Item = Entry>, side: f64| {
            let placed = entries.map(|(at, value)| Some((columns.binary_search(&at).ok()?, value)));
            terms.push(placed.collect::<Option<Vec<_>>>()?);
            all_sides.push(side);
            Some(())
        };
        let mut is_side_row = vec![true; model.num_rows()];
        is_side_row[budget.row] = false;
        let mut scenarios = Vec::new();
        for (index, row) in budget.rows.iter().enumerate() {
            push(&mut row.entries.iter().copied(), row.side)?;
            is_side_row[row.row] = false;
            let (literal, weight) = budget.scenarios[row.scenario];
            let big_m = floors.get(index).map_or(row.big_m, |floor| (row.side - floor).max(0.0));
            let weight = budget.count.map_or(weight, |_| 1.0);
            scenarios.push(Scenario { literal, weight, side: row.side, big_m });
        }
        for row in (0..model.num_rows()).filter(|&row| is_side_row[row]) {
            for (sign, side) in sides(model, row) {
                push(&mut signed(&model.rows, row, -sign), -side)?;
            }
        }
        let costs = columns.iter().map(|&column| (column, -model.cost[column]));
        push(&mut costs.filter(|&(_, cost)| cost != 0.0), 0.0)?;
        let dual = Arc::new(dual_model(model, &columns, &terms, &all_sides));
        let limit = budget.count.map_or(budget.limit, |count| count as f64);
        let (sides, offset) = (all_sides, model.offset);
        Some(Self { scenarios, limit, terms, sides, columns, offset, dual })
    }
}

/// One column per row of `terms`, then one per bound of `x` other than a lower bound of 0.
fn dual_model(model: &Model, columns: &[usize], terms: &SparseRows, sides: &[f64]) -> Model {
    let mut dual = Model::default();
    sides.iter().for_each(|side| _ = dual.add_column(-side, 0.0, f64::INFINITY, false));
    let by_column = terms.transpose(columns.len());
    for (place, &column) in columns.iter().enumerate() {
        let mut entries: Vec<Entry> = by_column.row(place).collect();
        let (lower, upper) = (model.lower[column], model.upper[column]);
        for (sign, bound) in [(1.0, lower), (-1.0, upper)] {
            if bound.is_finite() && (bound != 0.0 || sign < 0.0) {
                entries.push((dual.add_column(-sign * bound, 0.0, f64::INFINITY, false), sign));
            }
        }
        dual.add_row(if lower == 0.0 { f64::NEG_INFINITY } else { 0.0 }, entries, 0.0);
    }
    dual
}

/// What a node says of a scenario.
#[derive(Clone, Copy, PartialEq)]
pub enum ScenarioState {
    /// Undecided, with this big-M.
    Open(f64),
    Held,
    /// It fails. If `reversed`, its row is known to be violated or tight.
    Failed {
        reversed: bool,
    },
}

pub struct DualLp {
    pub form: Rc<DualForm>,
    pub lp: Lp,
    cutoff: f64,
    /// Per column, what the multipliers leave of it, and the sizes of those terms added up.
    residuals: Vec<(f64, f64)>,
}

impl DualLp {
    pub fn new(form: Rc<DualForm>, seed: u64, stop: Stop) -> Self {
        let (mut lp, residuals) =
            (Lp::new(form.dual.clone(), seed, stop), vec![(0.0, 0.0); form.columns.len()]);
        lp.set_bounds(form.sides.len() - 1, 0.0, 0.0);
        Self { form, lp, cutoff: f64::INFINITY, residuals }
    }

    /// Considers only solutions up to `cutoff` from now on.
    pub fn set_cutoff(&mut self, cutoff: f64) {
        if cutoff < self.cutoff {
            self.cutoff = cutoff;
            let (last, mut cost) = (self.form.sides.len() - 1, self.form.dual.cost.clone());
            cost[last] = cutoff - self.form.offset;
            self.lp.set_costs(&cost);
            self.lp.set_bounds(last, 0.0, f64::INFINITY);
        }
    }

    pub fn set_state(&mut self, index: usize, state: ScenarioState) {
        let scenario = &self.form.scenarios[index];
        let hard = HARD * scenario.weight / scenario.side.abs().max(1.0);
        let (lower, upper) = match state {
            ScenarioState::Open(big_m) => (0.0, hard.min(scenario.weight / big_m)),
            ScenarioState::Held => (0.0, hard),
            ScenarioState::Failed { reversed } => (if reversed { -hard } else { 0.0 }, 0.0),
        };
        self.lp.set_bounds(index, lower, upper);
    }

    /// Solves, and returns a proven lower bound on the weight of the open scenarios that fail. `box_`
    /// holds the columns' lower and upper bounds.
    pub fn least_failures(&mut self, box_: [&[f64]; 2]) -> Option<f64> {
        (self.lp.solve(f64::INFINITY, 10_000) == LpStatus::Optimal).then_some(())?;
        let form = &self.form;
        let (mut bound, mut size) = (0.0, 0.0);
        self.residuals.fill((0.0, 0.0));
        for (row, &multiplier) in self.lp.point().iter().enumerate().take(form.sides.len()) {
            if multiplier != 0.0 {
                let is_cutoff = row + 1 == form.sides.len();
                let term = multiplier
                    * if is_cutoff { form.offset - self.cutoff } else { form.sides[row] };
                (bound, size) = (bound + term, size + term.abs());
                for (at, value) in form.terms.row(row) {
                    self.residuals[at].0 += multiplier * value;
                    self.residuals[at].1 += (multiplier * value).abs();
                }
            }
        }
        for (&(residual, terms), &column) in self.residuals.iter().zip(&form.columns) {
            let far = box_[usize::from(residual > 0.0)][column];
            if far.is_finite() || residual.abs() > RESOLUTION * terms {
                bound -= residual * far;
            }
        }
        Some(bound - SAME * size - RESOLUTION).filter(|bound| bound.is_finite())
    }

    /// How far the last solve's point lies above a scenario's side: negative if it violates the row.
    pub fn surplus(&self, index: usize) -> f64 {
        self.lp.reduced_costs()[index]
    }

    /// The last solve's multiplier of a scenario's row.
    pub fn multiplier(&self, index: usize) -> f64 {
        self.lp.point()[index]
    }

    /// The lower bound on the objective that follows if the last solve left `slack` of the budget.
    pub fn objective_bound(&self, slack: f64) -> f64 {
        let price = self.lp.point()[self.form.sides.len() - 1];
        if price > 0.0 { self.cutoff - slack / price } else { f64::NEG_INFINITY }
    }

    /// A new big-M for an open scenario: the most by which its row can be violated while the other
    /// open ones fit in `room`. `slack` is what the last plain solve left of the budget.
    ///
    /// Any price `ν` on the violation gives a bound. The best one is a multiple of `slack / M` that
    /// depends only on how fast `F` grows.
    pub fn strengthen(
        &mut self,
        index: usize,
        big_m: f64,
        [room, slack]: [f64; 2],
        box_: [&[f64]; 2],
    ) -> f64 {
        let weight = self.form.scenarios[index].weight;
        let price = PRICE_FACTOR * (slack - 0.5 * weight).max(0.25 * weight) / big_m;
        self.lp.set_bounds(index, -price, -price);
        let found =
            self.least_failures(box_).map_or(big_m, |least| (room - weight - least) / price);
        let big_m = found.clamp(0.0, big_m);
        self.set_state(index, ScenarioState::Open(big_m));
        big_m
    }
}
