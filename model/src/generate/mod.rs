//! Random models from the recipes of the papers that Coppice implements. Each is the plain
//! model that a user would write, and the same seed gives the same model.

mod chance;
mod flows;
mod special;
mod symmetric;

pub use self::{
    chance::{portfolio, transport},
    flows::{integer_vub, lot_sizing, market_choice},
    special::{coverage, knapsack, market_matching, max_cut, sell_or_hold, serial_lot_sizing},
    symmetric::{code, covering_design, graph_partition, steiner_triples},
};

const INFINITY: f64 = f64::INFINITY;

/// Rounds to a number of decimal places, as data in a file would be.
fn rounded(value: f64, places: i32) -> f64 {
    (value * 10f64.powi(places)).round() / 10f64.powi(places)
}
