//! The root: the first LP, the cut loop, and the first heuristics.

use std::rc::Rc;

use coppice_proto::v1::BoundChange;

use super::{Node, Search};
use crate::{cuts::{Cut, LAZY_ROW}, heuristics, host::Halt, lp::LpStatus, reduction::Step, tune};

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
        match self.lp.solve(f64::INFINITY, u32::MAX) {
            LpStatus::Unbounded => return Ok(RootEnd::Unbounded),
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
        let first_value = self.lp.objective();
        let (mut last_value, mut stalled) = (first_value, 0);
        for round in 0..=self.style.cut_rounds {
            if let Some(end) = self.settle_root(bounds)? {
                return Ok(end);
            }
            if round == 0 {
                heuristics::before_cuts(self)?;
            } else if round % 5 == 0 {
                heuristics::between_cut_rounds(self)?;
            }
            if let Some(end) = self.settle_root(bounds)? {
                return Ok(end);
            }
            let value = self.lp.objective();
            let wanted = tune("stall", 0.005) * (value - first_value).max(1e3 * self.lp.resolution());
            stalled = if round == 0 || value - last_value > wanted { 0 } else { stalled + 1 };
            if stalled == 0 {
                last_value = value;
            }
            tracing::trace!(round, value, cuts = self.lp.cuts().len(), pivots = self.lp.pivots);
            let may_stall = self.settings.cut_rounds.is_some() || stalled < tune("stalls", 3.0) as u32;
            if round == self.style.cut_rounds || !may_stall {
                break;
            }
            self.lp.age_cuts();
            let effort = self.root_effort();
            if !self.separate(Some(effort), tune("rootage", 2.0) as u32)? {
                break;
            }
        }
        tracing::debug!(value = self.lp.objective(), cuts = self.lp.cuts().len(), "cut loop ended");
        self.lp.replace_cuts(0, Vec::new());
        self.propagate_lp_cuts();
        for stage in 0..heuristics::ROOT_STAGES {
            if let Some(end) = self.settle_root(bounds)? {
                return Ok(end);
            }
            heuristics::after_cuts(self, stage)?;
        }
        if let Some(end) = self.settle_root(bounds)? {
            return Ok(end);
        }
        Ok(self.open_root(bounds.best))
    }

    /// Solves the root LP and fixes by it until neither changes. Returns the root's end, if any.
    fn settle_root(&mut self, bounds: &mut RootBounds) -> Result<Option<RootEnd>, Halt> {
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
            if self.problem.fractional(self.lp.point()).next().is_none() {
                if self.enforce_lazy_rows()? {
                    continue;
                }
                let closed = self.close_integral(bounds.best)?;
                return Ok(Some(if closed { RootEnd::Closed } else { self.open_root(bounds.best) }));
            }
            heuristics::round_by_locks(self);
            let survives = self.apply_global_changes()?;
            if self.leaves(bounds.best) {
                return Ok(Some(RootEnd::Closed));
            } else if self.style.restarts && self.fixed_share() >= tune("restart", 0.2) {
                return Ok(Some(RootEnd::Restart));
            } else if survives {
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
        self.pool.keep(self.lp.cuts().cloned());
        RootEnd::Open(Node::root(bound, Some(self.lp.basis())))
    }

    /// The share of the integer columns that the search has fixed globally.
    fn fixed_share(&self) -> f64 {
        let model = &self.problem.model;
        let newly_fixed = |&&column: &&usize| {
            self.domain.is_fixed(column) && model.lower[column] < model.upper[column]
        };
        let integers = &self.problem.integers;
        integers.iter().filter(newly_fixed).count() as f64 / integers.len().max(1) as f64
    }

    /// What a restart keeps: the integers' bounds, and the binding cuts as rows.
    pub fn restart_step(&mut self) -> Step {
        let binding = self.lp.basis().binding;
        let rows = binding.iter().filter(|cut| cut.family != LAZY_ROW).map(|cut| cut.message()).collect();
        let (model, domain) = (&self.problem.model, &self.domain);
        let change = |&column: &usize| {
            let (lower, upper) = (domain.lower[column], domain.upper[column]);
            let differs = (lower, upper) != (model.lower[column], model.upper[column]);
            differs.then_some(BoundChange { column: column as u32, lower, upper })
        };
        let bounds = self.problem.integers.iter().filter_map(change).collect();
        Step { bounds, rows, fingerprint: 0 }
    }
}
