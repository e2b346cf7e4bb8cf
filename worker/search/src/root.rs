//! The root: the first LP, the cut loop, and the first heuristics.

use std::rc::Rc;

use coppice_base::prelude::*;
use coppice_model::{Selection, Sum};

use crate::{Search, progress::Progress, root_effort, separation::structural_effort};

/// The root restarts once this share of the integers is fixed.
const RESTART_SHARE: f64 = 0.2;
/// The most rounds in which only the structures' families run.
const STRUCTURAL_ROUNDS: u32 = 500;
/// The most rounds for the cuts that helpers have sent while the heuristics ran.
const LATE_ROUNDS: u32 = 3;
/// The cut loop resumes after the heuristics for as long as a round closes this share of the gap.
const GAP_SHARE: f64 = 0.01;
const RESTART_GAP_SHARE: f64 = 0.004;
/// Heuristics run before one round in so many. From round to round the point moves too little.
const HEURISTIC_ROUNDS: u32 = 5;
/// Longer cuts rarely deduce a bound, and slow every propagation down.
const LONGEST_PROPAGATED: usize = 30;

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
        self.run_heuristics(Timing::BeforeLp)?;
        self.solve_first_lp()?;
        let (settings, options) = (self.state.config.settings.clone(), self.state.config.options);
        let (problem, cutoff) = (self.state.problem.clone(), self.state.incumbent.cutoff);
        let is_relaxed = !self.plugins.relaxators.is_empty() && cutoff.is_finite();
        if is_relaxed && settings.cuts == Selection::Default {
            // The tree will not use this LP, so cuts in it would be wasted.
            return self.resolve_root();
        }

        // Where the LP starts without most of the model's rows, general cuts on so rough a point would be wasted.
        let is_rough = !self.state.pool.lazy_rows().is_empty() && !problem.hints.has_big_m;
        let rounds = if is_rough { settings.cut_rounds.unwrap_or(STRUCTURAL_ROUNDS) } else { 0 };
        self.cut_loop(rounds, false, &mut Progress::default())?;
        // A restart comes from a good incumbent, whose gap shows what a round is worth.
        let least_gain =
            Some(RESTART_GAP_SHARE * self.gap()).filter(|it| is_restart && it.is_finite());
        let mut progress = least_gain.map_or_else(Progress::default, Progress::against);
        self.search_early_tree(&mut progress)?;
        self.cut_loop(options.cut_rounds, true, &mut progress)?;
        tracing::debug!(self.bounds.best, schedule = ?self.separation.schedule, "cut loop ended");
        self.state.lp.replace_cuts(0, Vec::new());
        self.propagate_lp_cuts();
        self.ask_for_help(true);
        self.run_root_heuristics()?;

        // Against the gap that the heuristics have left, the last rounds may have been worth more.
        let worthwhile = GAP_SHARE * self.gap();
        let resumes = options.is_root_worker()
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

    fn gap(&self) -> f64 {
        self.state.incumbent.cutoff - self.bounds.best
    }

    fn solve_first_lp(&mut self) -> Step {
        self.state.refresh_incumbent();
        if least_objective(&self.state.problem.model) >= self.state.incumbent.cutoff
            || self.enforce(Candidate::Bounds, 0)? == Enforced::Closed
        {
            return CLOSED;
        }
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
        let (lp, depth) = (&self.state.lp, self.state.config.options.sub_mip_depth);
        tracing::debug!(rows = lp.num_rows(), value = lp.objective(), lp.pivots, depth, "first LP");
        self.state.refresh_incumbent();
        Ok(())
    }

    /// Separates and solves until the bound stalls. Unless `general`, only the structures' families run.
    pub(crate) fn cut_loop(&mut self, rounds: u32, general: bool, progress: &mut Progress) -> Step {
        // A round stalls if it adds less than `share` to the gain so far, `patience` such rounds end
        // the loop, and a cut leaves after `age` rounds of slack.
        let (share, patience, age) = match (general, self.state.config.options.is_root_worker()) {
            (true, true) => (0.005, 3, 4),
            (true, false) => (0.005, 3, 2),
            (false, _) => (1e-4, 10, 5),
        };
        for round in 0..rounds {
            self.resolve_root()?;
            if general && round % HEURISTIC_ROUNDS == 0 {
                self.run_heuristics(Timing::CutRound(round))?;
                self.resolve_root()?;
            }
            let (value, state) = (self.state.lp.objective(), &mut self.state);
            tracing::trace!(round, value, cuts = state.lp.cuts().len(), pivots = state.lp.pivots);
            let stalled = progress.stalled_rounds(value, share, state.lp.resolution());
            let gives_up = stalled >= patience && state.config.settings.cut_rounds.is_none();
            state.lp.age_cuts();
            let mut effort = if general { root_effort(state) } else { structural_effort(state) };
            (effort.has_stalled, effort.is_thorough) = (stalled > 0, stalled == patience - 1);
            if general {
                self.ask_for_help(false);
                self.take_help();
            }
            if gives_up || !self.separate_at_root(effort, age)? {
                break;
            }
        }
        self.resolve_root()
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

    /// Solves the root LP and fixes by it until neither changes.
    pub(crate) fn resolve_root(&mut self) -> Step {
        for round in 0.. {
            let state = &mut self.state;
            state.refresh_incumbent();
            state.apply_global_changes()?;
            if state.can_prune(self.bounds.best) {
                return CLOSED;
            }
            match state.solve_lp(u32::MAX) {
                LpStatus::Optimal => raise_bound(state, &mut self.bounds)?,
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

fn raise_bound(state: &mut State, bounds: &mut RootBounds) -> Result<()> {
    let bound = state.problem.round_bound(state.lp.bound());
    state.debug.check_bound("the LP", bound)?;
    if bound > bounds.best {
        bounds.best = bound;
        state.config.host.root_progress(bounds.lp, bound, &state.unreported.cuts_added);
        state.keep_root_duals();
    }
    Ok(())
}

/// What the columns' bounds alone prove. Without an objective, that is all.
fn least_objective(model: &Model) -> f64 {
    let Model { cost, lower, upper, offset, .. } = model;
    let least = |at: usize| (cost[at], if cost[at] > 0.0 { lower[at] } else { upper[at] });
    Sum::of(*offset, (0..cost.len()).filter(|&at| cost[at] != 0.0).map(least)).value()
}
