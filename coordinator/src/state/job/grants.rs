//! What work a job has to offer, and the leases that hand it out.
//!
//! A parameter called `workers` is the number of workers connected to the coordinator.

use std::{collections::btree_map::Entry, sync::Arc};

use coppice_proto::v1::{Lease, RootTask, TreeTask, coordinator_message::Kind, lease};

use super::{Job, search::Phase, status::Share};
use crate::state::{
    Command, LeaseId, WorkerId,
    leases::{Role, TreeLease},
    outbox::Outbox,
    pacing::{Demand, fair_batch},
    roster::Roster,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Task {
    Lead,
    Race,
    Search(Demand),
}

impl Job {
    pub fn admits(&self, worker: WorkerId) -> bool {
        !self.barred.contains(&worker)
    }

    /// How many of the connected workers may work on this job.
    pub fn admitted(&self, workers: usize) -> usize {
        workers.saturating_sub(self.barred.len())
    }

    pub fn in_root(&self) -> bool {
        self.search.in_root()
    }

    pub fn lacks_leader(&self) -> bool {
        matches!(&self.search.phase, Phase::Root(root) if root.leader.is_none())
    }

    pub fn may_race(&self, worker: WorkerId) -> bool {
        self.admits(worker)
            && matches!(&self.search.phase, Phase::Root(root) if !root.racers.contains(&worker))
    }

    /// How many workers have entered the race for the root.
    pub fn racers(&self) -> usize {
        match &self.search.phase {
            Phase::Root(root) => root.racers.len(),
            Phase::Tree(_) => 0,
        }
    }

    pub fn recalled_racers(&self) -> usize {
        if self.in_root() { self.search.leases.recalled() } else { 0 }
    }

    /// How many more workers the job could occupy now, racers aside.
    pub fn waiting_work(&self, workers: usize) -> usize {
        if self.admitted(workers) == 0 || self.unreserved_nodes() == Some(0) {
            0
        } else {
            usize::from(self.lacks_leader()) + self.search.pool.len()
        }
    }

    pub fn is_rich(&self, workers: usize) -> bool {
        fair_batch(self.waiting_work(workers), self.admitted(workers)) > 0
    }

    pub fn has_drained_pool(&self) -> bool {
        !self.in_root() && self.search.pool.is_empty()
    }

    /// Recalls a racer or a long tree lease, and returns whether there was one.
    pub fn recall_one(&mut self, outbox: &mut Outbox) -> bool {
        let recalled = self.search.leases.recall_one();
        recalled.inspect(|&(worker, lease)| outbox.recall(worker, lease)).is_some()
    }

    /// Sends `worker` the lease `id`, and before it the job if the worker does not have it.
    pub fn grant(
        &mut self,
        now: f64,
        worker: WorkerId,
        id: LeaseId,
        task: Task,
        roster: &Roster,
        outbox: &mut Outbox,
    ) {
        self.introduce(worker, roster, outbox);
        let (role, task) = match task {
            Task::Lead => (Role::Leader, self.root_task(worker, true)),
            Task::Race => (Role::Racer, self.root_task(worker, false)),
            Task::Search(demand) => self.tree_task(worker, demand, self.admitted(roster.len())),
        };
        self.search.leases.insert(id, worker, role);
        let seconds_left = self.deadline() - now;
        outbox
            .send(worker, Kind::Lease(Lease { job: self.id, id, seconds_left, task: Some(task) }));
    }

    fn introduce(&mut self, id: WorkerId, roster: &Roster, outbox: &mut Outbox) {
        if let (Entry::Vacant(entry), Some(worker)) = (self.shares.entry(id), roster.get(id)) {
            entry.insert(Share::new(&worker.name, worker.connected_at.max(self.submitted_at)));
            outbox.push(Command::SendJob(id, self.id, Arc::clone(&self.submission)));
            if let Some(incumbent) = &self.incumbent {
                outbox.send(id, incumbent.message(self.id));
            }
        }
    }

    fn root_task(&mut self, worker: WorkerId, leads: bool) -> lease::Task {
        let mut task = RootTask { variant: 0, skip_presolve: self.search.skip_presolve };
        if let Phase::Root(root) = &mut self.search.phase {
            if leads {
                root.leader = Some(worker);
            } else {
                root.racers.insert(worker);
                task.variant = root.racers.len() as u32;
            }
        }
        lease::Task::Root(task)
    }

    fn tree_task(
        &mut self,
        worker: WorkerId,
        demand: Demand,
        admitted: usize,
    ) -> (Role, lease::Task) {
        let reserved = self.unreserved_nodes().map(|left| left.div_ceil(admitted.max(1) as u64));
        let mut task = TreeTask { node_budget: reserved.unwrap_or(u64::MAX), ..Default::default() };
        if let Phase::Tree(tree) = &mut self.search.phase {
            let searcher = tree.searchers.entry(worker).or_insert_with(|| {
                task.preparation = Some(tree.preparation.clone());
                Default::default()
            });
            let pool = &mut self.search.pool;
            let (batch, seconds) = searcher.pace.next(demand, fair_batch(pool.len(), admitted));
            task.nodes = pool.take(task.node_budget.min(batch as u64) as usize);
            task.budget_seconds = seconds;
            tree.knowledge.share(worker, &mut searcher.cursors, &mut task);
        }
        self.service += task.budget_seconds;
        let lease = TreeLease {
            nodes: task.nodes.clone(),
            budget_seconds: task.budget_seconds,
            reserved_nodes: reserved.unwrap_or(0),
        };
        (Role::Tree(lease), lease::Task::Tree(task))
    }

    /// The part of the node limit that is neither used nor promised to a lease.
    fn unreserved_nodes(&self) -> Option<u64> {
        let unused = self.submission.settings.node_limit?.saturating_sub(self.totals.nodes);
        Some(unused.saturating_sub(self.search.leases.reserved_nodes()))
    }
}
