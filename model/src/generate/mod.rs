//! Random models from the recipes of the papers on selective optimisation. Each is the plain big-M
//! model that a user would write, and the same seed gives the same model.

mod chance;
mod flows;

pub use self::{
    chance::{portfolio, transport},
    flows::{integer_vub, lot_sizing, market_choice},
};

const INFINITY: f64 = f64::INFINITY;

/// Rounds to a number of decimal places, as data in a file would be.
fn rounded(value: f64, places: i32) -> f64 {
    (value * 10f64.powi(places)).round() / 10f64.powi(places)
}
