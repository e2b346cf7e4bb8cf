//! The root: the order of its first LP, its cuts and its heuristics.

use std::rc::Rc;

use coppice_base::prelude::*;
use coppice_model::Selection;

use crate::{Search, first_lp::least_objective, progress::Progress};

/// The root restarts once this share of the integers is fixed.
const RESTART_SHARE: f64 = 0.2;
/// The most rounds in which only the structures' families run.
const STRUCTURAL_ROUNDS: u32 = 500;
/// The most rounds for the cuts that helpers have sent while the heuristics ran.
const LATE_ROUNDS: u32 = 3;
/// The cut loop resumes after the heuristics for as long as a round closes this share of the gap.
const GAP_SHARE: f64 = 0.01;
const RESTART_GAP_SHARE: f64 = 0.004;
/// A root is heavy if its first LP and a round of separation take more work than this, or if it has been given its
/// basis and a pivot takes more than the other.
const HEAVY_ROOT: u64 = 40_000_000;
const HEAVY_PIVOT: u64 = 10_000;
const ROUND_WORK_PER_ENTRY: u64 = 400;
/// After so much work, a root is long, and the racing workers have had their time for the heuristics.
const LONG_ROOT: u64 = 150_000_000;
/// Longer cuts rarely deduce a bound, and slow every propagation down.
const LONGEST_PROPAGATED: usize = 30;

pub enum RootEnd {
    /// No node is left.
    Closed,
    /// The first LP is unbounded.
    Unbounded,
    /// So many columns are fixed that presolving again will pay.
    Restart,
    /// The root worker has called for help with its first LP.
    Called,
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

impl Default for RootBounds {
    fn default() -> Self {
        Self { lp: f64::NEG_INFINITY, best: f64::NEG_INFINITY }
    }
}

/// Why a step ends the root, by `?`. With `None`, it is left to the tree.
pub(crate) struct Exit(pub Option<Result<RootEnd>>);
pub(crate) type Step = Result<(), Exit>;
pub(crate) const CLOSED: Step = Err(Exit(Some(Ok(RootEnd::Closed))));

impl From<Abort> for Exit {
    fn from(abort: Abort) -> Self {
        Self(Some(Err(abort)))
    }
}

impl Search {
    /// Processes the root. `bounds` carry over from before a restart.
    pub fn process_root(&mut self, bounds: &mut RootBounds) -> Result<RootEnd> {
        self.bounds = *bounds;
        let end = self.strengthen_root().err().and_then(|exit| exit.0);
        *bounds = self.bounds;
        end.unwrap_or_else(|| Ok(RootEnd::Open(self.root_node(bounds.best))))
    }

    fn strengthen_root(&mut self) -> Step {
        let is_restart = self.bounds.lp.is_finite() && self.reduction.has_steps();
        if self.state.config.options.first_lp != FirstLp::Adopted {
            self.run_heuristics(Timing::BeforeLp)?;
        }
        self.solve_first_lp()?;
        let (settings, options) = (self.state.config.settings.clone(), self.state.config.options);
        let (problem, cutoff) = (self.state.problem.clone(), self.state.incumbent.cutoff);
        let is_relaxed = !self.plugins.relaxators.is_empty() && cutoff.is_finite();
        if is_relaxed && settings.cuts == Selection::Default {
            // The tree will not use this LP, so cuts in it would be wasted.
            return self.resolve_root();
        }

        // Where the LP starts without most of the model's rows, general cuts on so rough a point would be wasted.
        let is_rough = problem.hints.cuts_first
            || (!self.state.pool.lazy_rows().is_empty() && !problem.hints.has_big_m);
        let rounds = if is_rough { settings.cut_rounds.unwrap_or(STRUCTURAL_ROUNDS) } else { 0 };
        self.cut_loop(rounds, false, &mut Progress::default())?;
        // Where a round of cuts takes long, solutions must not wait for them.
        let is_first = !is_restart && !self.state.is_sub_mip();
        if is_first && self.is_heavy() && !self.leaves_solutions_to_others() {
            self.run_root_heuristics()?;
        }
        // A restart comes from a good incumbent, whose gap shows what a round is worth.
        let least_gain =
            Some(RESTART_GAP_SHARE * self.gap()).filter(|it| is_restart && it.is_finite());
        let mut progress = least_gain.map_or_else(Progress::default, Progress::against);
        self.search_early_tree(&mut progress)?;
        self.cut_loop(options.cut_rounds, true, &mut progress)?;
        if !self.state.is_sub_mip() {
            tracing::debug!(self.bounds.best, schedule = ?self.separation.schedule, "cut loop ended");
        }
        self.state.lp.replace_cuts(0, Vec::new());
        self.propagate_lp_cuts();
        self.ask_for_help(true);
        let runs_heuristics = !(self.is_long() && self.leaves_solutions_to_others())
            || self.state.incumbent.is_far_from(self.bounds.best);
        if runs_heuristics {
            self.run_root_heuristics()?;
        }

        // Against the gap that the heuristics have left, the last rounds may have been worth more.
        let worthwhile = GAP_SHARE * self.gap();
        let resumes = options.is_root_worker()
            && runs_heuristics
            && settings.cut_rounds.is_none()
            && progress.recent_gain() > worthwhile;
        if self.take_help() || resumes {
            let rounds = if resumes { options.cut_rounds } else { LATE_ROUNDS };
            self.cut_loop(rounds, true, &mut Progress::against(worthwhile))?;
            self.state.lp.replace_cuts(0, Vec::new());
        }
        self.resolve_root()?;
        if self.sheds_dense_cuts() { self.resolve_root() } else { Ok(()) }
    }

    fn leaves_solutions_to_others(&self) -> bool {
        self.state.config.options.is_root_worker() && self.state.config.host.has_company()
    }

    pub(crate) fn is_long(&self) -> bool {
        self.earlier_work + self.state.total_work() > LONG_ROOT
    }

    fn is_heavy(&self) -> bool {
        let State { lp, problem, config, .. } = &self.state;
        lp.work + ROUND_WORK_PER_ENTRY * problem.model.rows.nonzeros() as u64 > HEAVY_ROOT
            || (config.options.first_lp == FirstLp::Adopted && lp.pivot_work() > HEAVY_PIVOT)
    }

    pub(crate) fn gap(&self) -> f64 {
        self.state.incumbent.cutoff - self.bounds.best
    }

    fn solve_first_lp(&mut self) -> Step {
        self.state.refresh_incumbent();
        if least_objective(&self.state.problem.model) >= self.state.incumbent.cutoff
            || self.enforce(Candidate::Bounds, 0)? == Enforced::Closed
        {
            return CLOSED;
        }
        let State { lp, problem, .. } = &self.state;
        let has_moved = |at| lp.bounds(at) != (problem.model.lower[at], problem.model.upper[at]);
        // A heuristic may have left its bounds in the LP. And without the rows of the binaries that are fixed already,
        // a ray would prove nothing.
        if (0..problem.num_columns()).any(has_moved) || !problem.conditional_rows.is_empty() {
            self.state.sync_lp();
        }
        self.approach_first_basis()?;
        match self.state.lp.solve(f64::INFINITY, u32::MAX) {
            LpStatus::Unbounded if self.enforce(Candidate::Unbounded, 0)? == Enforced::Holds => {
                return Err(Exit(Some(Ok(RootEnd::Unbounded))));
            }
            LpStatus::Unbounded => return Err(Exit(None)),
            LpStatus::Infeasible => return close_by_lp(&self.state),
            LpStatus::Optimal if self.bounds.lp.is_infinite() => {
                self.bounds.lp = self.state.lp.bound()
            }
            _ => self.state.check_stop()?,
        }
        self.first_basis = Some(self.state.lp.basis());
        let (lp, depth) = (&self.state.lp, self.state.config.options.sub_mip_depth);
        tracing::debug!(
            rows = lp.num_rows(),
            value = lp.objective(),
            lp.pivots,
            lp.work,
            depth,
            "first LP"
        );
        self.state.refresh_incumbent();
        Ok(())
    }

    pub(crate) fn run_root_heuristics(&mut self) -> Step {
        let mut turns = Vec::new();
        for (index, heuristic) in self.plugins.heuristics.iter().enumerate() {
            turns.extend(heuristic.root_turns().iter().map(|&turn| (turn, index)));
        }
        turns.sort_unstable();
        for (turn, index) in turns {
            self.resolve_root()?;
            self.plugins.heuristics[index].run(&mut self.state, Timing::RootTurn(turn))?;
        }
        Ok(())
    }

    pub(crate) fn check_root_limits(&self) -> Step {
        self.state.check_stop()?;
        if self.state.total_work() > self.state.config.options.work_limit {
            Err(Exit(None))
        } else {
            Ok(())
        }
    }

    /// Takes a proven bound on the whole model.
    pub(crate) fn note_bound(&mut self, bound: f64) -> Result<()> {
        let Self { state, bounds, .. } = self;
        state.debug.check_bound("the LP", bound)?;
        if bound > bounds.best {
            bounds.best = bound;
            state.config.host.root_progress(bounds.lp, bound, &state.unreported.cuts_added);
        }
        Ok(())
    }

    fn raise_bound(&mut self) -> Result<()> {
        let before = self.bounds.best;
        self.note_bound(self.state.problem.round_bound(self.state.lp.bound()))?;
        if self.bounds.best > before || !self.state.has_root_duals() {
            self.state.keep_root_duals();
        }
        Ok(())
    }

    /// Solves the root LP and fixes by it until neither changes.
    pub(crate) fn resolve_root(&mut self) -> Step {
        for round in 0.. {
            self.check_root_limits()?;
            let state = &mut self.state;
            state.refresh_incumbent();
            state.apply_global_changes()?;
            if state.can_prune(self.bounds.best) {
                return CLOSED;
            }
            match state.solve_lp(u32::MAX) {
                LpStatus::Optimal => self.raise_bound()?,
                LpStatus::Infeasible | LpStatus::Cutoff => return close_by_lp(&self.state),
                _ => return Err(Exit(state.check_stop().err().map(Err))),
            }
            let at = Candidate::of_solved_lp(&self.state);
            match (self.enforce(at, round)?, at) {
                (Enforced::Resolve, _) => continue,
                (Enforced::Closed, _) => return CLOSED,
                (_, Candidate::Fractional) => {}
                _ if self.close_integral(self.bounds.best)? => return CLOSED,
                _ => return Err(Exit(None)),
            }
            self.run_heuristics(Timing::RootLp)?;
            let survives = self.state.apply_global_changes()?;
            if self.state.can_prune(self.bounds.best) {
                return CLOSED;
            } else if self.state.config.options.restarts
                && self.state.fixed_share() >= RESTART_SHARE
            {
                if self.allows_restart() {
                    return Err(Exit(Some(Ok(RootEnd::Restart))));
                }
                self.state.config.options.restarts = false;
            }
            if survives {
                break;
            }
        }
        Ok(())
    }

    /// Takes over the cuts of a root that another search has processed.
    pub fn adopt_root_cuts(&mut self, cuts: Vec<Rc<Cut>>) {
        self.state.pool.keep(cuts.clone());
        self.state.lp.replace_cuts(0, cuts);
        self.propagate_lp_cuts();
    }

    /// Lets the LP's short cuts take part in propagation from now on.
    fn propagate_lp_cuts(&mut self) {
        let short = self.state.lp.cuts().filter(|cut| cut.columns.len() <= LONGEST_PROPAGATED);
        for cut in short.filter(|cut| cut.family != LAZY_ROW) {
            self.state.domain.add_row(cut.row().entries(), cut.upper);
        }
    }

    /// Settles what holds for the whole tree, and returns its first node.
    pub(crate) fn root_node(&mut self, bound: f64) -> Node {
        let state = &mut self.state;
        self.plugins.propagators.iter_mut().for_each(|propagator| propagator.end_root(state));
        state.pool.keep(state.lp.cuts().cloned());
        Node::root(bound, Some(state.lp.basis()))
    }
}

fn close_by_lp(state: &State) -> Step {
    state.debug.check_pruning("the LP")?;
    CLOSED
}
