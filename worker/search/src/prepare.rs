//! From a model to the root of its tree: presolve, the root, and restarts.

use std::{rc::Rc, sync::Arc, time::Instant};

use coppice_base::prelude::*;
use coppice_plugins::unreduced;
use coppice_presolve::{Purpose, Reduction, Step};

use crate::{Helpers, RootBounds, RootEnd, Search, solve_small};

/// How many nodes the unpresolved model gets to contradict presolve's verdict of infeasibility.
const SECOND_OPINION_NODES: u64 = 500;

/// What a unit of presolve's work counts for in the search's units.
const PRESOLVE_WORK: u64 = 2;

/// The state of a root, which outlives its restarts and an abort.
#[derive(Default)]
pub struct Root {
    pub reduction: Reduction,
    pub bounds: RootBounds,
    /// The relaxation is unbounded, so the search has no objective and looks for any solution.
    pub unbounded: bool,
    /// Whether the reduction has got as far as its final formulation.
    pub is_formulated: bool,
    /// Set if it has stopped only to go on with the root worker's model.
    pub pause: Option<Pause>,
    pub unreported: Unreported,
    /// The effort of the searches that have been given up.
    pub work: u64,
    pub helpers: Option<Rc<dyn Helpers>>,
}

/// Why a racing worker turns to the root worker's model.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pause {
    /// That one is presolving it.
    Presolve,
    /// That one has called for help with its first LP.
    FirstLp,
}

/// The search and its root node, unless the root settles the model.
pub type Opened = Result<Option<(Search, Node)>>;

impl Root {
    pub fn new(base: Arc<Model>) -> Self {
        Self { reduction: unreduced(base), ..Self::default() }
    }

    pub fn process(&mut self, config: &Config) -> Opened {
        self.is_formulated = false;
        if has_crossed_bounds(self.reduction.model()) {
            return Ok(None);
        }
        let mut config = config.clone();
        let quick = config.options.sub_mip_depth > 0;
        if config.settings.structure && !quick && !self.reformulate(&config)? {
            return Ok(None);
        }
        self.settle_formulation(&mut config);
        if config.presolve && !self.reduction.formulation.dominant {
            if !self.reduce_for_all(&Step::default(), &config)? {
                return if quick { Ok(None) } else { self.doubt_infeasibility(config) };
            }
            config.host.presolved(self.reduction.model());
        }
        self.open(config, None)
    }

    /// Switches off what the reduction's formulation rules out.
    fn settle_formulation(&mut self, config: &mut Config) {
        self.is_formulated = true;
        let (formulation, is_linear) =
            (&self.reduction.formulation, self.reduction.base.is_linear());
        let hints = formulation.structures.hints();
        // A model with cones or indicators has been presolved before their rows were added.
        config.presolve &= is_linear;
        config.options.restarts &=
            config.presolve && (!formulation.dominant || hints.survives_restart);
        config.options.early_tree &= is_linear && !formulation.dominant && !hints.has_big_m;
    }

    /// Goes on with the root worker's presolved model.
    pub fn adopt_presolved(&mut self, reduction: Reduction, mut config: Config) -> Opened {
        tracing::debug!("took the root worker's presolved model");
        self.reduction = reduction;
        self.settle_formulation(&mut config);
        self.open(config, None)
    }

    /// Goes on with a search of the root worker's model, whose first basis is in place.
    pub fn adopt(&mut self, mut search: Search) -> Opened {
        self.reduction = search.reduction.clone();
        self.settle_formulation(&mut search.state.config);
        let options = &mut search.state.config.options;
        // A restart would lose the basis.
        (options.first_lp, options.restarts) = (FirstLp::Adopted, false);
        self.open(search.state.config.clone(), Some(search))
    }

    /// Goes on from the reduction of an earlier tree, with what that tree has learnt.
    pub fn resume(&mut self, config: &Config, step: Step) -> Opened {
        self.is_formulated = true;
        if self.reduce_for_all(&step, config)? { self.open(config.clone(), None) } else { Ok(None) }
    }

    /// Processes the root of the reduction, and restarts for as long as that pays.
    fn open(&mut self, mut config: Config, mut ready: Option<Search>) -> Opened {
        loop {
            let is_new = ready.is_none() && self.reduction.has_steps();
            // A client's rows may join the components.
            let may_fix = config.presolve && config.host.callbacks().is_none();
            if is_new && config.options.is_root_worker() && may_fix {
                let started = Instant::now();
                let bounds = solve_small(&config, self.reduction.model())?;
                self.unreported.submip_seconds += started.elapsed().as_secs_f64();
                if !bounds.is_empty()
                    && !self.reduce(&Step { bounds, rows: Vec::new() }, &config)?
                {
                    let cause = "it refutes the solutions of independent components";
                    return Err(Abort::Trouble(cause.into()));
                }
            }
            let mut search =
                ready.take().unwrap_or_else(|| Search::new(self.reduction.clone(), &config));
            search.state.unreported = std::mem::take(&mut self.unreported);
            search.helpers = self.helpers.clone().map(|helpers| (helpers, 0));
            search.earlier_work = self.work;
            let end = search.process_root(&mut self.bounds);
            search.report_structures();
            if let Ok(RootEnd::Open(node)) = end {
                return self.regain_symmetry(&config, search, node);
            }
            self.unreported = std::mem::take(&mut search.state.unreported);
            self.unreported.tightened.clear();
            self.work += search.state.total_work();
            config.options.early_tree = search.state.config.options.early_tree;
            config.options.first_lp = match search.state.config.options.first_lp {
                FirstLp::Follows => FirstLp::Dual,
                other => other,
            };
            match end? {
                RootEnd::Called => {
                    self.pause = Some(Pause::FirstLp);
                    return Err(Abort::Stopped);
                }
                RootEnd::Closed | RootEnd::Open(_) => return Ok(None),
                RootEnd::Unbounded if config.options.sub_mip_depth > 0 => {
                    self.unbounded = true;
                    return Ok(None);
                }
                RootEnd::Unbounded => return self.handle_unbounded(config),
                RootEnd::Restart => {
                    tracing::debug!(bound = self.bounds.best, "restart");
                    let rows = search.state.lp.basis().cuts().cloned().collect();
                    if !self
                        .reduce(&Step { bounds: search.state.tightened_bounds(), rows }, &config)?
                    {
                        return Ok(None);
                    }
                }
            }
        }
    }

    /// The presolve that would be the same on every worker at the root, and so is left to the root worker.
    fn reduce_for_all(&mut self, step: &Step, config: &Config) -> Result<bool> {
        if config.options.first_lp == FirstLp::Follows {
            self.pause = Some(Pause::Presolve);
            return Err(Abort::Stopped);
        }
        let is_open = self.reduce(step, config)?;
        let is_wanted = is_open && !config.settings.deterministic;
        if let Some(helpers) = self.helpers.as_ref().filter(|_| is_wanted) {
            helpers.show_presolved(&self.reduction);
        }
        Ok(is_open)
    }

    /// Returns whether a solution may be left.
    fn reduce(&mut self, step: &Step, config: &Config) -> Result<bool> {
        let purpose = match config.host.callbacks() {
            Some(_) => Purpose::OpenEnded,
            None if config.options.sub_mip_depth > 0 => Purpose::Fast,
            None => Purpose::Full,
        };
        let Ok(work) = self.reduction.reduce(step, purpose, config) else { return Ok(false) };
        self.work += PRESOLVE_WORK * work;
        config.host.check_stop().map(|()| !has_crossed_bounds(self.reduction.model()))
    }

    /// Presolve says that there is no solution. Its arithmetic is not checked, so look for one without it.
    /// Its word stands only if that finds none, and meets no numbers that could have misled it.
    fn doubt_infeasibility(&mut self, mut config: Config) -> Opened {
        (config.presolve, config.options.first_lp) = (false, FirstLp::Dual);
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
    fn handle_unbounded(&mut self, mut config: Config) -> Opened {
        config.options.first_lp = FirstLp::Dual;
        if !self.reduction.is_plain() {
            // Only the model as submitted can show that: a rewrite may have kept rows out of the LP.
            self.reduction = unreduced(self.reduction.base.clone());
            return self.process(&config.plain());
        } else if config.host.callbacks().is_some() {
            return Err(Abort::Unbounded);
        } else if self.reduction.formulation.doubts_rays {
            let cause =
                "cannot tell whether the cones bound the objective: give the variables bounds";
            return Err(fatal(cause));
        } else if std::mem::replace(&mut self.unbounded, true) {
            return Err(fatal("numerical trouble: an LP without costs is unbounded"));
        }
        self.reduction = unreduced(Arc::new(without_objective(&self.reduction.base)));
        self.helpers = None;
        config.host.ignore_objective();
        self.process(&config.without_objective())
    }
}
