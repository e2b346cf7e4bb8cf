//! The coordinator in numbers, for its metrics.

use std::collections::BTreeMap;

use super::{Coordinator, JobId, job::Job};

/// Events since the coordinator started.
#[derive(Clone, Debug, Default)]
pub struct Counters {
    pub nodes: u64,
    pub reports: u64,
    pub lost_workers: u64,
}

#[derive(Debug)]
pub struct Gauges {
    pub counters: Counters,
    pub workers: usize,
    pub idle_workers: usize,
    /// How many the jobs could keep busy, within their owners' quotas.
    pub wanted_workers: usize,
    pub jobs_by_status: BTreeMap<&'static str, usize>,
    pub open_nodes: usize,
    pub spilled_nodes: usize,
    pub pool_bytes: usize,
    pub pool_limit_bytes: usize,
}

impl Coordinator {
    /// How many workers there are, and how many of them are idle.
    pub fn workers(&self) -> [usize; 2] {
        [self.roster.len(), self.roster.idle().len()]
    }

    /// The job that takes most of the memory, if one does.
    pub fn heaviest_job(&self) -> Option<JobId> {
        let all = self.config.budget.used() + self.pool_bytes() as u64;
        self.running.values().find(|job| job.memory_bytes() > all / 2).map(Job::id)
    }

    pub fn gauges(&self) -> Gauges {
        let unfinished = || self.running.values().chain(self.queue.iter());
        let mut jobs_by_status = BTreeMap::from([("queued", 0), ("running", 0)]);
        for status in unfinished().map(Job::stage).chain(self.catalog.endings()) {
            *jobs_by_status.entry(status.name()).or_default() += 1;
        }
        let owners = &self.roster.owners.all;
        let mut wanted = vec![0; owners.len()];
        unfinished().for_each(|job| wanted[job.owner()] += job.wanted_workers());
        Gauges {
            counters: self.counters.clone(),
            workers: self.roster.len(),
            idle_workers: self.roster.idle().len(),
            wanted_workers: wanted
                .iter()
                .zip(owners)
                .map(|(&it, owner)| it.min(owner.quota.workers))
                .sum(),
            jobs_by_status,
            open_nodes: unfinished().map(Job::open_nodes).sum(),
            spilled_nodes: unfinished().map(|job| job.pool().cold_nodes()).sum(),
            pool_bytes: self.pool_bytes(),
            pool_limit_bytes: self.config.pool_bytes,
        }
    }
}
