//! A price on the root of one sum over binaries, beside linear rows.
//!
//! The root is concave, so on an interval of sums its secant leaves a linear model whose optimum is a bound. An interval is
//! split at the sum of that optimum. If the sum lies outside it, the optimum is no worse than the bound.

use std::{sync::Arc, time::Instant};

use coppice_base::prelude::*;
use coppice_plugins::structures::mean_risk::{self, Risk};
use coppice_search::{Root, sub_mip};

use super::algorithm::{Algorithm, NO_BOUND, offer};

/// A model that takes more for one secant is better left to the whole cluster.
const MOST_EFFORT: u64 = 200_000_000;

pub struct MeanRisk {
    risk: Risk,
    /// The column above the root, and its factor there.
    head: Entry,
}

impl Algorithm for MeanRisk {
    const NAME: &str = "mean_risk";
    const TAKES_CONES: bool = true;

    fn recognise(model: &Model) -> Option<Self> {
        (model.cones.len() == 1 && model.indicators.is_empty() && is_tame(model)).then_some(())?;
        let risk = mean_risk::detect(model)?.risks.pop()?;
        let [(column, factor)] = risk.head[..] else { return None };
        let is_free = (0..model.num_rows()).all(|row| model.rows.row(row).all(|it| it.0 != column));
        let follows =
            factor > 0.0 && factor * model.lower[column] + risk.head_constant <= risk.least.sqrt();
        (is_free && follows && model.cost[column] > 0.0 && !model.integer[column])
            .then_some(Self { risk, head: (column, factor) })
    }

    fn run(&self, config: &Config, model: &Arc<Model>, root: &mut Root) -> Result<f64> {
        let (Risk { least, variances, head_constant, .. }, started) = (&self.risk, Instant::now());
        let most = least + variances.iter().map(|it| it.1).sum::<f64>();
        let (mut open, mut closed) = (vec![(NO_BOUND, *least, most)], f64::INFINITY);
        while let Some((mut bound, first, last)) = open.pop() {
            let target = config.host.incumbent_value();
            if bound >= config.goal.enough(target) {
                closed = closed.min(bound);
                break;
            }
            let linear = self.with_secant(model, first, last);
            let mut outcome = sub_mip(config, linear.clone(), SubMip::Exact(target), MOST_EFFORT)?;
            let (best, mut split) = (outcome.solutions.pop(), None);
            if outcome.is_complete {
                bound = bound.max(best.as_ref().map_or(target, |point| linear.objective(point)));
            }
            if let Some(mut point) = best {
                let sum = least
                    + variances
                        .iter()
                        .map(|(it, variance)| variance * it.value(&point))
                        .sum::<f64>();
                split = Some(sum).filter(|&sum| first < sum && sum < last);
                point[self.head.0] = (model.cones[0].sides(&point).1 - head_constant) / self.head.1;
                offer(config, model, point);
            }
            match split.filter(|_| outcome.is_complete) {
                Some(sum) => open.extend([(bound, first, sum), (bound, sum, last)]),
                None => closed = closed.min(bound),
            }
            open.retain(|_| outcome.is_complete);
            open.sort_by(|a, b| b.0.total_cmp(&a.0));
        }
        root.unreported.submip_seconds += started.elapsed().as_secs_f64();
        Ok(closed)
    }
}

impl MeanRisk {
    fn with_secant(&self, model: &Model, first: f64, last: f64) -> Model {
        let (mut linear, (head, factor)) =
            (Model { cones: Vec::new(), ..model.clone() }, self.head);
        let (price, slope) =
            (model.cost[head] / factor, 1.0 / (first.sqrt() + last.sqrt()).max(f64::MIN_POSITIVE));
        (linear.lower[head], linear.upper[head]) = (0.0, 0.0);
        linear.offset +=
            price * (first.sqrt() + slope * (self.risk.least - first) - self.risk.head_constant);
        for &(literal, variance) in &self.risk.variances {
            let ((column, cost), constant) = literal.term(price * slope * variance);
            linear.cost[column] += cost;
            linear.offset += constant;
        }
        searchable(linear)
    }
}
