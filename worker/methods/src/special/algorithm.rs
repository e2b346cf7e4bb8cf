//! What the special algorithms share.

use std::sync::Arc;

use coppice_base::prelude::*;
use coppice_model::{Method, Selection, Settings};
use coppice_search::Root;

pub const NO_BOUND: f64 = f64::NEG_INFINITY;

pub trait Algorithm: Sized {
    /// As `structures` reports it.
    const NAME: &'static str;
    /// The others see only linear models.
    const TAKES_CONES: bool = false;

    fn recognise(model: &Model) -> Option<Self>;

    /// Returns a bound on all solutions that beat the incumbent.
    fn run(&self, config: &Config, model: &Arc<Model>, root: &mut Root) -> Result<f64>;
}

/// Whoever names a method, cuts or heuristics asks for the search that has them. Nothing checks these
/// algorithms' bounds, so they get tame costs only.
pub fn is_wanted(settings: &Settings, model: &Model) -> bool {
    let is_default = settings.method == Method::Auto
        && settings.cuts == Selection::Default
        && settings.heuristics == Selection::Default
        && settings.cut_rounds.is_none();
    settings.structure && is_default && !has_crossed_bounds(model) && has_tame_costs(model)
}

/// Fails if the bound lies beyond the `debug_solution`.
pub fn check_bound(config: &Config, model: &Model, name: &str, bound: f64) -> Result<()> {
    match config.debug_solution.as_ref().map(|point| ceiling(model, point)) {
        Some(ceiling) if bound > ceiling => {
            Err(Abort::Fatal(format!("debug_solution is cut off by the bound {bound} of {name}")))
        }
        _ => Ok(()),
    }
}

/// Submits a point if it is a better solution.
pub fn offer(config: &Config, model: &Model, point: Vec<f64>) {
    let checked = config.settings.check().strict().run(model, &point);
    if checked.is_ok_and(|value| value < config.host.incumbent_value()) {
        config.host.submit(point);
    }
}

/// The bound that a column's cost prefers, if that is finite.
pub fn cheapest(model: &Model, column: usize) -> Option<f64> {
    let (lower, upper) = bounds(model, column);
    let value = match model.cost[column] {
        0.0 => lower.max(upper.min(0.0)),
        cost if cost > 0.0 => lower,
        _ => upper,
    };
    Some(value).filter(|value| value.is_finite() && lower <= upper)
}

/// A column's bounds, which are whole if it is.
pub fn bounds(model: &Model, column: usize) -> (f64, f64) {
    let (lower, upper) = (model.lower[column], model.upper[column]);
    if model.integer[column] { (lower.ceil(), upper.floor()) } else { (lower, upper) }
}

/// The range of the sum of a row's columns, if they all have one coefficient.
pub fn sum_range(model: &Model, row: usize) -> Option<(f64, f64)> {
    let values = model.rows.slices(row).1;
    let unit =
        *values.first().filter(|&&unit| unit != 0.0 && values.iter().all(|&it| it == unit))?;
    let snap = |side: f64| {
        Some((side / unit).round()).filter(|&it| same(it, side / unit)).unwrap_or(side / unit)
    };
    let (lower, upper) = (snap(model.row_lower[row]), snap(model.row_upper[row]));
    Some(if unit > 0.0 { (lower, upper) } else { (upper, lower) })
}
