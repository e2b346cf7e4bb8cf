//! A continuous model with cones, solved at once and so that it has duals.

use coppice_base::prelude::*;
use coppice_model::{Method, Settings};

use crate::linear::SolvedLp;

/// Whether a job's model is one, and one optimum is all that is wanted.
pub fn suits(settings: &Settings, model: &Model) -> bool {
    let is_plain = settings.method == Method::Auto && settings.solutions.is_none();
    is_plain
        && !settings.has_callbacks()
        && !model.cones.is_empty()
        && model.indicators.is_empty()
        && !model.integer.contains(&true)
}

/// The duals are those of the rows, and then of the cones' members. There is no result unless the bound is enough for
/// the point. The outer approximation then decides what the model is, and keeps any point that was found.
pub fn solve(config: &Config, model: &Model) -> Option<SolvedLp> {
    let found = solve_convex(model, config.settings.check(), config.host.stop_flag())?;
    // A point below the bound has gained that from a tolerance.
    (found.value >= found.bound || found.is_within(model, convex::USABLE)).then_some(())?;
    let ConvexOptimum { point, value, bound, duals, .. } = found;
    tracing::debug!(value, bound, "convex solve");
    config.host.submit(point);
    let (value, goal) = (config.host.incumbent_value(), config.goal);
    let duals = duals.into_iter().enumerate().filter(|it| it.1 != 0.0).collect();
    let is_tied = bound >= value - goal.tie(value);
    goal.is_met(value, bound)
        .then_some(SolvedLp { bound: if is_tied { value } else { bound }, duals })
}
