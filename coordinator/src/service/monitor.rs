//! A view of a running coordinator, for probes and metrics.

use std::{sync::Arc, time::Duration};

use prometheus_client::{
    encoding::text::encode,
    metrics::{counter::ConstCounter, family::Family, gauge::ConstGauge, gauge::Gauge},
    registry::Registry,
};

use super::hub::Hub;
use crate::state::Gauges;

/// Far longer than the coordinator's thread is ever busy with one message.
const LONGEST_STALL_SECONDS: f64 = 60.0;

#[derive(Clone)]
pub struct Monitor(pub(super) Arc<Hub>);

impl Monitor {
    /// Whether the coordinator's thread still keeps time.
    pub fn is_alive(&self) -> bool {
        self.0.seconds_since_sweep() < LONGEST_STALL_SECONDS
    }

    /// Whether it takes calls. One with a full disk does, so that results can be fetched.
    pub fn is_ready(&self) -> bool {
        self.is_alive() && !self.0.is_closing()
    }

    /// Waits until this many workers are connected.
    pub async fn workers_joined(&self, count: usize) {
        while self.0.with(|state, _| state.workers()[0]) < count {
            tokio::time::sleep(Duration::from_millis(2)).await;
        }
    }

    /// The metrics in the OpenMetrics text format. They hold counts, and no user's text or values.
    pub fn metrics(&self) -> String {
        let gauges = self.0.with(|state, _| state.gauges());
        let Gauges { counters, jobs_by_status, .. } = &gauges;
        let mut registry = Registry::with_prefix("coppice");
        for (name, help, value) in [
            ("workers", "Connected search threads", gauges.workers),
            ("idle_workers", "Search threads without a lease", gauges.idle_workers),
            (
                "wanted_workers",
                "Search threads that the jobs could keep busy",
                gauges.wanted_workers,
            ),
            (
                "budget_bytes",
                "Memory of uploads, models, lists and results",
                self.0.budget.used() as usize,
            ),
            ("budget_limit_bytes", "The limit on that memory", self.0.budget.limit() as usize),
            ("open_nodes", "Nodes that are pooled or leased", gauges.open_nodes),
            ("spilled_nodes", "Open nodes that are only on disk", gauges.spilled_nodes),
            ("pool_bytes", "Memory of the pooled nodes", gauges.pool_bytes),
            ("pool_limit_bytes", "The limit on that memory", gauges.pool_limit_bytes),
            (
                "storage_failing",
                "1 while the disk cannot be written",
                self.0.storage.is_failing().into(),
            ),
        ] {
            registry.register(name, help, ConstGauge::new(value as f64));
        }
        for (name, help, value) in [
            ("nodes", "Nodes processed", counters.nodes),
            ("reports", "Leases answered", counters.reports),
            ("lost_workers", "Workers that left without draining", counters.lost_workers),
        ] {
            registry.register(name, help, ConstCounter::new(value));
        }
        let jobs = Family::<[(&str, &str); 1], Gauge>::default();
        for (&status, &count) in jobs_by_status {
            jobs.get_or_create(&[("status", status)]).set(count as i64);
        }
        registry.register("jobs", "Jobs by status", jobs);
        let mut text = String::new();
        // Writing to a string cannot fail.
        let _ = encode(&mut text, &registry);
        text
    }
}
