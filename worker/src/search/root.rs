//! The root: the first LP, the cut loop, and the first heuristics.

use std::rc::Rc;

use coppice_model::{Model, Selection, Sum};

use super::{Node, Search, progress::Progress};
use crate::{
    cuts::{Cut, LAZY_ROW},
    heuristics,
    host::Halt,
    lp::LpStatus,
    reduction::Step,
};

/// The root restarts once this share of the integers is fixed.
const RESTART_SHARE: f64 = 0.2;
/// The most rounds in which only the families of recognised structures run.
const STRUCTURAL_ROUNDS: u32 = 500;
/// The most rounds for the cuts that helpers have sent while the heuristics ran.
const LATE_ROUNDS: u32 = 3;
/// The cut loop resumes after the heuristics for as long as a round closes this share of the gap.
const GAP_SHARE: f64 = 0.01;
const RESTART_GAP_SHARE: f64 = 0.004;

/// How one worker, or one auxiliary search, treats its root.
#[derive(Clone, Copy, Debug)]
pub struct RootStyle {
    /// Varies the random choices.
    pub variant: u32,
    pub cut_rounds: u32,
    /// Whether to presolve again once enough columns are fixed.
    pub restarts: bool,
    /// How many searches lie above this one: 0 for the job's own.
    pub nesting: u32,
    /// Whether the costly cut families wait until a short tree has failed to close.
    pub tries_tree: bool,
    /// Whether a verdict may rest on this search. A heuristic's needs no exact arithmetic.
    pub proves: bool,
}

impl RootStyle {
    /// That of a job's own search.
    pub fn new(variant: u32, cut_rounds: u32) -> Self {
        Self { variant, cut_rounds, restarts: true, nesting: 0, tries_tree: false, proves: true }
    }

    /// Whether the job's tree will grow from this root.
    pub fn is_leader(&self) -> bool {
        self.nesting + self.variant == 0
    }
}

pub enum RootEnd {
    /// No node is left.
    Closed,
    /// The first LP is unbounded.
    Unbounded,
    /// So many columns are fixed that presolving again will pay.
    Restart,
    /// The root, to branch on.
    Open(Node),
}

/// The bounds of the root so far.
#[derive(Clone, Copy)]
pub struct RootBounds {
    /// The value of the first LP.
    pub lp: f64,
    pub best: f64,
}

impl Search {
    /// Processes the root. `bounds` carry over from before a restart.
    pub fn process_root(&mut self, bounds: &mut RootBounds) -> Result<RootEnd, Halt> {
        let is_restart = bounds.lp.is_finite() && self.reduction.has_steps();
        heuristics::before_first_lp(self)?;
        if self.is_settled_by_bounds() || !self.is_divisible()? {
            return Ok(RootEnd::Closed);
        }
        match self.lp.solve(f64::INFINITY, u32::MAX) {
            LpStatus::Unbounded if self.problem.model.indicators.is_empty() => {
                return Ok(RootEnd::Unbounded);
            }
            LpStatus::Unbounded => return Ok(self.open_root(bounds.best)),
            LpStatus::Infeasible => return self.audit_pruning("the LP").map(|()| RootEnd::Closed),
            LpStatus::Optimal if bounds.lp.is_infinite() => bounds.lp = self.lp.bound(),
            _ => self.host.check_stop()?,
        }
        tracing::debug!(
            rows = self.lp.num_rows(),
            columns = self.problem.num_columns(),
            integers = self.problem.integers.len(),
            value = self.lp.objective(),
            pivots = self.lp.pivots,
            nesting = self.style.nesting,
            "first LP"
        );
        self.refresh_incumbent();
        if self.dual.is_some()
            && self.cutoff.is_finite()
            && self.settings.cuts == Selection::Default
        {
            // The tree will not use this LP, so cuts in it would be wasted.
            return Ok(self.settle_root(bounds)?.unwrap_or_else(|| self.open_root(bounds.best)));
        }
        // Where the LP starts without most of the model's rows, those and the cuts of the
        // structure come first: general cuts on so rough a point would be wasted.
        let is_rough = !self.pool.lazy_rows().is_empty() && !self.problem.structures.has_big_m();
        let structural =
            if is_rough { self.settings.cut_rounds.unwrap_or(STRUCTURAL_ROUNDS) } else { 0 };
        if let Some(end) = self.cut_loop(bounds, structural, false, &mut Progress::default())? {
            return Ok(end);
        }
        // A restart comes from a good incumbent, whose gap shows what a round is worth.
        let gap = Some(self.cutoff - bounds.best).filter(|gap| is_restart && gap.is_finite());
        let mut progress =
            gap.map_or_else(Progress::default, |gap| Progress::against(RESTART_GAP_SHARE * gap));
        if let Some(end) = self.try_short_tree(bounds, &mut progress)? {
            return Ok(end);
        }
        if let Some(end) = self.cut_loop(bounds, self.style.cut_rounds, true, &mut progress)? {
            return Ok(end);
        }
        tracing::debug!(value = self.lp.objective(), cuts = self.lp.cuts().len(), schedule = ?self.cut_schedule, "cut loop ended");
        self.lp.replace_cuts(0, Vec::new());
        self.propagate_lp_cuts();
        self.ask_for_help(true);
        if let Some(end) = self.run_heuristics(bounds)? {
            return Ok(end);
        }
        // Against the gap that the heuristics have left, the last rounds may have been worth more.
        let worthwhile = GAP_SHARE * (self.cutoff - bounds.best);
        let resumes = self.style.is_leader()
            && self.settings.cut_rounds.is_none()
            && progress.recent_gain() > worthwhile;
        if self.take_cuts(self.host.take_cuts()) || resumes {
            let rounds = if resumes { self.style.cut_rounds } else { LATE_ROUNDS };
            let mut progress = Progress::against(worthwhile);
            if let Some(end) = self.cut_loop(bounds, rounds, true, &mut progress)? {
                return Ok(end);
            }
            self.lp.replace_cuts(0, Vec::new());
        }
        if let Some(end) = self.settle_root(bounds)? {
            return Ok(end);
        }
        if self.sheds_dense_cuts()
            && let Some(end) = self.settle_root(bounds)?
        {
            return Ok(end);
        }
        Ok(self.open_root(bounds.best))
    }

    /// Runs the heuristics that follow a cut loop. Returns the root's end, if any.
    pub(super) fn run_heuristics(
        &mut self,
        bounds: &mut RootBounds,
    ) -> Result<Option<RootEnd>, Halt> {
        for stage in 0..heuristics::ROOT_STAGES {
            if let Some(end) = self.settle_root(bounds)? {
                return Ok(Some(end));
            }
            heuristics::after_cuts(self, stage)?;
        }
        Ok(None)
    }

    /// Whether the columns' bounds alone prove the incumbent optimal, as they do without an objective.
    fn is_settled_by_bounds(&mut self) -> bool {
        self.refresh_incumbent();
        let Model { cost, lower, upper, offset, .. } = &*self.problem.model;
        let least = |at: usize| (cost[at], if cost[at] > 0.0 { lower[at] } else { upper[at] });
        let terms = (0..cost.len()).filter(|&at| cost[at] != 0.0).map(least);
        Sum::of(*offset, terms).value() >= self.cutoff
    }

    /// Separates and solves until the bound stalls. Returns the root's end, if any.
    pub(super) fn cut_loop(
        &mut self,
        bounds: &mut RootBounds,
        rounds: u32,
        general: bool,
        progress: &mut Progress,
    ) -> Result<Option<RootEnd>, Halt> {
        // A round stalls if it adds less than `share` to the gain so far, `patience` such rounds end
        // the loop, and a cut leaves after `age` rounds of slack.
        let (share, patience, age) = match (general, self.style.is_leader()) {
            (true, true) => (0.005, 3, 4),
            (true, false) => (0.005, 3, 2),
            (false, _) => (1e-4, 10, 5),
        };
        for round in 0..rounds {
            if let Some(end) = self.settle_root(bounds)? {
                return Ok(Some(end));
            }
            if general && round % 5 == 0 {
                heuristics::between_cut_rounds(self, round)?;
                if let Some(end) = self.settle_root(bounds)? {
                    return Ok(Some(end));
                }
            }
            let value = self.lp.objective();
            tracing::trace!(round, value, cuts = self.lp.cuts().len(), pivots = self.lp.pivots);
            let stalled = progress.stalled_rounds(value, share, self.lp.resolution());
            self.lp.age_cuts();
            let mut effort = if general { self.root_effort() } else { self.structural_effort() };
            effort.has_stalled = stalled > 0;
            effort.is_thorough = stalled == patience - 1;
            if general {
                self.ask_for_help(false);
                self.take_cuts(self.host.take_cuts());
            }
            let gives_up = stalled >= patience && self.settings.cut_rounds.is_none();
            if gives_up || !self.separate_at_root(effort, age)? {
                break;
            }
        }
        self.settle_root(bounds)
    }

    /// Solves the root LP and fixes by it until neither changes. Returns the root's end, if any.
    pub(super) fn settle_root(&mut self, bounds: &mut RootBounds) -> Result<Option<RootEnd>, Halt> {
        let mut cone_rounds = 0;
        loop {
            self.refresh_incumbent();
            self.apply_global_changes()?;
            if self.leaves(bounds.best) {
                return Ok(Some(RootEnd::Closed));
            }
            match self.solve_lp(u32::MAX) {
                LpStatus::Optimal => {}
                LpStatus::Infeasible | LpStatus::Cutoff => {
                    return self.audit_pruning("the LP").map(|()| Some(RootEnd::Closed));
                }
                _ => return self.host.check_stop().map(|()| Some(self.open_root(bounds.best))),
            }
            let bound = self.problem.round_bound(self.lp.bound());
            self.audit_bound("the LP", bound)?;
            if bound > bounds.best {
                bounds.best = bound;
                self.host.root_progress(bounds.lp, bound, &self.news.cuts_added);
                self.keep_root_duals();
            }
            if self.approach_cones(&mut cone_rounds)? {
                continue;
            }
            if self.problem.fractional(self.lp.point()).next().is_none() {
                if self.enforce_lazy_rows()? {
                    continue;
                }
                let closed = self.close_integral(bounds.best)?;
                return Ok(Some(if closed {
                    RootEnd::Closed
                } else {
                    self.open_root(bounds.best)
                }));
            }
            heuristics::round_by_locks(self);
            let survives = self.apply_global_changes()?;
            if self.leaves(bounds.best) {
                return Ok(Some(RootEnd::Closed));
            } else if self.style.restarts && self.fixed_share() >= RESTART_SHARE {
                // Presolve and the cuts would hide a symmetry that is worth more.
                self.style.restarts =
                    !self.is_widely_symmetric() || !self.has_symmetric_fractions();
                if self.style.restarts {
                    return Ok(Some(RootEnd::Restart));
                }
            }
            if survives {
                return Ok(None);
            }
        }
    }

    /// Takes over the cuts of a root that another worker processed.
    pub fn adopt_root_cuts(&mut self, cuts: Vec<Rc<Cut>>) {
        self.pool.keep(cuts.clone());
        self.lp.replace_cuts(0, cuts);
        self.propagate_lp_cuts();
    }

    /// Lets the LP's short cuts take part in propagation from now on.
    fn propagate_lp_cuts(&mut self) {
        for cut in self.lp.cuts().filter(|cut| cut.columns.len() <= 30 && cut.family != LAZY_ROW) {
            self.domain.add_row(cut.row().entries(), cut.upper);
        }
    }

    fn open_root(&mut self, bound: f64) -> RootEnd {
        RootEnd::Open(self.root_node(bound))
    }

    /// Settles what holds for the whole tree, and returns its first node.
    pub(super) fn root_node(&mut self, bound: f64) -> Node {
        self.choose_symmetry_method();
        self.pool.keep(self.lp.cuts().cloned());
        Node::root(bound, Some(self.lp.basis()))
    }

    /// The share of the integer columns that the search has fixed globally.
    pub(super) fn fixed_share(&self) -> f64 {
        let model = &self.problem.model;
        let newly_fixed = |&&column: &&usize| {
            self.global[0][column] == self.global[1][column]
                && model.lower[column] < model.upper[column]
        };
        let integers = &self.problem.integers;
        integers.iter().filter(newly_fixed).count() as f64 / integers.len().max(1) as f64
    }

    /// What a restart keeps: the integers' bounds, and the binding cuts as rows.
    pub fn restart_step(&mut self) -> Step {
        let binding = self.lp.basis().binding;
        let rows =
            binding.iter().filter(|cut| cut.family != LAZY_ROW).map(|cut| cut.message()).collect();
        Step { bounds: self.tightened_bounds(), rows, ..Step::default() }
    }
}
