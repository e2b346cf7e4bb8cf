//! Algorithms for one class of models each, which run before the general root.
//!
//! Each submits solutions and proves a bound. Where the two do not meet, the tree takes over.

mod algorithm;
mod coverage;
mod cutting_stock;
mod grid_flow;
mod knapsack;
mod market_matching;
mod max_cut;
mod sell_or_hold;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use coppice_base::prelude::*;
use coppice_search::Root;

use self::algorithm::{Algorithm, NO_BOUND, check_bound, is_wanted};
pub use self::max_cut::{MaxCut, PackedNode};

/// Runs the algorithm that suits a minimisation, and returns whether that settles it. A racing worker only
/// reports the structure.
pub fn try_special(config: &Config, model: &Arc<Model>, root: &mut Root) -> Result<bool> {
    if !is_wanted(&config.settings, model) {
        return Ok(false);
    }
    let attempts = [
        attempt::<knapsack::Knapsack>,
        attempt::<grid_flow::Network>,
        attempt::<sell_or_hold::SellOrHold>,
        attempt::<market_matching::MarketMatching>,
        attempt::<coverage::Coverage>,
        attempt::<cutting_stock::CuttingStock>,
    ];
    attempts.iter().find_map(|attempt| attempt(config, model, root)).unwrap_or(Ok(false))
}

/// The name of the algorithm that suits a minimisation.
pub fn name(config: &Config, model: &Arc<Model>) -> Option<&'static str> {
    fn named<A: Algorithm>(model: &Model) -> Option<&'static str> {
        A::recognise(model).map(|_| A::NAME)
    }
    is_wanted(&config.settings, model).then_some(())?;
    named::<knapsack::Knapsack>(model)
        .or_else(|| named::<grid_flow::Network>(model))
        .or_else(|| named::<sell_or_hold::SellOrHold>(model))
        .or_else(|| named::<market_matching::MarketMatching>(model))
        .or_else(|| named::<coverage::Coverage>(model))
        .or_else(|| named::<cutting_stock::CuttingStock>(model))
        .or_else(|| MaxCut::recognise(config.clone(), model.clone()).map(|_| "max_cut"))
}

fn attempt<A: Algorithm>(
    config: &Config,
    base: &Arc<Model>,
    root: &mut Root,
) -> Option<Result<bool>> {
    let algorithm = A::recognise(base)?;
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
