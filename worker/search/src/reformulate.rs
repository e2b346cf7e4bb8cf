//! Rewriting a root's model by its structure.

use std::{sync::Arc, time::Instant};

use coppice_base::prelude::*;
use coppice_plugins::structures::{
    self,
    chance::{Reliability, strengthen, with_objective_limit},
};
use coppice_presolve::{Formulation, Reduction, Structures};

use crate::{Root, Search, sub_mip};

/// A base model with the structures found in it, once its objective is limited.
pub struct Detected {
    base: Arc<Model>,
    objective_limit: Option<f64>,
    model: Arc<Model>,
    found: Structures,
}

impl Detected {
    pub fn new(base: Arc<Model>, objective_limit: Option<f64>) -> Self {
        let limited = objective_limit.map(|limit| Arc::new(with_objective_limit(&base, limit)));
        let model = limited.unwrap_or_else(|| base.clone());
        Self { found: structures::detect(&model), base, objective_limit, model }
    }

    /// `proven` are activity bounds.
    pub fn rewritten(&self, config: &Config, proven: &[f64]) -> Reduction {
        let Self { base, objective_limit, model, found } = self;
        let formulation = Formulation::new(model, found, &config.reformulations(), proven);
        Reduction::new(
            base.clone(),
            Formulation { objective_limit: *objective_limit, ..formulation },
        )
    }

    fn is_dominant(&self) -> bool {
        self.found.dominant_share(&self.model).is_some()
    }
}

/// No solution that is still wanted is worth more.
fn most_wanted(config: &Config, base: &Model) -> f64 {
    let known = config.debug_solution.as_ref().map(|point| ceiling(base, point));
    config.host.incumbent_value().max(known.unwrap_or(f64::NEG_INFINITY))
}

fn detect(config: &Config, base: &Arc<Model>) -> Result<Detected> {
    let plain = Detected::new(base.clone(), None);
    let reliability = (!plain.is_dominant()).then(|| Reliability::of(base));
    let Some(reliability) = reliability.flatten() else { return Ok(plain) };
    reliability.find_solution(config, base, |model, effort| {
        sub_mip(config, model, SubMip::Neighbourhood, effort).map(|mut it| it.solutions.pop())
    })?;
    let limit = Some(most_wanted(config, base)).filter(|limit| limit.is_finite());
    Ok(Some(Detected::new(base.clone(), limit)).filter(Detected::is_dominant).unwrap_or(plain))
}

impl Root {
    /// Returns false if the rewrite shows the incumbent optimal, or the model infeasible.
    pub(crate) fn reformulate(&mut self, config: &Config) -> Result<bool> {
        let (base, started) = (self.reduction.base.clone(), Instant::now());
        if !base.is_linear() {
            return Ok(true);
        }
        let detected = detect(config, &base)?;
        let Detected { model, found, .. } = &detected;
        self.reduction = detected.rewritten(config, &[]);
        config.host.recognised(&self.reduction.formulation.used);
        tracing::debug!(elapsed = ?started.elapsed(), names = ?found.names(), "structure");
        if found.hints().has_big_m && !has_crossed_bounds(self.reduction.model()) {
            let mut search = Search::new(self.reduction.clone(), config);
            search.state.refresh_incumbent();
            if search.state.solve_lp(u32::MAX) == LpStatus::Optimal {
                self.bounds.lp = search.state.lp.bound();
                search.run_heuristics(Timing::BeforeStrengthening)?;
            }
            if config.reformulations().allows("strengthening") {
                let proven = strengthen(config, model, found, || most_wanted(config, &base))?;
                let Some(proven) = proven else { return Ok(false) };
                self.reduction = detected.rewritten(config, &proven);
            }
        }
        Ok(!has_crossed_bounds(self.reduction.model()))
    }
}
