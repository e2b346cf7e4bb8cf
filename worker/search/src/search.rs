//! A search: its state, and the plug-ins that act on it.

use std::rc::Rc;

use coppice_base::prelude::*;
use coppice_plugins::{plugins_for, structures};
use coppice_presolve::{Reduction, Structures};

use crate::{
    debug_solution::debug_image, help::Helpers, root::RootBounds, separation::Separation,
    solutions::offer, sub_mip::sub_mip,
};

pub struct Search {
    pub state: State,
    pub reduction: Reduction,
    /// Whether a plunge goes on until its subtree is closed, which leaves few nodes open.
    pub depth_first: bool,
    pub(crate) plugins: Plugins,
    pub(crate) bounds: RootBounds,
    pub(crate) separation: Separation,
    /// The other workers at this root, and the total work at which they last saw its LP.
    pub(crate) helpers: Option<(Rc<dyn Helpers>, u64)>,
    /// That of the roots before a restart.
    pub(crate) earlier_work: u64,
    /// That of the root's LP before any cut.
    pub(crate) first_basis: Option<Basis>,
    structures: Structures,
}

impl Search {
    pub fn new(reduction: Reduction, config: &Config) -> Self {
        let mut structures = match reduction.has_steps() {
            false => reduction.formulation.structures.clone(),
            true if config.settings.structure => structures::detect(reduction.model()),
            true => Structures::default(),
        };
        if config.settings.structure && !reduction.has_steps() {
            structures.0.extend(structures::in_cones(&reduction.base));
        }
        let mut problem = reduction.problem();
        problem.hints = structures.hints();
        // The rows that only an oracle or the client knows stop the columns too.
        let (has_oracle, has_client) =
            (config.host.oracle().is_some(), config.host.callbacks().is_some());
        problem.objective_step.take_if(|step| has_oracle || (has_client && step.rests_on_rows));
        let debug = debug_image(&reduction, config).unwrap_or_default();
        let solver = Rc::new(Services(reduction.clone()));
        let state = State::new(Rc::new(problem), config.clone(), solver, debug);
        Self::with_state(state, reduction, structures)
    }

    /// A fresh search of the same problem.
    pub fn fork(&self) -> Self {
        let state = self.state.fork(self.state.debug.clone());
        Self::with_state(state, self.reduction.clone(), self.structures.clone())
    }

    fn with_state(state: State, reduction: Reduction, structures: Structures) -> Self {
        let plugins = plugins_for(&structures, &state.config);
        let (depth_first, bounds, separation, helpers, earlier_work, first_basis) =
            Default::default();
        Self {
            state,
            reduction,
            depth_first,
            plugins,
            bounds,
            separation,
            helpers,
            first_basis,
            earlier_work,
            structures,
        }
    }

    /// Asks the handlers until one objects. The answer is never [`Enforced::Separate`].
    pub(crate) fn enforce(&mut self, at: Candidate, round: u32) -> Result<Enforced> {
        for index in 0..self.plugins.handlers.len() {
            match self.plugins.handlers[index].enforce(&mut self.state, at, round)? {
                Enforced::Separate if self.separate_structures()? => return Ok(Enforced::Resolve),
                Enforced::Separate | Enforced::Holds => {}
                objection => return Ok(objection),
            }
        }
        Ok(Enforced::Holds)
    }

    /// Runs the heuristics that are due. Returns whether the LP must be solved again.
    pub fn run_heuristics(&mut self, at: Timing) -> Result<bool> {
        let value = self.state.incumbent.value;
        for heuristic in &mut self.plugins.heuristics {
            if heuristic.run(&mut self.state, at)? {
                return Ok(true);
            }
        }
        Ok(self.state.incumbent.value < value)
    }

    /// Tells the host of the structures whose cuts have entered the LP.
    pub(crate) fn report_structures(&self) {
        let State { config, unreported, .. } = &self.state;
        let is_known = |name: &&str| self.reduction.formulation.used.contains(name);
        for structure in self.structures.0.iter().filter(|it| !it.names().iter().all(is_known)) {
            let mut own = Plugins::default();
            structure.clone().install(config, &mut own);
            if own.separators.iter().any(|it| unreported.cuts_added.contains_key(it.name)) {
                structure.names().iter().for_each(|name| config.host.also_recognised(name));
            }
        }
    }

    pub fn allows_restart(&mut self) -> bool {
        self.plugins.propagators.iter_mut().all(|it| it.allows_restart(&self.state))
    }
}

/// What the search does for its plug-ins.
struct Services(Reduction);

impl Solver for Services {
    fn offer(&self, state: &mut State, point: &[f64], care: Care) -> (Offer, f64) {
        offer(state, &self.0, point, care)
    }

    fn crush(&self, point: &[f64]) -> Vec<f64> {
        self.0.crush(point)
    }

    fn postsolve(&self, point: &[f64]) -> Vec<f64> {
        self.0.postsolve(point)
    }

    fn base_columns(&self) -> Vec<usize> {
        self.0.base_columns()
    }

    fn sub_mip(&self, outer: &Config, model: Model, kind: SubMip, effort: u64) -> SubMipResult {
        sub_mip(outer, model, kind, effort)
    }
}
