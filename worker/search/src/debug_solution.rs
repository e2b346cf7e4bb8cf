//! The image of the `debug_solution` in the searched model.

use coppice_base::prelude::*;
use coppice_model::{Check, check};
use coppice_plugins::{complete_precisely, handlers::cones};
use coppice_presolve::Reduction;

/// There is none if presolve has removed the point, as it may while an optimum is left. The coordinator
/// still holds the job's last bound against it.
pub fn debug_image(reduction: &Reduction, config: &Config) -> Option<DebugSolution> {
    let stop = config.host.stop_flag();
    let mut point = rewritten(reduction, config.debug_solution.as_ref()?, stop);
    let ceiling = ceiling(&reduction.formulation.model, &point);
    if reduction.has_steps() {
        point = repaired(reduction.model(), reduction.crush(&point), ceiling, stop)?;
    }
    Some(DebugSolution::new(point, ceiling))
}

/// The image in the rewritten model. An LP finds values for any columns that were added.
fn rewritten(reduction: &Reduction, given: &[f64], stop: &Stop) -> Vec<f64> {
    let (base, model) = (&reduction.base, &reduction.formulation.model);
    let mut point = given.to_vec();
    point.resize(model.num_columns(), f64::NAN);
    if !base.cones.is_empty() && !reduction.formulation.is_rewritten() {
        let whole = cones::extend_point(base, &point[..base.num_columns()]);
        point[..whole.len()].copy_from_slice(&whole);
    }
    reduction.formulation.structures.0.iter().for_each(|it| it.extend_point(&mut point));
    let is_known = Vec::from_iter(point.iter().map(|value| !value.is_nan()));
    if is_known.contains(&false) {
        point.iter_mut().filter(|value| value.is_nan()).for_each(|value| *value = 0.0);
        complete_precisely(model, &mut point, &|at| is_known[at], Check::default(), stop);
    }
    point
}

/// A solution of a presolved model that is near to `point`, and no worse than `limit`.
fn repaired(model: &Model, mut point: Vec<f64>, limit: f64, stop: &Stop) -> Option<Vec<f64>> {
    for (at, value) in point.iter_mut().enumerate() {
        let whole = if model.integer[at] { nearest(*value) } else { *value };
        *value = whole.min(model.upper[at]).max(model.lower[at]);
    }
    let fits = |point: &[f64]| check(model, point).is_ok_and(|value| value <= limit);
    if !fits(&point) {
        complete_precisely(model, &mut point, &|at| model.integer[at], Check::default(), stop);
    }
    fits(&point).then_some(point)
}
