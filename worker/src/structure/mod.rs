//! Selective structure: finding it in a plain model, and rewriting the model to use it.
//!
//! Detection reads coefficients and bounds alone, never names or order. Each structure is a
//! relaxation of the model, so side constraints keep everything derived from it valid.

mod budget;
pub mod colouring;
mod dual_form;
mod flow_set;
mod formulation;
mod lot_sizing;
mod market;
mod mixing_set;
pub mod pairs;
mod strengthen;
#[cfg(test)]
mod tests;

use coppice_model::{Model, SparseRows, Sum};

pub use self::{
    budget::{Budget, Group},
    dual_form::{DualForm, DualLp, State},
    flow_set::{FlowSet, Link},
    formulation::{Formulation, Reversal},
    lot_sizing::{LotSizing, Share},
    market::{MarketChoice, detect as detect_markets},
    mixing_set::MixingSet,
    strengthen::strengthen,
};
use crate::tolerance::SAME;

#[derive(Clone, Default)]
pub struct Structures {
    pub budgets: Vec<Budget>,
    pub markets: Option<MarketChoice>,
    pub flow_sets: Vec<FlowSet>,
    pub lot_sizing: Option<LotSizing>,
    pub mixing_sets: Vec<MixingSet>,
    pub pairs: Vec<pairs::Pair>,
    pub colouring: Vec<colouring::Vertex>,
}

impl Structures {
    pub fn detect(model: &Model) -> Self {
        let columns = model.rows.transpose(model.num_columns());
        let links = flow_set::links(model);
        let markets = market::detect(model);
        Self {
            // A market's demand row also reads as a scenario that a cardinality row limits.
            budgets: if markets.is_none() { budget::detect(model, &columns) } else { Vec::new() },
            markets,
            flow_sets: flow_set::detect(model, &links),
            lot_sizing: lot_sizing::detect(model),
            mixing_sets: mixing_set::detect(model, &links),
            pairs: pairs::detect(model, &columns),
            colouring: colouring::detect(model),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.budgets.is_empty()
            && self.pairs.is_empty()
            && self.colouring.is_empty()
            && self.names().is_empty()
    }

    /// Whether there is a violation budget, whose rows each keep a big-M.
    pub fn has_big_m(&self) -> bool {
        self.budgets.iter().any(|budget| !budget.rows.is_empty())
    }

    /// The names that a job's result reports.
    pub fn names(&self) -> Vec<String> {
        let found = [
            ("chance_constraint", self.budgets.iter().any(|budget| !budget.groups.is_empty())),
            ("violation_budget", self.has_big_m()),
            ("market_choice", self.markets.is_some()),
            ("integer_vub", !self.flow_sets.is_empty()),
            ("lot_sizing", self.lot_sizing.is_some()),
            ("continuous_mixing", !self.mixing_sets.is_empty()),
        ];
        found.into_iter().filter(|&(_, found)| found).map(|(name, _)| name.into()).collect()
    }
}

/// An integer column, or one minus a binary column.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Literal {
    pub column: usize,
    pub negated: bool,
}

impl Literal {
    pub fn value(self, point: &[f64]) -> f64 {
        if self.negated { 1.0 - point[self.column] } else { point[self.column] }
    }

    /// The column's value at which the literal is `truth`.
    pub fn column_value(self, truth: bool) -> f64 {
        f64::from(u8::from(truth != self.negated))
    }

    /// `coefficient · literal` as an entry on the column and a constant.
    pub fn term(self, coefficient: f64) -> ((usize, f64), f64) {
        let (value, constant) =
            if self.negated { (-coefficient, coefficient) } else { (coefficient, 0.0) };
        ((self.column, value), constant)
    }
}

pub fn same(a: f64, b: f64) -> bool {
    (a - b).abs() <= SAME * a.abs().max(b.abs())
}

pub fn is_binary(model: &Model, column: usize) -> bool {
    model.integer[column] && model.lower[column] == 0.0 && model.upper[column] == 1.0
}

/// A row's finite sides as `(sign, side)`, each meaning `sign · row ≤ side`.
pub fn sides(model: &Model, row: usize) -> impl Iterator<Item = (f64, f64)> + use<> {
    let both = [(1.0, model.row_upper[row]), (-1.0, -model.row_lower[row])];
    both.into_iter().filter(|(_, side)| side.is_finite())
}

pub fn signed(
    rows: &SparseRows,
    row: usize,
    sign: f64,
) -> impl Iterator<Item = (usize, f64)> + Clone {
    rows.row(row).map(move |(column, value)| (column, sign * value))
}

/// Reads `sign · row ≤ side` as `terms ≤ capacity · switch`, with every term nonnegative, and returns
/// the integer switch and its capacity.
pub fn switch_of(model: &Model, row: usize, (sign, side): (f64, f64)) -> Option<(Literal, f64)> {
    let entries = signed(&model.rows, row, sign);
    let negated = side != 0.0;
    let (column, value) = entries.clone().find(|&(column, value)| {
        if negated { is_binary(model, column) && value > 0.0 && value == side } else { value < 0.0 }
    })?;
    let fits = |(at, value): (usize, f64)| model.lower[at] >= 0.0 && (value > 0.0 || at == column);
    (model.integer[column] && entries.clone().all(fits))
        .then_some((Literal { column, negated }, value.abs()))
}

/// The least value of a linear expression within the model's bounds.
fn least_activity(model: &Model, entries: impl Iterator<Item = (usize, f64)>) -> f64 {
    let side = |column: usize, value: f64| {
        if value > 0.0 { model.lower[column] } else { model.upper[column] }
    };
    Sum::of(0.0, entries.map(|(column, value)| (value, side(column, value)))).value()
}
