//! What a job does when it loses a worker, or its whole search.

use super::{
    Job,
    search::{Phase, Search},
};
use crate::state::{
    LeaseId, WorkerId, leases::Role, outbox::Outbox, pool::Suspects, roster::Worker, saved::Saving,
};

/// A job fails when this many workers in a row are lost on its root, or on one of its nodes. Workers
/// also die by chance, so the count is generous.
pub const MOST_CRASHES: u32 = 8;

/// How many sweeps a job waits while every worker is barred from it.
const MOST_BARRED_SWEEPS: u32 = 30;

impl Job {
    /// Starts again on the plain model, since lease `faulty` met trouble in a reduction or a special method.
    pub fn restart(&mut self, faulty: LeaseId, cause: &str, outbox: &mut Outbox) {
        if self.search.skip_presolve {
            return self.fail(format!("{cause} (even on the plain model)"));
        }
        self.search_anew(true, Some(faulty), outbox);
    }

    /// Keeps only the incumbent. Every lease but the `answered` one is recalled.
    pub(super) fn search_anew(
        &mut self,
        skip_presolve: bool,
        answered: Option<LeaseId>,
        outbox: &mut Outbox,
    ) {
        self.accept_held_solutions(outbox);
        let fresh = Search::new(skip_presolve, self.search.pool.last_chunk());
        let abandoned = std::mem::replace(&mut self.search, fresh);
        for (id, lease) in abandoned.leases.iter() {
            if Some(id) != answered && !lease.recalled {
                outbox.recall(lease.worker, id);
            }
        }
        // The stored tree must not outlive this one.
        self.saved_nodes = None;
        if let Saving::Done(at) | Saving::Writing(at) = &mut self.saving {
            *at = f64::MIN;
        }
    }

    /// Called once a second. A tree that no connected worker can rebuild is given up in the end.
    pub fn sweep(&mut self, workers: usize, outbox: &mut Outbox) {
        let is_stranded = workers > 0 && self.admitted(workers) == 0;
        self.barred_sweeps = if is_stranded { self.barred_sweeps + 1 } else { 0 };
        if self.barred_sweeps > MOST_BARRED_SWEEPS {
            tracing::warn!(job = self.name(), "no worker can rebuild the tree; searching anew");
            self.barred.clear();
            self.search_anew(self.search.skip_presolve, None, outbox);
        }
    }

    /// An earlier release prepared a model with harsh numbers otherwise, so that no worker will rebuild its
    /// tree. Returns whether the job has searched anew for that reason.
    pub fn gives_up_stored_tree(&mut self, faulty: LeaseId, outbox: &mut Outbox) -> bool {
        let is_untried = self.search.tree().is_some_and(|tree| tree.is_untried);
        if is_untried {
            tracing::warn!(job = self.name(), "the stored tree cannot be rebuilt; searching anew");
            self.search_anew(self.search.skip_presolve, Some(faulty), outbox);
        }
        is_untried
    }

    /// Takes the job away from a worker for the rest of this search.
    pub fn bar(&mut self, now: f64, id: WorkerId, worker: &Worker, outbox: &mut Outbox) {
        self.take_back(now, id, worker, outbox);
        self.barred.insert(id);
    }

    /// The worker has left the cluster.
    pub fn lose(&mut self, now: f64, id: WorkerId, worker: &Worker, outbox: &mut Outbox) {
        if let Some(lease) = worker.running_lease().filter(|_| !worker.is_leaving) {
            self.suspect(lease);
        }
        self.take_back(now, id, worker, outbox);
        self.barred.remove(&id);
        if let Some(share) = self.shares.get_mut(&id) {
            share.left_at = Some(now);
        }
    }

    /// Counts a crash against the work of a lease, if it is this job's.
    fn suspect(&mut self, lease: LeaseId) {
        let role = self.search.leases.remove(lease).map(|lease| lease.role);
        let (crashes, place) = match (role, &mut self.search.phase) {
            (Some(Role::Root), Phase::Root(root)) => {
                root.crashes += 1;
                (root.crashes, "the root")
            }
            (Some(Role::Tree(lease)), _) => {
                let crashes = lease.crashes + 1;
                let suspects = Suspects { crashes, nodes: lease.nodes };
                self.search.pool.add_suspects(suspects, self.cutoff());
                (crashes, "one node")
            }
            _ => return,
        };
        if crashes >= MOST_CRASHES {
            self.fail(format!("{crashes} workers in a row died on {place} of this job"));
        }
    }

    /// The worker will not answer its leases.
    pub fn take_back(&mut self, now: f64, id: WorkerId, worker: &Worker, outbox: &mut Outbox) {
        let mut leases: Vec<LeaseId> = worker.leases_of(self.id).collect();
        if let Some(share) = self.shares.get_mut(&id) {
            share.holds_job = false;
            share.busy_seconds += worker.unreported_seconds(self.id, now);
            self.accept_held_solutions(outbox);
        }
        leases.extend(self.search.queues.iter_mut().flat_map(|queues| queues.remove(id)));
        for lease in leases {
            if let Some(Role::Tree(tree)) = self.search.leases.remove(lease).map(|it| it.role) {
                self.search.pool.add(tree.nodes, self.cutoff());
            }
        }
        self.search.forget(id);
    }
}
