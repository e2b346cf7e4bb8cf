//! Selling `k` of `n` assets, each now or once a price scenario is known (He).

mod exact;
mod recognition;

use std::sync::Arc;

use coppice_base::prelude::*;
use coppice_search::Root;

use crate::special::algorithm::{Algorithm, NO_BOUND, offer};

/// Beyond this many price orders, the general search is faster than the exact method.
const FEW_SCENARIOS: usize = 10;

/// The scenarios that have one order of prices, and so one best recourse.
struct Scenario {
    /// The assets by falling price.
    order: Vec<usize>,
    /// Per asset, weighted by probability and summed.
    prices: Vec<f64>,
    /// Per merged scenario, each asset's column.
    columns: Vec<Vec<usize>>,
}

pub struct SellOrHold {
    /// The first stage, per asset.
    columns: Vec<usize>,
    prices: Vec<f64>,
    scenarios: Vec<Scenario>,
    count: usize,
}

impl Algorithm for SellOrHold {
    const NAME: &str = "sell_or_hold";

    fn recognise(model: &Model) -> Option<Self> {
        recognition::read(model)
    }

    fn run(&self, config: &Config, model: &Arc<Model>, root: &mut Root) -> Result<f64> {
        for sold in [self.greedy_by_expectation(), self.greedy_by_stage(model)] {
            offer(config, model, self.point(model, &sold));
        }
        if self.scenarios.len() <= FEW_SCENARIOS {
            self.solve(config, model, root)
        } else {
            Ok(NO_BOUND)
        }
    }
}

impl SellOrHold {
    /// The `k` assets with the highest scores.
    fn best_by(&self, score: impl Fn(usize) -> f64) -> Vec<usize> {
        let mut scored = Vec::from_iter((0..self.prices.len()).map(|asset| (score(asset), asset)));
        scored.sort_by(|a, b| b.0.total_cmp(&a.0));
        scored.into_iter().take(self.count).map(|it| it.1).collect()
    }

    /// Algorithm 1: of the assets with the best price now or expected, sell those that are better now.
    pub(super) fn greedy_by_expectation(&self) -> Vec<usize> {
        let expected = |asset: usize| self.scenarios.iter().map(|it| it.prices[asset]).sum::<f64>();
        let mut sold = self.best_by(|asset| self.prices[asset].max(expected(asset)));
        sold.retain(|&asset| self.prices[asset] > expected(asset));
        sold
    }

    /// Algorithm 2: sell all now or all later.
    pub(super) fn greedy_by_stage(&self, model: &Model) -> Vec<usize> {
        let (now, value) = (self.best_by(|asset| self.prices[asset]), |sold: &[usize]| {
            model.objective(&self.point(model, sold))
        });
        if value(&now) <= value(&[]) { now } else { Vec::new() }
    }

    /// The solution that sells at most `k` assets now, and the dearest of the rest later.
    pub(super) fn point(&self, model: &Model, sold: &[usize]) -> Vec<f64> {
        let mut point = vec![0.0; model.num_columns()];
        sold.iter().for_each(|&asset| point[self.columns[asset]] = 1.0);
        for scenario in &self.scenarios {
            let held = scenario.order.iter().filter(|&&asset| point[self.columns[asset]] == 0.0);
            for asset in Vec::from_iter(held.take(self.count - sold.len())) {
                scenario.columns.iter().for_each(|columns| point[columns[*asset]] = 1.0);
            }
        }
        point
    }
}
