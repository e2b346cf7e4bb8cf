//! Whether the root's dense cuts are worth their cost in the tree.

use coppice_model::Selection;

use super::Search;
use crate::{cuts::Cut, lp::LpStatus};

/// The share of the gap that dense cuts must close if they have as many entries as the model.
const DENSE_SHARE: f64 = 0.45;
const LONGEST_SPARSE: usize = 10;

impl Search {
    /// Dense cuts slow down every node, so they stay only if they close a good share of the gap.
    /// Returns whether the LP must be solved again.
    pub(super) fn sheds_dense_cuts(&mut self) -> bool {
        let model = &self.problem.model;
        let is_dense = |cut: &Cut| cut.columns.len() > LONGEST_SPARSE && cut.is_general();
        let entries: usize =
            self.lp.cuts().filter(|cut| is_dense(cut)).map(|it| it.columns.len()).sum();
        let load = entries as f64 / (model.rows.nonzeros() + 4 * model.num_rows()) as f64;
        if load < 0.02 || self.cutoff.is_infinite() || self.settings.cuts != Selection::Default {
            return false;
        }
        let (with, basis) = (self.lp.objective(), self.lp.basis());
        self.lp.drop_cuts(is_dense);
        let is_solved = self.solve_lp(u32::MAX) == LpStatus::Optimal;
        let share = (with - self.lp.objective()) / (self.cutoff - self.lp.objective());
        tracing::debug!(load, share, nesting = self.style.nesting, "dense cuts");
        if !is_solved || share > DENSE_SHARE * load.min(2.0).sqrt() {
            self.lp.set_basis(&basis);
        }
        true
    }
}
