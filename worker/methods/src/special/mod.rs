//! Algorithms for one class of models each, which run before the general root.
//!
//! Each submits solutions and proves a bound. Where the two do not meet, the tree takes over.

mod algorithm;
mod binary_quadratic;
mod budgeted;
mod coverage;
mod cutting_stock;
mod grid_flow;
mod interval_scheduling;
mod knapsack;
mod market_matching;
mod max_cut;
mod mean_risk;
mod min_cut;
mod sell_or_hold;
mod sequencing;
#[cfg(test)]
mod tests;
mod worst_case;

use std::sync::Arc;

use coppice_base::prelude::*;
use coppice_search::Root;

use self::algorithm::{Algorithm, NO_BOUND, check_bound, is_wanted};
pub use self::max_cut::{MaxCut, PackedNode};

struct Listed {
    attempt: fn(&Config, &Arc<Model>, &mut Root) -> Option<Result<bool>>,
    name_for: fn(&Model) -> Option<&'static str>,
}

const fn listed<A: Algorithm>() -> Listed {
    Listed { attempt: attempt::<A>, name_for: |model| recognised::<A>(model).map(|_| A::NAME) }
}

fn recognised<A: Algorithm>(model: &Model) -> Option<A> {
    (A::TAKES_CONES || model.is_linear()).then(|| A::recognise(model))?
}

/// The first that recognises a model runs.
const ALGORITHMS: &[Listed] = &[
    listed::<knapsack::Knapsack>(),
    listed::<grid_flow::Network>(),
    listed::<sell_or_hold::SellOrHold>(),
    listed::<market_matching::MarketMatching>(),
    listed::<coverage::Coverage>(),
    listed::<cutting_stock::CuttingStock>(),
    listed::<min_cut::MinCut>(),
    listed::<sequencing::OneMachine>(),
    listed::<budgeted::Budgeted>(),
    listed::<mean_risk::MeanRisk>(),
    listed::<worst_case::WorstCase>(),
    listed::<interval_scheduling::IntervalScheduling>(),
];

/// Runs the algorithm that suits a minimisation, and returns whether that settles it. A racing worker only
/// reports the structure.
pub fn try_special(config: &Config, model: &Arc<Model>, root: &mut Root) -> Result<bool> {
    if !is_wanted(&config.settings, model) {
        return Ok(false);
    }
    ALGORITHMS.iter().find_map(|it| (it.attempt)(config, model, root)).unwrap_or(Ok(false))
}

/// The name of the algorithm that suits a minimisation.
pub fn name(config: &Config, model: &Arc<Model>) -> Option<&'static str> {
    is_wanted(&config.settings, model).then_some(())?;
    let found = ALGORITHMS.iter().find_map(|it| (it.name_for)(model));
    found.or_else(|| MaxCut::recognise(config.clone(), model.clone()).map(|_| "max_cut"))
}

fn attempt<A: Algorithm>(
    config: &Config,
    base: &Arc<Model>,
    root: &mut Root,
) -> Option<Result<bool>> {
    let algorithm = recognised::<A>(base)?;
    config.host.also_recognised(A::NAME);
    let runs = config.options.is_root_worker();
    let bound = if runs { algorithm.run(config, base, root) } else { Ok(NO_BOUND) };
    Some(bound.and_then(|bound| {
        let incumbent = config.host.incumbent_value();
        check_bound(config, base, A::NAME, bound.min(incumbent))?;
        let generous = if bound.is_finite() { bound + config.goal.tie(bound) } else { bound };
        let is_settled = generous >= config.goal.enough(incumbent);
        if is_settled && generous < incumbent {
            root.unreported.note_dropped(bound);
        }
        root.bounds.best = bound.min(incumbent);
        config.host.root_progress(root.bounds.lp, root.bounds.best, &root.unreported.cuts_added);
        Ok(is_settled)
    }))
}
