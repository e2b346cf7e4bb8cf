//! The exact method for few scenarios.
//!
//! The revenue has one linear piece for each choice of a threshold price per scenario. Any thresholds
//! also bound it, as multipliers of the scenarios' rows. The best ones show what each departure from them
//! loses, which leaves so few pieces and undecided assets that one small MIP holds them all.

use std::time::Instant;

use coppice_base::prelude::*;
use coppice_search::{Root, sub_mip};

use super::SellOrHold;
use crate::special::algorithm::offer;

/// A larger or harder core is no easier than the model, which the tree then takes.
const MOST_UNDECIDED: usize = 300;
const CORE_EFFORT: u64 = 500_000_000;

impl SellOrHold {
    /// Returns a bound on the objective.
    pub(super) fn solve(&self, config: &Config, model: &Model, root: &mut Root) -> Result<f64> {
        let (most, thresholds) = self.best_thresholds(config)?;
        let margins = Vec::from_iter(
            (0..self.prices.len())
                .map(|asset| self.options(asset, &thresholds))
                .map(|(sell, hold)| sell - hold),
        );
        let mut sold = self.best_by(|asset| margins[asset]);
        sold.retain(|&asset| margins[asset] > 0.0);
        offer(config, model, self.point(model, &sold));
        let (bound, incumbent) = (model.offset - most, config.host.incumbent_value());
        let gap = incumbent - bound + RESOLUTION * most.abs().max(1.0);
        let undecided =
            Vec::from_iter((0..margins.len()).filter(|&asset| margins[asset].abs() <= gap));
        if bound >= config.goal.enough(incumbent) || undecided.len() > MOST_UNDECIDED {
            return Ok(bound);
        }
        let started = Instant::now();
        let core = self.core(&thresholds, &margins, &undecided, gap);
        let mut outcome = sub_mip(config, core, SubMip::Exact(f64::INFINITY), CORE_EFFORT)?;
        root.unreported.submip_seconds += started.elapsed().as_secs_f64();
        let Some(values) = outcome.solutions.pop() else { return Ok(bound) };
        let chosen = undecided.iter().zip(values).filter(|it| it.1 > 0.5).map(|it| *it.0);
        let sold =
            Vec::from_iter((0..margins.len()).filter(|&asset| margins[asset] > gap).chain(chosen));
        let point = self.point(model, &sold[..sold.len().min(self.count)]);
        let value = model.objective(&point);
        offer(config, model, point);
        Ok(if outcome.is_complete { value } else { bound })
    }

    /// What an asset earns beyond the thresholds if it is sold now, and if it is held.
    fn options(&self, asset: usize, thresholds: &[f64]) -> (f64, f64) {
        let scenarios = self.scenarios.iter().zip(thresholds);
        let excess = scenarios.map(|(it, threshold)| (it.prices[asset] - threshold).max(0.0));
        (self.prices[asset] - thresholds.iter().sum::<f64>(), excess.sum())
    }

    /// The bound on the revenue, and a subgradient of it.
    fn revenue_bound(&self, thresholds: &[f64]) -> (f64, Vec<f64>) {
        let count = self.count as f64;
        let (mut most, mut slope) =
            (count * thresholds.iter().sum::<f64>(), vec![count; thresholds.len()]);
        for asset in 0..self.prices.len() {
            let (sell, hold) = self.options(asset, thresholds);
            most += sell.max(hold);
            for ((slope, scenario), &threshold) in
                slope.iter_mut().zip(&self.scenarios).zip(thresholds)
            {
                *slope -= f64::from(u8::from((sell > hold) | (scenario.prices[asset] > threshold)));
            }
        }
        (most, slope)
    }

    /// The least bound and its thresholds, by the ellipsoid method, which suits so few dimensions.
    fn best_thresholds(&self, config: &Config) -> Result<(f64, Vec<f64>)> {
        let largest =
            |prices: &[f64]| prices.iter().fold(0.0, |most: f64, price| most.max(price.abs()));
        let radius = largest(&self.prices)
            + self.scenarios.iter().map(|it| largest(&it.prices)).sum::<f64>();
        let size = self.scenarios.len();
        let dimension = size.max(2) as f64;
        // The ellipsoid is `centre + axes · (unit ball)`.
        let mut axes =
            Vec::from_iter((0..size).map(|row| {
                Vec::from_iter((0..size).map(|at| if at == row { radius } else { 0.0 }))
            }));
        let (mut centre, mut best) = (vec![0.0; size], (f64::INFINITY, Vec::new()));
        let growth = dimension / (dimension * dimension - 1.0).sqrt();
        let squeeze = 1.0 - ((dimension - 1.0) / (dimension + 1.0)).sqrt();
        for _ in 0..100 + 60 * size * (size + 1) {
            config.host.check_stop()?;
            let (most, slope) = self.revenue_bound(&centre);
            if most < best.0 {
                best = (most, centre.clone());
            }
            let along = Vec::from_iter((0..size).map(|axis| {
                axes.iter().zip(&slope).map(|(row, slope)| row[axis] * slope).sum::<f64>()
            }));
            let reach = along.iter().map(|it| it * it).sum::<f64>().sqrt();
            if reach <= (0.1 * config.settings.gap).clamp(1e-10, 1e-4) * most.abs() {
                break;
            }
            for (row, centre) in axes.iter_mut().zip(&mut centre) {
                let shift = row.iter().zip(&along).map(|(a, b)| a * b).sum::<f64>() / reach;
                *centre -= shift / (dimension + 1.0);
                row.iter_mut()
                    .zip(&along)
                    .for_each(|(it, along)| *it = growth * (*it - squeeze * shift * along / reach));
            }
        }
        Ok(best)
    }

    /// The decisions that lose at most `gap`. The first columns sell the `undecided` assets now.
    fn core(&self, thresholds: &[f64], margins: &[f64], undecided: &[usize], gap: f64) -> Model {
        let mut core = Model::default();
        undecided
            .iter()
            .for_each(|&asset| _ = core.add_column(-self.prices[asset], 0.0, 1.0, true));
        for (scenario, threshold) in self.scenarios.iter().zip(thresholds) {
            let (mut left, mut total) =
                (self.count as f64, Vec::from_iter((0..undecided.len()).map(|now| (now, 1.0))));
            for (asset, &price) in scenario.prices.iter().enumerate() {
                let now = undecided.binary_search(&asset).ok();
                if now.is_none() && (margins[asset] > 0.0 || price - threshold > gap) {
                    left -= 1.0;
                } else if threshold - price <= gap {
                    let later = core.add_column(-price, 0.0, 1.0, false);
                    total.push((later, 1.0));
                    now.into_iter()
                        .for_each(|now| _ = core.add_row(0.0, [(now, 1.0), (later, 1.0)], 1.0));
                }
            }
            core.add_row(left, total, left);
        }
        core
    }
}
