//! The coordinator in numbers, for its metrics.

use std::collections::BTreeMap;

use super::Coordinator;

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
    pub jobs_by_status: BTreeMap<&'static str, usize>,
    pub open_nodes: usize,
    pub spilled_nodes: usize,
    pub pool_bytes: usize,
    pub pool_limit_bytes: usize,
}

impl Coordinator {
    pub fn gauges(&self) -> Gauges {
        let mut jobs_by_status = BTreeMap::from([("queued", 0), ("running", 0)]);
        let running = self.running.values().map(|job| job.stage());
        for status in running.chain(self.ended.values().map(|result| result.status.status)) {
            *jobs_by_status.entry(status.name()).or_default() += 1;
        }
        Gauges {
            counters: self.counters.clone(),
            workers: self.roster.len(),
            idle_workers: self.roster.idle().len(),
            jobs_by_status,
            open_nodes: self.running.values().map(|job| job.open_nodes()).sum(),
            spilled_nodes: self.running.values().map(|job| job.pool().cold_nodes()).sum(),
            pool_bytes: self.pool_bytes(),
            pool_limit_bytes: self.config.pool_bytes,
        }
    }
}
