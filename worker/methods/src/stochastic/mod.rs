//! Two-stage stochastic programs, solved by decomposition.
//!
//! The first stage is a small master. Given its *linking* columns, the rest of the extensive form falls
//! apart into *blocks*: the scenarios, or parts of them.

mod block;
mod cglp;
mod groups;
mod joint;
mod l_shaped;
mod means;
mod messages;
mod planes;
mod program;
mod recognition;
mod recourse;
mod scenario;
mod team;
#[cfg(test)]
mod tests;

use std::{rc::Rc, sync::Arc};

use coppice_base::prelude::*;
use coppice_model::{Method, Settings};
use coppice_plugins::structures;
use coppice_search::Root;

pub use self::{
    l_shaped::{Master, MasterRows, Outcome},
    program::TwoStage,
    team::Team,
};
use self::{messages::*, recourse::*};

/// The stages that a decomposition would work on.
pub fn two_stages(settings: &Settings, base: &Arc<Model>) -> Option<TwoStage> {
    let is_declared = base.first_stage_columns > 0;
    let program = (settings.structure || is_declared).then(|| TwoStage::of(base)).flatten()?;
    // The methods for a selective structure are faster than a decomposition.
    (is_declared || structures::detect(base).names().is_empty()).then_some(program)
}

/// Leads the root. `start` is a point of the base model whose first stage is tried first, and `rounds` is
/// what an earlier root worker has kept.
pub fn lead(
    team: &Rc<Team>,
    config: &Config,
    start: Option<&[f64]>,
    rounds: &[u8],
    root: &mut Root,
) -> Result<Outcome> {
    let Some(recourse) = Recourse::bounded(team.clone(), config.clone())? else {
        team.announce(Kind::Dismiss);
        return Ok(Outcome::Unsuitable);
    };
    config.host.also_recognised("two_stage");
    let program = &team.program;
    if let Some(start) = start {
        recourse
            .try_first_stage(&Vec::from_iter(program.first.columns.iter().map(|&at| start[at])))?;
    }
    let outcome = match program.method(config.settings.method) {
        Method::Scenario if scenario::decompose(&recourse, rounds, root)? => Outcome::Closed,
        _ => Master::lead(recourse, root)?,
    };
    if matches!(outcome, Outcome::Unsuitable) {
        team.announce(Kind::Dismiss);
    }
    Ok(outcome)
}
