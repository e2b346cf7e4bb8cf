//! Which jobs are awake, and so compete for the workers. An owner has a few more of them than there are workers.
//! The others wait in the queue, where they cost nothing, and take their turns.

use std::sync::Arc;

use super::{Command, Coordinator, JobId, ids::OwnerId, job::Job};
use crate::budget::{Resident, SMALL_BYTES};

/// So many jobs beyond one per worker.
pub(super) const SPARE_JOBS: usize = 16;

impl Coordinator {
    /// Leaves a waiting job's model to the disk, which must have it.
    pub fn shelve(&mut self, job: JobId) {
        if let Some(job) = self.queue.get_mut(job) {
            job.shelve(&self.config.budget);
        }
    }

    pub fn is_waiting(&self, job: JobId) -> bool {
        self.queue.get(job).is_some()
    }

    /// The answer to a [`Command::Fetch`].
    pub fn on_fetched(&mut self, now: f64, id: JobId, answer: Result<Arc<Resident>, String>) {
        if let Some(job) = self.running.get_mut(&id) {
            job.on_fetched(answer);
            self.tick(now);
        }
    }

    pub(super) fn wake_jobs(&mut self, now: f64) {
        for owner in Vec::from_iter(self.queue.heads().map(Job::owner)) {
            while let Some(head) = self.queue.head(owner).filter(|head| self.has_room_for(head))
                && self.wake(now, head.id())
            {}
        }
    }

    /// For workers that no job awake has a use for. Returns whether there was a job to wake.
    pub(super) fn wake_for_idle_workers(&mut self, now: f64) -> bool {
        let fetching = || self.running.values().filter(|job| job.is_shelved()).count();
        if self.queue.len() == 0 || self.roster.idle().len() <= fetching() {
            return false;
        }
        let owners = &self.roster.owners;
        let heads = self.queue.heads().filter(|job| owners.headroom(job.owner()) > 0);
        let service = |job: &&Job| owners.service(job.owner());
        let next = heads.min_by(|a, b| service(a).total_cmp(&service(b))).map(Job::id);
        next.is_some_and(|job| self.wake(now, job))
    }

    fn awake(&self, owner: OwnerId) -> impl Iterator<Item = &Job> {
        self.running.values().filter(move |job| job.owner() == owner)
    }

    fn workers_for(&self, owner: OwnerId) -> usize {
        self.roster.len().clamp(1, self.roster.owners.all[owner].quota.workers)
    }

    fn has_room_for(&self, job: &Job) -> bool {
        let ahead = self.awake(job.owner()).filter(|it| it.priority() >= job.priority()).count();
        let is_heavy = job.model_bytes() > SMALL_BYTES && self.config.budget.is_tight();
        ahead < self.workers_for(job.owner()) + if is_heavy { 0 } else { SPARE_JOBS }
    }

    /// Returns false if there is no memory for the job's model yet.
    fn wake(&mut self, now: f64, id: JobId) -> bool {
        let budget = &self.config.budget;
        if let Some(job) = self.queue.get(id).filter(|job| job.is_shelved()) {
            let charge = match budget.charge(job.model_bytes()) {
                Ok(charge) => charge,
                // No memory will come free by waiting.
                Err(_) if self.running.is_empty() => budget.overdraw(job.model_bytes()),
                Err(_) => return false,
            };
            self.outbox.push(Command::Fetch(id, charge));
        }
        let Some(mut job) = self.queue.remove(id) else { return false };
        job.wake(now, self.roster.owners.all[job.owner()].fair_job_service);
        self.running.insert(id, job);
        true
    }

    /// Due once a second: of each owner with more jobs than may be awake, one makes way.
    pub(super) fn call_for_turns(&mut self) {
        if self.running.len() <= SPARE_JOBS {
            return;
        }
        for owner in 0..self.roster.owners.all.len() {
            let (awake, most) = (self.awake(owner).count(), self.workers_for(owner) + SPARE_JOBS);
            // A job that has begun keeps some memory while it waits.
            let next = self.queue.head(owner).filter(|_| !self.config.budget.is_tight());
            let makes_way = |job: &&Job| match next {
                _ if awake > most => true,
                Some(next) => {
                    awake == most && job.priority() <= next.priority() && job.has_had_turn()
                }
                None => false,
            };
            let last = self.awake(owner).filter(|job| job.may_rest()).filter(makes_way);
            let last = last.min_by_key(|job| (job.priority(), job.awake_since())).map(Job::id);
            if !self.awake(owner).any(Job::is_making_way)
                && let Some(job) = last.and_then(|id| self.running.get_mut(&id))
            {
                job.make_way();
            }
        }
    }

    /// Moves the jobs that make way to the queue, once their leases are back and their nodes are on disk.
    pub(super) fn rest_jobs(&mut self, now: f64) {
        let chunk_bytes = self.chunk_bytes();
        let ready = self.running.values_mut().filter_map(|job| {
            job.prepare_rest(now, chunk_bytes, &mut self.outbox).then(|| job.id())
        });
        for id in Vec::from_iter(ready) {
            let Some(mut job) = self.running.remove(&id) else { continue };
            job.holders().for_each(|worker| self.dismiss(now, worker, id));
            job.rest(&self.config.budget);
            self.queue.push(job);
            self.outbox.push(Command::Changed(id));
        }
    }
}
