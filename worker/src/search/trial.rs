//! A first try at the model with few and cheap cuts and a short tree. Most easy models end here, in less
//! time than the costly cut families would take.

use super::{Budget, RootBounds, RootEnd, Search, progress::Progress};
use crate::{host::Halt, lp::LpStatus, prepare::Task};

const CUT_ROUNDS: u32 = 6;
/// The tree gets this much work at a time, and more for as long as each stage closes this share of the gap.
const STAGE_WORK: u64 = 20_000_000;
const LEAST_PROGRESS: f64 = 0.3;
const MOST_STAGES: u32 = 4;
/// After a dearer first LP, the tree would get through too few nodes.
const MOST_LP_WORK: u64 = STAGE_WORK / 8;

impl Search {
    /// Returns the root's end, if any. A restart before the tree puts the trial off until the next root.
    pub(super) fn try_short_tree(
        &mut self,
        bounds: &mut RootBounds,
        progress: &mut Progress,
    ) -> Result<Option<RootEnd>, Halt> {
        self.style.tries_tree &= self.lp.work <= MOST_LP_WORK;
        if !self.style.tries_tree {
            return Ok(None);
        } else if let Some(end) = self.cut_loop(bounds, CUT_ROUNDS, true, progress)? {
            return Ok(Some(end));
        }
        self.lp.replace_cuts(0, Vec::new());
        if let Some(end) = self.run_heuristics(bounds)? {
            return Ok(Some(end));
        } else if let Some(end) = self.settle_root(bounds)? {
            return Ok(Some(end));
        }
        self.style.tries_tree = false;
        // The costly families had no chance at the gains so far.
        self.cut_schedule = Default::default();
        progress.forgive();
        let is_closed = self.closes_in_trial(bounds.best)?;
        Ok(is_closed.then_some(RootEnd::Closed))
    }

    /// Searches a copy of the solved root. Its solutions and pseudocosts are kept, but not its open nodes.
    /// Returns whether it has left none.
    fn closes_in_trial(&mut self, bound: f64) -> Result<bool, Halt> {
        let witness = self.witness.as_ref().map(|witness| witness.given.clone());
        let mut trial = Task { witness, ..self.subtask() }.search(self.reduction.clone());
        // The model is the same, so one detection serves both.
        trial.symmetry = self.symmetry.take();
        let basis = self.lp.basis();
        trial.adopt_root_cuts(basis.binding.clone());
        trial.lp.set_basis(&basis);
        trial.adopt_bounds(&self.tightened_bounds());
        trial.refresh_incumbent();
        trial.apply_global_changes()?;
        if trial.solve_lp(u32::MAX) == LpStatus::Optimal && trial.sheds_dense_cuts() {
            trial.solve_lp(u32::MAX);
        }
        let (mut open, mut reached) = (vec![trial.root_node(bound)], bound);
        for _ in 0..MOST_STAGES {
            let (work, before) = (trial.total_work() + STAGE_WORK, reached);
            open = trial.explore(open, Budget { work, ..Budget::UNLIMITED })?;
            reached = open.iter().map(|node| node.bound).fold(f64::INFINITY, f64::min);
            tracing::debug!(nodes = trial.serial, open = open.len(), reached, "trial");
            if open.is_empty() || reached - before < LEAST_PROGRESS * (trial.cutoff - before) {
                break;
            }
        }
        self.symmetry = trial.symmetry.take();
        self.news.nodes += trial.news.nodes;
        self.news.submip_seconds += trial.news.submip_seconds;
        self.pseudocosts.add(&trial.pseudocosts.take_unsent());
        self.refresh_incumbent();
        if open.is_empty() {
            self.news.note_dropped(trial.news.dropped_bound);
        }
        Ok(open.is_empty())
    }
}
