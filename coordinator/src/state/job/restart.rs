//! Giving up a sound tree for a better one: a racing worker's, or that of a restart.

use coppice_proto::v1::{Report, Restart, RootOutcome};

use super::{
    Job,
    search::{Phase, Root},
};
use crate::state::{WorkerId, outbox::Outbox};

/// A tree restarts once this share of its integer columns is fixed.
const RESTART_SHARE: f64 = 0.2;
/// A tree that has closed this share of its gap is seen through. A racing worker's that has closed as much of
/// the root worker's gap takes over.
const GOOD_PROGRESS: f64 = 0.6;

impl Job {
    /// Takes a racing worker's tree if it is far ahead, and else what the racing worker has learnt.
    pub(super) fn judge_race(
        &mut self,
        racing_worker: WorkerId,
        mut report: Report,
        outcome: RootOutcome,
        outbox: &mut Outbox,
    ) {
        let bound = report.open.iter().map(|node| node.bound).fold(f64::INFINITY, f64::min);
        let own_bound = self.search.pool.bound().min(self.search.leases.bound());
        let is_ahead = !self.in_root() && self.closes_much(own_bound, bound);
        // A racing worker's nodes are not bound by the node limit.
        if (report.open.is_empty() || is_ahead) && self.submission.settings.node_limit.is_none() {
            if !self.in_root() {
                self.replace_search(outbox);
            }
            self.start_tree(racing_worker, report, outcome, outbox);
        } else if let Phase::Tree(tree) = &mut self.search.phase
            && tree.fingerprint == outcome.fingerprint
        {
            tree.knowledge.absorb(racing_worker, &mut report, 0.0);
        }
    }

    /// Starts from a new root if enough is fixed, unless the tree looks likely to end sooner.
    pub(super) fn restart_if_due(&mut self, fixed_share: f64, outbox: &mut Outbox) {
        let is_wanted = fixed_share >= RESTART_SHARE;
        if !is_wanted || self.is_decided() {
            return;
        }
        let Some(tree) = self.search.tree() else { return };
        if tree.seconds >= tree.root_seconds
            && !self.closes_much(tree.first_bound, self.search.bound)
        {
            match &mut self.search.queues {
                // A recall would let the timing in.
                Some(queues) => queues.is_ending = true,
                None => self.restart_tree(outbox),
            }
        }
    }

    pub(super) fn restart_tree(&mut self, outbox: &mut Outbox) {
        let Some(tree) = self.search.tree() else { return };
        tracing::info!(job = self.name(), "restarting the tree");
        let (preparation, bounds) = (tree.preparation.clone(), tree.knowledge.bounds());
        self.replace_search(outbox);
        let restart = Some(Restart { preparation, bounds });
        self.search.phase = Phase::Root(Root { restart, ..Root::default() });
    }

    fn closes_much(&self, from: f64, to: f64) -> bool {
        to - from > GOOD_PROGRESS * (self.objective() - from)
    }

    /// Drops the tree, but not what it has proven.
    fn replace_search(&mut self, outbox: &mut Outbox) {
        let old = &mut self.search;
        let presolved = old.presolved;
        let proven = (old.bound, old.lp_bound, old.root_bound, std::mem::take(&mut old.structures));
        self.search_anew(self.search.skip_presolve, None, outbox);
        let new = &mut self.search;
        (new.bound, new.lp_bound, new.root_bound, new.structures) = proven;
        new.presolved = presolved;
    }
}
