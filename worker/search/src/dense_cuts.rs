//! Whether the root's dense cuts are worth their cost in the tree.

use coppice_base::prelude::*;
use coppice_model::Selection;

use crate::search::Search;

/// The share of the gap that dense cuts must close if they have as many entries as the model.
const DENSE_SHARE: f64 = 0.45;
/// With fewer entries than this share of the model's, they cost next to nothing. After a dear LP, they
/// must have the other share to be worth a trial without them.
const LEAST_LOADS: [f64; 2] = [0.02, 0.12];
const DEAR_LP: u64 = 100_000_000;
const LONGEST_SPARSE: usize = 10;

impl Search {
    /// Dense cuts slow down every node, so they stay only if they close a good share of the gap.
    /// Returns whether the LP must be solved again.
    pub(crate) fn sheds_dense_cuts(&mut self) -> bool {
        let Self { state, plugins, first_basis, .. } = self;
        let model = &state.problem.model;
        let is_general =
            |cut: &Cut| plugins.separator(cut.family).is_some_and(|it| it.tier != Tier::Structural);
        let is_dense = |cut: &Cut| cut.columns.len() > LONGEST_SPARSE && is_general(cut);
        let entries: usize =
            state.lp.cuts().filter(|cut| is_dense(cut)).map(|it| it.columns.len()).sum();
        let load = entries as f64 / (model.rows.nonzeros() + 4 * model.num_rows()) as f64;
        if load < LEAST_LOADS[usize::from(state.lp.work > DEAR_LP)]
            || state.incumbent.cutoff.is_infinite()
            || state.config.settings.cuts != Selection::Default
        {
            return false;
        }
        let (with, basis) = (state.lp.objective(), state.lp.basis());
        // Dropping a binding cut loses the basis.
        first_basis.iter().for_each(|basis| state.lp.set_basis(basis));
        state.lp.drop_cuts(is_dense);
        let is_solved = state.solve_lp(u32::MAX) == LpStatus::Optimal;
        let share = (with - state.lp.objective()) / (state.incumbent.cutoff - state.lp.objective());
        tracing::debug!(
            load,
            share,
            sub_mip_depth = state.config.options.sub_mip_depth,
            "dense cuts"
        );
        if !is_solved || share > DENSE_SHARE * load.min(2.0).sqrt() {
            state.lp.set_basis(&basis);
        }
        true
    }
}
