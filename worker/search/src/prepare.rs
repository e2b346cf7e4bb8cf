//! From a model to the root of its tree: presolve, the root, and restarts.

use std::{rc::Rc, time::Instant};

use coppice_base::prelude::*;
use coppice_plugins::{
    structures::{self, chance::strengthen},
    unreduced,
};
use coppice_presolve::{Formulation, Reduction, Step};

use crate::{Helpers, RootBounds, RootEnd, Search, solve_small};

/// How many nodes the unpresolved model gets to contradict presolve's verdict of infeasibility.
const SECOND_OPINION_NODES: u64 = 500;

/// From this many nonzeros on, a full presolve may take long.
const SLOW_TO_PROBE: usize = 20_000;
/// From this many on, even a quick one may, so that the first racing worker goes without any.
const SLOW_TO_PRESOLVE: usize = 300_000;
/// About what presolve costs per nonzero.
const PRESOLVE_WORK: u64 = 300;

/// The state of a root, which outlives its restarts and an abort.
#[derive(Default)]
pub struct Root {
    pub reduction: Reduction,
    pub bounds: RootBounds,
    /// The relaxation is unbounded, so the search has no objective and looks for any solution.
    pub unbounded: bool,
    /// Whether the reduction has got as far as its final formulation.
    pub is_formulated: bool,
    pub unreported: Unreported,
    /// The effort of the searches that have been given up.
    pub work: u64,
    pub helpers: Option<Rc<dyn Helpers>>,
}

/// The search and its root node, unless the root settles the model.
pub type Opened = Result<Option<(Search, Node)>>;

impl Root {
    pub fn new(base: Rc<Model>) -> Self {
        Self { reduction: unreduced(base), ..Self::default() }
    }

    pub fn process(&mut self, config: &Config) -> Opened {
        self.is_formulated = false;
        if has_crossed_bounds(self.reduction.model()) {
            return Ok(None);
        }
        let mut config = config.clone();
        let quick = config.options.sub_mip_depth > 0;
        // Neither presolve nor the detectors know what a cone or an indicator asks of its columns.
        let is_linear = self.reduction.base.is_linear();
        let is_large = self.reduction.base.rows.nonzeros() >= SLOW_TO_PRESOLVE;
        config.presolve &= is_linear && !(is_large && config.options.racing_index == 1 && !quick);
        if config.settings.structure && is_linear && !quick && !self.reformulate(&config)? {
            return Ok(None);
        }
        self.is_formulated = true;
        let formulation = self.reduction.formulation.clone();
        let hints = formulation.structures.hints();
        config.options.restarts &=
            config.presolve && (!formulation.dominant || hints.survives_restart);
        config.options.early_tree &= is_linear && !formulation.dominant && !hints.has_big_m;
        if config.presolve
            && !formulation.dominant
            && self.reduce(Step::default(), &config).is_none()
        {
            return if quick { Ok(None) } else { self.doubt_infeasibility(config) };
        }
        self.open(config)
    }

    /// Goes on from the reduction of an earlier tree, with what that tree has learnt.
    pub fn resume(&mut self, config: &Config, step: Step) -> Opened {
        self.is_formulated = true;
        self.reduce(step, config).map_or(Ok(None), |()| self.open(config.clone()))
    }

    /// Processes the root of the reduction, and restarts for as long as that pays.
    fn open(&mut self, mut config: Config) -> Opened {
        loop {
            if config.options.is_root_worker() && config.presolve && self.reduction.has_steps() {
                let started = Instant::now();
                let bounds = solve_small(&config, self.reduction.model())?;
                self.unreported.submip_seconds += started.elapsed().as_secs_f64();
                if !bounds.is_empty()
                    && self.reduce(Step { bounds, ..Step::default() }, &config).is_none()
                {
                    let cause = "it refutes the solutions of independent components";
                    return Err(Abort::Trouble(cause.into()));
                }
            }
            let mut search = Search::new(self.reduction.clone(), &config);
            search.state.unreported = std::mem::take(&mut self.unreported);
            search.helpers = self.helpers.clone().map(|helpers| (helpers, 0));
            let end = search.process_root(&mut self.bounds);
            if let Ok(RootEnd::Open(node)) = end {
                return self.regain_symmetry(&config, search, node);
            }
            self.unreported = std::mem::take(&mut search.state.unreported);
            self.unreported.tightened.clear();
            self.work += search.state.total_work();
            config.options.early_tree = search.state.config.options.early_tree;
            match end? {
                RootEnd::Closed | RootEnd::Open(_) => return Ok(None),
                RootEnd::Unbounded if config.options.sub_mip_depth > 0 => {
                    self.unbounded = true;
                    return Ok(None);
                }
                RootEnd::Unbounded => return self.handle_unbounded(config),
                RootEnd::Restart => {
                    tracing::debug!(bound = self.bounds.best, "restart");
                    let rows = search.state.lp.basis().cuts().cloned().collect();
                    let step =
                        Step { bounds: search.state.tightened_bounds(), rows, ..Step::default() };
                    if self.reduce(step, &config).is_none() {
                        return Ok(None);
                    }
                }
            }
        }
    }

    /// Rewrites the model by its structure. Returns false if that shows the incumbent optimal, or
    /// the model infeasible.
    fn reformulate(&mut self, config: &Config) -> Result<bool> {
        let (base, methods) = (self.reduction.base.clone(), config.reformulations());
        let started = Instant::now();
        let found = structures::detect(&base);
        config.host.recognised(&found.names());
        let rewritten = |proven: &[f64]| {
            Reduction::new(base.clone(), Formulation::new(&base, &found, &methods, proven))
        };
        self.reduction = rewritten(&[]);
        tracing::debug!(elapsed = ?started.elapsed(), names = ?found.names(), "structure");
        if found.hints().has_big_m && !has_crossed_bounds(self.reduction.model()) {
            let mut search = Search::new(self.reduction.clone(), config);
            search.state.refresh_incumbent();
            if search.state.solve_lp(u32::MAX) == LpStatus::Optimal {
                self.bounds.lp = search.state.lp.bound();
                search.run_heuristics(Timing::BeforeStrengthening)?;
            }
            let known = config.debug_solution.as_ref().map(|point| ceiling(&base, point));
            let limit = || config.host.incumbent_value().max(known.unwrap_or(f64::NEG_INFINITY));
            if methods.allows("strengthening") {
                let Some(proven) = strengthen(config, &base, &found, limit)? else {
                    return Ok(false);
                };
                self.reduction = rewritten(&proven);
            }
        }
        Ok(!has_crossed_bounds(self.reduction.model()))
    }

    fn reduce(&mut self, step: Step, config: &Config) -> Option<()> {
        let nonzeros = self.reduction.model().rows.nonzeros();
        // Probing can take longer than all the rest of an easy model, so one racing worker goes without.
        let slow = if config.options.racing_index == 1 { SLOW_TO_PROBE } else { SLOW_TO_PRESOLVE };
        let is_quick = config.options.sub_mip_depth > 0 || nonzeros >= slow;
        self.work += PRESOLVE_WORK * nonzeros as u64;
        let step = Step { is_quick, is_heuristic: !config.options.proves, ..step };
        self.reduction.reduce(step, config.host.seconds_left()).ok()?;
        (!has_crossed_bounds(self.reduction.model())).then_some(())
    }

    /// Presolve says that there is no solution. It has been wrong before, so look for one without it.
    /// Its word stands only if that finds none, and meets no numbers that could have misled it.
    fn doubt_infeasibility(&mut self, mut config: Config) -> Opened {
        config.presolve = false;
        self.reduction = unreduced(self.reduction.base.clone());
        let Some((mut search, node)) = self.process(&config)? else { return Ok(None) };
        let is_far_out = Sizes::of(search.state.lp.point().iter().copied()).most > spread::SIDE;
        let counted = search.state.unreported.nodes;
        search.explore(vec![node.clone()], Limits::nodes(SECOND_OPINION_NODES))?;
        search.state.unreported.nodes = counted;
        let is_doubtful = is_far_out || search.state.unreported.dropped_bound.is_finite();
        Ok((is_doubtful || config.host.incumbent_value().is_finite()).then_some((search, node)))
    }

    /// With rational data, a model whose relaxation is unbounded is unbounded if it has a solution.
    fn handle_unbounded(&mut self, config: Config) -> Opened {
        if !self.reduction.is_plain() {
            // Only the model as submitted can show that: a rewrite may have kept rows out of the LP.
            self.reduction = unreduced(self.reduction.base.clone());
            return self.process(&config.plain());
        } else if self.reduction.formulation.doubts_rays {
            let cause =
                "cannot tell whether the cones bound the objective: give the variables bounds";
            return Err(fatal(cause));
        } else if std::mem::replace(&mut self.unbounded, true) {
            return Err(fatal("numerical trouble: an LP without costs is unbounded"));
        }
        self.reduction = unreduced(Rc::new(without_objective(&self.reduction.base)));
        self.helpers = None;
        config.host.ignore_objective();
        self.process(&config.without_objective())
    }
}
