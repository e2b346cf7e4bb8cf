//! Which structure makes up a model, found without solving or telling anyone.

use std::{rc::Rc, sync::Arc};

use coppice_base::prelude::*;
use coppice_model::{Goal, Method, Settings};
use coppice_plugins::structures::{self, chance::Reliability};

use crate::{special, stochastic::two_stages};

pub struct Survey {
    pub name: &'static str,
    /// Of the nonzeros. An algorithm for the whole model counts double.
    pub share: f64,
}

pub fn survey(settings: &Rc<Settings>, model: &Arc<Model>) -> Option<Survey> {
    if let Some(name) = special::name(&unheard(settings, model), model) {
        return Some(Survey { name, share: 2.0 });
    }
    let found = structures::detect(model);
    if let Some(share) = found.dominant_share(model) {
        return Some(Survey { name: found.names().first()?, share: share.min(1.0) });
    }
    if Reliability::of(model).is_some() {
        return Some(Survey { name: "chance_constraint", share: 1.0 });
    }
    let program = two_stages(settings, model)?;
    // Rows across the scenarios may only define the objective, and then the normal form has none.
    let share = if program.joint_rows.is_empty() { 2.0 } else { 1.5 };
    (program.method(settings.method) != Method::Extensive)
        .then_some(Survey { name: "two_stage", share })
}

/// A job that nobody listens to.
pub fn unheard(settings: &Rc<Settings>, model: &Model) -> Config {
    let (host, goal) = (Rc::new(Nobody::default()), Goal::new(model, settings));
    let (settings, options) = (settings.clone(), RootOptions::new(0, 0));
    Config { host, settings, goal, options, presolve: true, debug_solution: None }
}

/// It knows no solution, so nothing that its search finds rests on the objective.
#[derive(Default)]
pub(crate) struct Nobody(pub Stop);

impl Host for Nobody {
    fn incumbent_value(&self) -> f64 {
        f64::INFINITY
    }

    fn incumbent(&self) -> Option<Arc<Vec<f64>>> {
        None
    }

    fn submit(&self, _point: Vec<f64>) {}

    fn stop_flag(&self) -> &Stop {
        &self.0
    }
}
