//! Putting the plug-ins together.

use std::sync::Arc;

use coppice_base::prelude::*;
use coppice_presolve::{Formulation, Reduction, Structures};

use crate::{branching, cuts, handlers, heuristics, narrow::Narrow, propagators};

/// The plug-ins for a search of a model with these structures, whose own come first.
pub fn plugins_for(structures: &Structures, config: &Config) -> Plugins {
    let mut plugins = Plugins::default();
    structures.0.iter().for_each(|structure| structure.clone().install(config, &mut plugins));
    plugins.handlers.extend(handlers::all());
    plugins.propagators.extend(propagators::all());
    plugins.separators.extend(cuts::all());
    plugins.heuristics.extend(heuristics::all());
    plugins.heuristics.push(Box::new(Narrow::default()));
    plugins.branchers.extend(branching::all());
    plugins
}

/// The model as it is, with what the handlers need of the LP.
pub fn unreduced(base: Arc<Model>) -> Reduction {
    let mut model = searchable(handlers::cones::extend(Model::clone(&base)));
    let doubts_rays = !base.cones.is_empty() && !handlers::cones::bound_relaxation(&mut model);
    let conditional_rows = handlers::indicators::add_rows(&mut model);
    let model = shared(model);
    Reduction::new(base, Formulation { model, conditional_rows, doubts_rays, ..Default::default() })
}
