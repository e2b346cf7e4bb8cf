//! Rewriting a root's model by its structure.

use std::{rc::Rc, sync::Arc, time::Instant};

use coppice_base::prelude::*;
use coppice_plugins::{
    handlers::{
        cones::quadratic::{Perspective, Relaxation},
        indicators,
    },
    structures::{
        self,
        chance::{Reliability, strengthen, with_objective_limit},
    },
    unreduced,
};
use coppice_presolve::{Formulation, Reduction, Structure, Structures};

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
        let found =
            if base.is_linear() { structures::detect(&model) } else { Structures::default() };
        Self { found, base, objective_limit, model }
    }

    /// `proven` are activity bounds.
    pub fn rewritten(&self, config: &Config, proven: &[f64]) -> Reduction {
        let Self { base, objective_limit, model, found } = self;
        if !base.is_linear() {
            return rewrite_quadratic(config, base).unwrap_or_else(|| unreduced(base.clone()));
        }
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

/// The better of the two ways that suits a model's quadratic functions, if it has any.
fn rewrite_quadratic(config: &Config, base: &Arc<Model>) -> Option<Reduction> {
    (!base.cones.is_empty()).then_some(())?;
    let methods = config.reformulations();
    let relaxation = methods.allows("quadratic_nodes").then(|| Relaxation::of(base)).flatten();
    let (formulation, structure): (_, Rc<dyn Structure>) = match relaxation {
        Some(relaxation) => {
            let mut model = relaxation.lp_model(base);
            let conditional_rows = indicators::add_rows(&mut model);
            let (model, doubts_rays) = (shared(model), true);
            let formulation =
                Formulation { model, conditional_rows, doubts_rays, ..Default::default() };
            (formulation, Rc::new(relaxation))
        }
        None => {
            let perspective = methods.allows("perspective").then(|| Perspective::of(base))??;
            let formulation = unreduced(Arc::new(perspective.model.clone())).formulation;
            (Rc::into_inner(formulation)?, Rc::new(perspective))
        }
    };
    let (used, structures) = (structure.names(), Structures(vec![structure]));
    Some(Reduction::new(base.clone(), Formulation { structures, used, ..formulation }))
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
            if let Some(reduction) = rewrite_quadratic(config, &base) {
                tracing::debug!(elapsed = ?started.elapsed(), "quadratic structure");
                config.host.recognised(&reduction.formulation.used);
                self.reduction = reduction;
            }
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
