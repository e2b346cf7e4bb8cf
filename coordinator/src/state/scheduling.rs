//! Which worker works on which job.
//!
//! The next lease goes to the owner who has had the least worker time. It is of that owner's job with the highest
//! priority, and among equals of the one that has had the least.
//! Racing a root is what a worker does when no job has other work for it.

use std::{cmp::Reverse, collections::BTreeSet};

use super::{
    Coordinator, JobId, LeaseId, WorkerId,
    ids::OwnerId,
    job::{Job, Task},
    owners::MAX_SERVICE_LAG,
    pacing::Demand,
    pool::Bound,
};

/// A smaller cluster is fed within a few leases anyway.
const FEWEST_TO_INVITE: usize = 8;

impl Coordinator {
    pub(super) fn schedule(&mut self, now: f64) {
        if self.is_choked() {
            return;
        }
        self.feed_idle_workers(now);
        while self.wake_for_idle_workers(now) {
            self.feed_idle_workers(now);
        }
        self.queue_next_leases(now);
        self.invite_workers(now);
        self.start_racing_workers(now);
        self.recall_racing_workers();
        self.recall_nodes();
    }

    fn feed_idle_workers(&mut self, now: f64) {
        while let Some((job, worker)) = self.neediest_job(self.roster.idle()) {
            self.grant(now, job.id(), worker, self.task_of(job));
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
            let (owner, guests) =
                (job.owner(), self.roster.staying().filter(|&it| job.may_invite(it)));
            for worker in Vec::from_iter(guests) {
                if self.roster.may_use(owner, worker) {
                    self.grant(now, id, worker, Task::Join);
                }
            }
        }
    }

    fn start_racing_workers(&mut self, now: f64) {
        while !self.roster.idle().is_empty() {
            let races = self.running.values().filter(|job| {
                job.wants_racing_workers() && self.roster.owners.headroom(job.owner()) > 0
            });
            let entry = races.filter_map(|job| {
                let worker = self.roster.idle().iter().find(|&&worker| job.may_race(worker))?;
                let load = self.roster.owners.all[job.owner()].load;
                Some((load, Reverse(job.priority()), job.racing_workers(), job.id(), *worker))
            });
            let Some((.., job, worker)) = entry.min() else { return };
            self.grant(now, job, worker, Task::Race);
        }
    }

    /// Frees one racing worker for each root and each node that is waiting for a worker. Beyond an owner's quota,
    /// only that owner's own would help.
    fn recall_racing_workers(&mut self) {
        if !self.running.values().any(Job::has_racing_workers) {
            return;
        }
        let (mut waiting, mut wanted) = (vec![0; self.roster.owners.all.len()], 0);
        for job in self.running.values() {
            waiting[job.owner()] += job.waiting_work(self.roster.len());
        }
        for (owner, waiting) in waiting.into_iter().enumerate() {
            let headroom = self.roster.owners.headroom(owner);
            wanted += waiting.min(headroom);
            if waiting > headroom {
                self.recall_racing_workers_of(Some(owner), waiting - headroom);
            }
        }
        self.recall_racing_workers_of(None, wanted);
    }

    fn recall_racing_workers_of(&mut self, owner: Option<OwnerId>, wanted: usize) {
        let races = |job: &Job| job.in_root() && owner.is_none_or(|owner| job.owner() == owner);
        let recalled =
            self.running.values().filter(|job| races(job)).map(Job::recalled_racing_workers);
        let mut wanted = wanted.saturating_sub(recalled.sum());
        for job in self.running.values_mut().filter(|job| races(job)) {
            while wanted > 0 && job.recall_one(&mut self.outbox) {
                wanted -= 1;
            }
        }
    }

    /// Calls in the nodes of a job whose pool is empty while a worker has nothing to do.
    fn recall_nodes(&mut self) {
        for job in self.running.values_mut().filter(|job| job.has_drained_pool()) {
            if self.roster.owners.headroom(job.owner()) > 0
                && self.roster.idle().iter().any(|&worker| job.admits(worker))
            {
                while job.recall_one(&mut self.outbox) {}
            }
        }
    }

    /// The first job in line that has work for one of `workers`, and that worker.
    fn neediest_job(&self, workers: &BTreeSet<WorkerId>) -> Option<(&Job, WorkerId)> {
        workers.first()?;
        let suits =
            |job: &Job, worker| job.suits(worker) && self.roster.may_use(job.owner(), worker);
        self.running
            .values()
            .filter(|job| job.waiting_work(self.roster.len()) > 0)
            .filter_map(|job| Some((job, *workers.iter().find(|&&worker| suits(job, worker))?)))
            .min_by_key(|(job, _)| self.rank(job))
    }

    /// The least is first in line.
    pub(super) fn rank(&self, job: &Job) -> (Bound, OwnerId, Reverse<i32>, Bound) {
        let (owner, priority) = (job.owner(), Reverse(job.priority()));
        (Bound(self.roster.owners.service(owner)), owner, priority, Bound(job.service))
    }

    pub(super) fn task_of(&self, job: &Job) -> Task {
        if job.lacks_root_worker() { Task::Lead } else { self.search_task(job) }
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

    pub(super) fn grant(
        &mut self,
        now: f64,
        job: JobId,
        worker: WorkerId,
        task: Task,
    ) -> Option<LeaseId> {
        if task != Task::Race {
            self.limit_service_lag(job);
        }
        let job = self.running.get_mut(&job)?;
        Some(job.grant(now, worker, task, &mut self.last_lease, &mut self.roster, &mut self.outbox))
    }

    fn limit_service_lag(&mut self, served: JobId) {
        let Some(served) = self.running.get(&served) else { return };
        let (owner, service) = (served.owner(), served.service);
        let fair = &mut self.roster.owners.all[owner].fair_job_service;
        *fair = fair.max(service.min(*fair + MAX_SERVICE_LAG));
        for job in self.running.values_mut().filter(|job| job.owner() == owner) {
            job.service = job.service.clamp(*fair - MAX_SERVICE_LAG, *fair + MAX_SERVICE_LAG);
        }
    }
}
