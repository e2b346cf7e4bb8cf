//! The root on several workers: the root worker shows its LP, and others run the costly cut families and
//! strong branching on it.

use std::rc::Rc;

use coppice_base::prelude::*;
use coppice_plugins::branching::sample_branchings;
use coppice_presolve::Reduction;
use rustc_hash::FxHashSet;

use crate::{search::Search, separation::root_effort};

/// A root that ends within this much work would be over before any help arrived.
const FIRST_REQUEST_WORK: u64 = 3_000_000;
const HELPER_ROUNDS: usize = 4;
/// Each helper tries this many fractional columns, drawn at random.
const HELPER_BRANCHINGS: usize = 20;

/// The way to the workers that help.
pub trait Helpers {
    fn show_presolved(&self, reduction: &Reduction);

    fn show_lp(&self, search: &mut Search);

    /// Their answers since the last call.
    fn take_help(&self) -> Vec<Help>;

    /// Calls on them to solve the first LP, or gives them its basis.
    fn show_first_lp(&self, search: &mut Search, is_solved: bool);

    /// The basis that one of them has found for this search's first LP.
    fn take_first_basis(&self, search: &Search) -> Option<Basis>;
}

#[derive(Clone)]
pub struct Help {
    /// That of the model for which it is meant.
    pub fingerprint: u64,
    pub cuts: Vec<Rc<Cut>>,
    pub pseudocosts: Vec<Observed>,
}

impl Search {
    /// Shows the LP to the helpers, each time that the root's effort has grown by half, and at the end.
    pub(crate) fn ask_for_help(&mut self, is_last: bool) {
        let (work, Some((helpers, asked_at))) = (self.state.total_work(), &mut self.helpers) else {
            return;
        };
        if work >= FIRST_REQUEST_WORK && (is_last || work >= *asked_at + *asked_at / 2) {
            *asked_at = work;
            helpers.clone().show_lp(self);
        }
    }

    /// Returns whether the helpers have sent new cuts.
    pub(crate) fn take_help(&mut self) -> bool {
        let answers = self.helpers.as_ref().map_or(Vec::new(), |(helpers, _)| helpers.take_help());
        answers.into_iter().filter(|help| self.accept_help(help)).count() > 0
    }

    /// Takes in the pseudocosts, and puts the cuts into the pool. Returns whether any is new.
    pub fn accept_help(&mut self, help: &Help) -> bool {
        if help.fingerprint != fingerprint(self.reduction.model()) {
            return false;
        }
        self.state.pseudocosts.add(&help.pseudocosts);
        let cuts = help.cuts.iter().filter(|cut| cut.fits(self.state.problem.num_columns()));
        cuts.filter(|cut| self.state.pool.insert(cut)).count() > 0
    }

    /// Cuts the root worker's LP, which this search has adopted. The answer has the new cuts that bind.
    pub fn help(&mut self) -> Result<Help> {
        let known: FxHashSet<u64> = self.state.lp.cuts().map(|cut| cut.id).collect();
        for round in 0..=HELPER_ROUNDS {
            let state = &mut self.state;
            state.check_stop()?;
            state.apply_global_changes()?;
            if state.global.exhausted || state.solve_lp(u32::MAX) != LpStatus::Optimal {
                break;
            }
            let effort = Effort { tier: Tier::Spare, may_search: true, ..root_effort(state) };
            if round == HELPER_ROUNDS || !self.separate_at_root(effort, u32::MAX)? {
                break;
            }
        }
        let (state, fingerprint) = (&mut self.state, fingerprint(self.reduction.model()));
        let cuts =
            state.lp.basis().cuts().filter(|cut| !known.contains(&cut.id)).cloned().collect();
        if !state.global.exhausted && state.solve_lp(u32::MAX) == LpStatus::Optimal {
            sample_branchings(state, HELPER_BRANCHINGS);
        }
        Ok(Help { fingerprint, cuts, pseudocosts: state.pseudocosts.take_unsent() })
    }
}
