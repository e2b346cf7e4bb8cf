//! Recasting a model before any method sees it.
//!
//! A linear model gives way to its normal form, if that shows a structure which its own spelling hides. One with
//! cones or indicators is presolved here, while their columns can still be told from the others.

use std::sync::Arc;

use coppice_base::prelude::*;
use coppice_plugins::structures::{chance, market};
use coppice_presolve::{Presolved, Purpose, Structure, presolve};

use crate::{convex, survey::survey};

/// The normal form must have this much more of its nonzeros in structures.
const LEAST_GAIN: f64 = 0.05;
/// From this many nonzeros on, the normal form of a chance-constrained model takes as long as its solve.
const LARGE: usize = 10_000;

/// Every worker comes to the same answer.
pub fn recast(config: &Config, model: &Arc<Model>) -> Result<Option<Presolved>> {
    let (settings, is_linear) = (&config.settings, model.is_linear());
    let is_wanted = || match is_linear {
        true => settings.structure && !model.is_lp() && !is_large_textbook_chance(model),
        // Presolve would lose a continuous model's duals.
        false => config.debug_solution.is_none() && !convex::suits(settings, model),
    };
    if !settings.presolve
        || model.first_stage_columns > 0
        || has_crossed_bounds(model)
        || !is_wanted()
    {
        return Ok(None);
    }
    let purpose = if is_linear { Purpose::NormalForm } else { Purpose::Full };
    let feasibility = settings.feasibility_tolerance.max(FEASIBILITY);
    let found =
        presolve(&searchable(Model::clone(model)), purpose, feasibility, config.host.stop_flag());
    config.host.check_stop()?;
    let size = |model: &Model| model.num_columns() + model.num_rows();
    let is_reduced = |it: &Presolved| it.model.num_columns() > 0 && size(&it.model) < size(model);
    let Some(mut found) = found.ok().filter(is_reduced) else { return Ok(None) };
    let recast = Arc::new(std::mem::take(&mut found.model));
    let pays = !is_linear || {
        let share = |model| survey(settings, model).map_or(0.0, |it| it.share);
        let gain = share(&recast);
        gain > 0.0 && gain >= share(model) + LEAST_GAIN
    };
    Ok(pays.then(|| Presolved { model: Arc::unwrap_or_clone(recast), ..found }))
}

/// Whether so much of the model lies in chance constraints that no normal form could gain enough.
fn is_large_textbook_chance(model: &Model) -> bool {
    let nonzeros = model.rows.nonzeros();
    let fills =
        |found: chance::Chance| found.nonzeros(model) as f64 > (1.0 - LEAST_GAIN) * nonzeros as f64;
    nonzeros >= LARGE
        && chance::detect(model, &model.rows.transpose(model.num_columns())).is_some_and(fills)
        && market::detect(model).is_none()
}
