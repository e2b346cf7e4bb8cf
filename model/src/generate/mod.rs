//! Random models from the recipes of the papers that Coppice implements. Each is the plain
//! model that a user would write, and the same seed gives the same model.

mod chance;
mod flows;
mod graphs;
mod risk;
mod schedules;
mod special;
mod symmetric;

pub use self::{
    chance::{portfolio, transport},
    flows::{integer_vub, lot_sizing, market_choice},
    graphs::{band, parity_orientation, segmentation, steiner_grid},
    risk::{mean_risk, robust_knapsack, worst_case_cover},
    schedules::{interval_scheduling, leasing, sequencing},
    special::{coverage, knapsack, market_matching, max_cut, sell_or_hold, serial_lot_sizing},
    symmetric::{code, covering_design, graph_partition, steiner_triples},
};
use crate::{Model, Sense};

const INFINITY: f64 = f64::INFINITY;

/// Rounds to a number of decimal places, as data in a file would be.
fn rounded(value: f64, places: i32) -> f64 {
    (value * 10f64.powi(places)).round() / 10f64.powi(places)
}

fn named(name: &str, sense: Sense) -> Model {
    Model { name: name.into(), sense, ..Model::default() }
}

fn add(model: &mut Model, name: String, cost: f64, upper: f64, integer: bool) -> usize {
    model.column_names.push(name);
    model.add_column(cost, 0.0, upper, integer)
}
