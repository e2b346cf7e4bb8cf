//! The root on several workers: the leader shows its LP, and others run the costly cut families and
//! strong branching on it.

use std::rc::Rc;

use coppice_proto::v1::{self, BoundChange};
use prost::Message;
use rustc_hash::FxHashSet;

use super::{Node, Search};
use crate::{
    cuts::{Cut, Effort, LAZY_ROW, Tier},
    host::Halt,
    lp::LpStatus,
    reduction::{Preparation, fingerprint},
};

/// A root that ends within this much work would be over before any help arrived.
const FIRST_REQUEST_WORK: u64 = 3_000_000;
const HELPER_ROUNDS: usize = 4;
/// Each helper tries this many fractional columns, drawn at random.
const HELPER_BRANCHINGS: usize = 20;

/// The leader's LP.
#[derive(Clone, PartialEq, Message)]
pub struct RootLp {
    /// Its cuts are the LP's.
    #[prost(message, required, tag = "1")]
    pub preparation: Preparation,
    #[prost(message, repeated, tag = "2")]
    bounds: Vec<BoundChange>,
    /// Carries the basis.
    #[prost(message, required, tag = "3")]
    node: v1::Node,
}

impl Search {
    /// Shows the LP to the helpers, each time that the root's effort has grown by half, and at the end.
    pub(super) fn ask_for_help(&mut self, is_last: bool) {
        let (work, due) = (self.total_work(), self.asked_at + self.asked_at / 2);
        if work < FIRST_REQUEST_WORK || (work < due && !is_last) || !self.host.has_helpers() {
            return;
        }
        self.asked_at = work;
        let lp = self.root_lp().encode_to_vec();
        self.host.ask_for_cuts(lp);
    }

    pub(super) fn root_lp(&mut self) -> RootLp {
        let basis = self.lp.basis();
        let cuts = basis.binding.iter().filter(|cut| cut.family != LAZY_ROW);
        RootLp {
            preparation: self.reduction.preparation(cuts.map(|cut| cut.message()).collect()),
            bounds: self.tightened_bounds(),
            node: Node::root(0.0, Some(basis)).pack(&self.problem, &self.pool),
        }
    }

    /// Puts the helpers' cuts into the pool. Returns whether there were any. Their strong branching is
    /// taken in too.
    pub(super) fn take_cuts(&mut self, mut answers: Vec<v1::RootExchange>) -> bool {
        if answers.is_empty() {
            return false;
        }
        let (own, columns) = (fingerprint(self.reduction.model()), self.problem.num_columns());
        answers.retain(|answer| answer.fingerprint == own);
        answers.iter().for_each(|answer| self.pseudocosts.add(&answer.pseudocosts));
        let cuts = answers.into_iter().flat_map(|answer| answer.cuts);
        let cuts = cuts.filter_map(|cut| Cut::parse(cut, columns));
        cuts.map(Rc::new).filter(|cut| self.pool.insert(cut)).count() > 0
    }

    /// Cuts the leader's LP, whose cuts this search has adopted. Returns the new cuts that bind.
    pub fn help(&mut self, lp: &RootLp) -> Result<Vec<v1::Cut>, Halt> {
        self.adopt_bounds(&lp.bounds);
        if let Some(basis) =
            Node::unpack(&lp.node, &self.problem, &self.pool).and_then(|it| it.basis)
        {
            self.lp.set_basis(&basis);
        }
        let known: FxHashSet<u64> = self.lp.cuts().map(|cut| cut.id).collect();
        for round in 0..=HELPER_ROUNDS {
            self.host.check_stop()?;
            self.apply_global_changes()?;
            if self.exhausted || self.solve_lp(u32::MAX) != LpStatus::Optimal {
                break;
            }
            let effort = Effort { tier: Tier::Spare, may_search: true, ..self.root_effort() };
            if round == HELPER_ROUNDS || !self.separate_at_root(effort, u32::MAX)? {
                break;
            }
        }
        let binding = self.lp.basis().binding;
        if !self.exhausted && self.solve_lp(u32::MAX) == LpStatus::Optimal {
            self.sample_branchings(HELPER_BRANCHINGS);
        }
        let new = binding.iter().filter(|cut| !known.contains(&cut.id) && cut.family != LAZY_ROW);
        Ok(new.map(|cut| cut.message()).collect())
    }
}
