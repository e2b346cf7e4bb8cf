//! Which worker works on which job.
//!
//! The next lease is of the job with the highest priority, and among equals of the one that has had
//! the least worker time.
//! Racing a root is what a worker does when no job has other work for it.

use std::{cmp::Reverse, collections::BTreeSet};

use super::{
    Coordinator, JobId, WorkerId,
    job::{Job, Task},
    pacing::Demand,
};

/// The most seconds of service that a job can save up or owe. Without it, a long root or a long
/// wait would let one job shut out the others for just as long.
const MAX_SERVICE_LAG: f64 = 1.0;

/// A smaller cluster is fed within a few leases anyway.
const FEWEST_TO_INVITE: usize = 8;

impl Coordinator {
    pub(super) fn schedule(&mut self, now: f64) {
        if self.is_choked() {
            return;
        }
        self.feed_idle_workers(now);
        self.queue_next_leases(now);
        self.invite_workers(now);
        self.start_racing_workers(now);
        self.recall_racing_workers();
        self.recall_nodes();
    }

    fn feed_idle_workers(&mut self, now: f64) {
        while let Some((job, worker)) = self.neediest_job(self.roster.idle()) {
            let task = if job.lacks_root_worker() { Task::Lead } else { self.search_task(job) };
            self.grant(now, job.id(), worker, task);
        }
    }

    /// Spares busy workers the round trip between two leases. A root or a thin pool's node is not
    /// queued, but waits for whichever worker is free first.
    fn queue_next_leases(&mut self, now: f64) {
        while let Some((job, worker)) = self.neediest_job(self.roster.lacking_next())
            && job.is_rich(self.roster.len())
        {
            self.grant(now, job.id(), worker, self.search_task(job));
        }
    }

    /// Has all who wait for a new tree rebuild its root at once. Otherwise each would sit on its first
    /// node meanwhile, and the tree would spread by one generation of workers per rebuild.
    fn invite_workers(&mut self, now: f64) {
        let starts = |job: &mut Job| job.starts_inviting().then_some(job.id());
        let Some(id) = self.running.values_mut().find_map(starts) else { return };
        if self.running.len() == 1 && self.roster.len() >= FEWEST_TO_INVITE {
            let job = &self.running[&id];
            let guests: Vec<_> = self.roster.staying().filter(|&it| job.may_invite(it)).collect();
            guests.into_iter().for_each(|worker| self.grant(now, id, worker, Task::Join));
        }
    }

    fn start_racing_workers(&mut self, now: f64) {
        loop {
            let races = self.running.values().filter(|job| job.wants_racing_workers());
            let entry = races.filter_map(|job| {
                let worker = self.roster.idle().iter().find(|&&worker| job.may_race(worker))?;
                Some((Reverse(job.priority()), job.racing_workers(), job.id(), *worker))
            });
            let Some((_, _, job, worker)) = entry.min() else { return };
            self.grant(now, job, worker, Task::Race);
        }
    }

    /// Frees one racing worker for each root and each node that is waiting for a worker.
    fn recall_racing_workers(&mut self) {
        let workers = self.roster.len();
        let waiting: usize = self.running.values().map(|job| job.waiting_work(workers)).sum();
        let recalled: usize = self.running.values().map(Job::recalled_racing_workers).sum();
        let mut wanted = waiting.saturating_sub(recalled);
        for job in self.running.values_mut().filter(|job| job.in_root()) {
            while wanted > 0 && job.recall_one(&mut self.outbox) {
                wanted -= 1;
            }
        }
    }

    /// Calls in the nodes of a job whose pool is empty while a worker has nothing to do.
    fn recall_nodes(&mut self) {
        for job in self.running.values_mut().filter(|job| job.has_drained_pool()) {
            if self.roster.idle().iter().any(|&worker| job.admits(worker)) {
                while job.recall_one(&mut self.outbox) {}
            }
        }
    }

    /// The first job in line that has work for one of `workers`, and that worker.
    fn neediest_job(&self, workers: &BTreeSet<WorkerId>) -> Option<(&Job, WorkerId)> {
        self.running
            .values()
            .filter(|job| job.waiting_work(self.roster.len()) > 0)
            .filter_map(|job| Some((job, *workers.iter().find(|&&worker| job.suits(worker))?)))
            .min_by(|(a, _), (b, _)| {
                b.priority().cmp(&a.priority()).then(a.service.total_cmp(&b.service))
            })
    }

    fn search_task(&self, job: &Job) -> Task {
        let depth_first = self.pool_bytes() >= self.near_bytes();
        Task::Search { demand: self.demand_on(job), depth_first }
    }

    fn demand_on(&self, job: &Job) -> Demand {
        let workers = self.roster.len();
        let others_are_fed_elsewhere = || {
            self.roster.idle().len() <= 1 && self.running.values().any(|job| job.is_rich(workers))
        };
        Demand::of(job.admitted(workers), job.is_rich(workers) || others_are_fed_elsewhere())
    }

    fn grant(&mut self, now: f64, job: JobId, worker: WorkerId, task: Task) {
        if task != Task::Race {
            self.limit_service_lag(job);
        }
        if let Some(job) = self.running.get_mut(&job) {
            job.grant(now, worker, task, &mut self.last_lease, &mut self.roster, &mut self.outbox);
        }
    }

    fn limit_service_lag(&mut self, served: JobId) {
        let service = self.running.get(&served).map_or(0.0, |job| job.service);
        let fair = self.fair_service.max(service.min(self.fair_service + MAX_SERVICE_LAG));
        self.fair_service = fair;
        for job in self.running.values_mut() {
            job.service = job.service.clamp(fair - MAX_SERVICE_LAG, fair + MAX_SERVICE_LAG);
        }
    }
}
