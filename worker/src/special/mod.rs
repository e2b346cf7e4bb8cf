//! Algorithms for one class of models each, which run before the general root.
//!
//! Each submits solutions and proves a bound. Where the two do not meet, the tree takes over.

mod coverage;
mod grid_flow;
mod knapsack;
mod market_matching;
mod max_cut;
mod sell_or_hold;
#[cfg(test)]
mod tests;

use std::rc::Rc;

use coppice_model::{Method, Model, Selection, Settings};

pub use self::max_cut::MaxCut;
use crate::{
    conditioning::has_tame_costs,
    host::Halt,
    prepare::{Root, Task, has_crossed_bounds},
    search::ceiling,
    structure::same,
};

const NO_BOUND: f64 = f64::NEG_INFINITY;

trait Algorithm: Sized {
    /// As `structures` reports it.
    const NAME: &str;

    fn recognise(model: &Model) -> Option<Self>;

    /// Returns a bound on all solutions that beat the incumbent.
    fn run(&self, task: &Task, model: &Rc<Model>, root: &mut Root) -> Result<f64, Halt>;
}

/// Whoever names a method, cuts or heuristics asks for the search that has them. Nothing checks these
/// algorithms' bounds, so they get tame costs only.
pub fn is_wanted(settings: &Settings, model: &Model) -> bool {
    let is_default = settings.method == Method::Auto
        && settings.cuts == Selection::Default
        && settings.heuristics == Selection::Default
        && settings.cut_rounds.is_none();
    settings.structure
        && is_default
        && model.is_linear()
        && !has_crossed_bounds(model)
        && has_tame_costs(model)
}

/// Runs the algorithm that suits a minimisation, and returns whether that settles it. A racer only
/// reports the structure.
pub fn settle(task: &Task, model: &Rc<Model>, root: &mut Root) -> Result<bool, Halt> {
    if !is_wanted(&task.settings, model) {
        return Ok(false);
    }
    let attempts = [
        attempt::<knapsack::Knapsack>,
        attempt::<grid_flow::Network>,
        attempt::<sell_or_hold::SellOrHold>,
        attempt::<market_matching::MarketMatching>,
        attempt::<coverage::Coverage>,
    ];
    attempts.iter().find_map(|attempt| attempt(task, model, root)).unwrap_or(Ok(false))
}

fn attempt<A: Algorithm>(
    task: &Task,
    model: &Rc<Model>,
    root: &mut Root,
) -> Option<Result<bool, Halt>> {
    let algorithm = A::recognise(model)?;
    task.host.also_recognised(A::NAME);
    let bound =
        if task.style.is_leader() { algorithm.run(task, model, root) } else { Ok(NO_BOUND) };
    Some(bound.and_then(|bound| {
        let incumbent = task.host.incumbent_value();
        audit(task, model, A::NAME, bound.min(incumbent))?;
        let generous = if bound.is_finite() { bound + task.goal.tie(bound) } else { bound };
        let is_settled = generous >= task.goal.enough(incumbent);
        if is_settled && generous < incumbent {
            root.news.note_dropped(bound);
        }
        root.bounds.best = bound.min(incumbent);
        task.host.root_progress(root.bounds.lp, root.bounds.best, &root.news.cuts_added);
        Ok(is_settled)
    }))
}

/// Fails if the bound lies beyond the `debug_solution`.
fn audit(task: &Task, model: &Model, name: &str, bound: f64) -> Result<(), Halt> {
    match task.witness.as_ref().map(|point| ceiling(model, point)) {
        Some(ceiling) if bound > ceiling => {
            Err(Halt::Fatal(format!("debug_solution is cut off by the bound {bound} of {name}")))
        }
        _ => Ok(()),
    }
}

/// Submits a point if it is a better solution.
fn offer(task: &Task, model: &Model, point: Vec<f64>) {
    if task
        .settings
        .check()
        .strict()
        .run(model, &point)
        .is_ok_and(|value| value < task.host.incumbent_value())
    {
        task.host.submit(point);
    }
}

/// The bound that a column's cost prefers, if that is finite.
fn cheapest(model: &Model, column: usize) -> Option<f64> {
    let (lower, upper) = bounds(model, column);
    let value = match model.cost[column] {
        0.0 => lower.max(upper.min(0.0)),
        cost if cost > 0.0 => lower,
        _ => upper,
    };
    Some(value).filter(|value| value.is_finite() && lower <= upper)
}

/// A column's bounds, which are whole if it is.
fn bounds(model: &Model, column: usize) -> (f64, f64) {
    let (lower, upper) = (model.lower[column], model.upper[column]);
    if model.integer[column] { (lower.ceil(), upper.floor()) } else { (lower, upper) }
}

/// The range of the sum of a row's columns, if they all have one coefficient.
fn sum_range(model: &Model, row: usize) -> Option<(f64, f64)> {
    let values = model.rows.slices(row).1;
    let unit =
        *values.first().filter(|&&unit| unit != 0.0 && values.iter().all(|&it| it == unit))?;
    let snap = |side: f64| {
        Some((side / unit).round()).filter(|&it| same(it, side / unit)).unwrap_or(side / unit)
    };
    let (lower, upper) = (snap(model.row_lower[row]), snap(model.row_upper[row]));
    Some(if unit > 0.0 { (lower, upper) } else { (upper, lower) })
}
