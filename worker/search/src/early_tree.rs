//! A first try at the model with few and cheap cuts and a short tree. Most easy models end here, in less
//! time than the costly cut families would take.

use coppice_base::prelude::*;

use crate::{CLOSED, Search, Step, progress::Progress, root_effort};

/// The first rounds gain most of what the cheap families can.
const CUT_ROUNDS: u32 = 6;
/// The tree gets this much work at a time, and more for as long as each stage closes this share of the gap.
const STAGE_WORK: u64 = 20_000_000;
const LEAST_PROGRESS: f64 = 0.3;
const MOST_STAGES: u32 = 4;
/// After a dearer first LP, the tree would get through too few nodes.
const MOST_LP_WORK: u64 = STAGE_WORK / 8;
/// With the cutoff within this share of the way to the incumbent, the LP is one step of the objective short.
const LAST_STEP: f64 = 0.01;
const LAST_STEP_ROUNDS: u32 = 2;

impl Search {
    /// A restart before the tree puts it off until the next root.
    pub(crate) fn search_early_tree(&mut self, progress: &mut Progress) -> Step {
        self.state.config.options.early_tree &= self.state.lp.work <= MOST_LP_WORK;
        if !self.state.config.options.early_tree {
            return Ok(());
        }
        self.cut_loop(CUT_ROUNDS, true, progress)?;
        let had_tried = self.is_one_step_short();
        self.cut_last_step()?;
        self.state.lp.replace_cuts(0, Vec::new());
        self.run_root_heuristics()?;
        self.resolve_root()?;
        if !had_tried {
            self.cut_last_step()?;
        }
        self.state.config.options.early_tree = false;
        // The costly families had no chance at the gains so far.
        self.separation.schedule = Default::default();
        progress.forgive();
        if self.closes_early(self.bounds.best)? { CLOSED } else { Ok(()) }
    }

    fn is_one_step_short(&self) -> bool {
        let (incumbent, reached) = (&self.state.incumbent, self.state.lp.objective());
        incumbent.value.is_finite()
            && incumbent.cutoff - reached <= LAST_STEP * (incumbent.value - reached)
    }

    /// Where the least gain would close the root, as a parity argument may give, the costly families go first.
    fn cut_last_step(&mut self) -> Step {
        for _ in 0..LAST_STEP_ROUNDS {
            if !self.is_one_step_short() {
                break;
            }
            let usual = root_effort(&mut self.state);
            let effort =
                Effort { tier: Tier::Costly, has_stalled: true, is_thorough: true, ..usual };
            self.separate_at_root(effort, u32::MAX)?;
            self.resolve_root()?;
        }
        Ok(())
    }

    /// Searches a copy of the solved root. Its solutions and pseudocosts are kept, but not its open nodes.
    /// Returns whether it has left none.
    fn closes_early(&mut self, bound: f64) -> Result<bool> {
        let (mut copy, state) = (self.fork(), &mut self.state);
        std::mem::swap(&mut copy.plugins.propagators, &mut self.plugins.propagators);
        let basis = state.lp.basis();
        copy.adopt_root_cuts(basis.binding.clone());
        copy.state.lp.set_basis(&basis);
        copy.state.adopt_bounds(&state.tightened_bounds());
        copy.state.refresh_incumbent();
        copy.state.apply_global_changes()?;
        if copy.state.solve_lp(u32::MAX) == LpStatus::Optimal && copy.sheds_dense_cuts() {
            copy.state.solve_lp(u32::MAX);
        }
        let (mut open, mut reached) = (vec![copy.root_node(bound)], bound);
        for _ in 0..MOST_STAGES {
            let before = reached;
            open = copy.explore(open, Limits::work(copy.state.total_work() + STAGE_WORK))?;
            reached = open.iter().map(|node| node.bound).fold(f64::INFINITY, f64::min);
            tracing::debug!(nodes = copy.state.serial, open = open.len(), reached, "early tree");
            if open.is_empty()
                || reached - before < LEAST_PROGRESS * (copy.state.incumbent.cutoff - before)
            {
                break;
            }
        }
        self.plugins.propagators = copy.plugins.propagators;
        state.unreported.nodes += copy.state.unreported.nodes;
        state.unreported.submip_seconds += copy.state.unreported.submip_seconds;
        state.pseudocosts.add(&copy.state.pseudocosts.take_unsent());
        state.refresh_incumbent();
        if open.is_empty() {
            state.unreported.note_dropped(copy.state.unreported.dropped_bound);
        }
        Ok(open.is_empty())
    }
}
