//! How much work goes into one lease.
//!
//! Short leases spread a young tree quickly. Long ones make the round trip negligible, but hold
//! nodes back from other workers and from the best-bound order.

use coppice_proto::v1::Report;

use super::leases::TreeLease;

/// Seconds of work in a lease while other workers may run out of nodes.
pub const SHORT_BUDGET: f64 = 0.004;

/// Seconds of work in a lease at full stride.
pub const LONG_BUDGET: f64 = 0.1;

/// Seconds of work in a lease per lease that is out, short and long. They matter in a large cluster,
/// where they keep the rate of reports within what one coordinator handles.
const SHORT_BUDGET_PER_LEASE: f64 = 1e-4;
const LONG_BUDGET_PER_LEASE: f64 = 2.5e-4;
const LONGEST_BUDGET: f64 = 2.0;
/// With more leases out, the coordinator is what workers wait for, and short leases would only add to that.
const CROWD: usize = 1000;
/// A batch is made large enough to last about this long, per lease that is out.
const LEAST_SECONDS_PER_LEASE: f64 = 1e-4;

/// The weight that a report leaves to all before it, in the estimate of a node's time.
const GRAIN_MEMORY: f64 = 0.98;

/// A worker's leases last this many times its lag, so that the next one arrives in time.
const LAGS_PER_LEASE: f64 = 8.0;
/// A longer wait is taken for a pause or for the transfer of a model, which no stride would hide.
const LONGEST_LAG: f64 = 0.2;
/// How far one wait moves the lag, up and down. Leases that come in time show no wait at all.
const LAG_RISE: f64 = 0.5;
const LAG_FALL: f64 = 0.005;

/// A pool is rich if it could give every worker this many leases.
const LEASES_IN_RESERVE: usize = 2;

const MAX_BATCH: usize = 2048;

/// Up to this size a batch grows merely because all of it was reached: the more of the best nodes
/// a worker sees, the closer it keeps to the best-bound order.
const EXPLORING_BATCH: usize = 32;

/// The most nodes that one lease may take; 0 if the pool is thin.
pub fn fair_batch(pooled: usize, workers: usize) -> usize {
    pooled / (LEASES_IN_RESERVE * workers.max(1))
}

/// How pressing the other workers' need for nodes is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Demand {
    /// Some worker has nothing to do, or soon will.
    Hungry,
    /// Every worker has work in sight.
    Fed,
    /// There is no other worker.
    Alone,
}

impl Demand {
    pub fn of(team: usize, all_have_work: bool) -> Self {
        match (team, all_have_work) {
            (1, _) => Self::Alone,
            (_, true) => Self::Fed,
            (_, false) => Self::Hungry,
        }
    }
}

/// How long a worker waits if its next lease is not there yet: about a round trip.
#[derive(Clone, Copy, Debug, Default)]
pub struct Lag(f64);

impl Lag {
    pub fn observe(&mut self, wait_seconds: f64) {
        let wait = if wait_seconds > 0.0 { wait_seconds.min(LONGEST_LAG) } else { 0.0 };
        self.0 += (wait - self.0) * if wait > self.0 { LAG_RISE } else { LAG_FALL };
    }

    fn lease_seconds(self) -> f64 {
        LAGS_PER_LEASE * self.0
    }
}

/// One worker's stride in one job.
#[derive(Debug)]
pub struct Pace {
    budget_seconds: f64,
    batch: usize,
}

impl Default for Pace {
    fn default() -> Self {
        Self { budget_seconds: SHORT_BUDGET, batch: 1 }
    }
}

impl Pace {
    /// The next lease's number of nodes and budget in seconds.
    pub fn next(
        &mut self,
        demand: Demand,
        fair_batch: usize,
        leases_out: usize,
        lag: Lag,
    ) -> (usize, f64) {
        let scaled =
            |per_lease: f64, least| (per_lease * leases_out as f64).clamp(least, LONGEST_BUDGET);
        let per_lease =
            if leases_out > CROWD { LONG_BUDGET_PER_LEASE } else { SHORT_BUDGET_PER_LEASE };
        let short = scaled(per_lease, SHORT_BUDGET).max(lag.0);
        let long = scaled(LONG_BUDGET_PER_LEASE, LONG_BUDGET).max(lag.lease_seconds());
        let batch = self.batch.min(fair_batch).max(1);
        let (nodes, seconds) = match demand {
            Demand::Hungry => (1, short),
            Demand::Fed => (batch, (2.0 * self.budget_seconds).clamp(short, long)),
            Demand::Alone => (batch, long),
        };
        self.budget_seconds = seconds;
        (nodes, seconds)
    }

    /// Learns from a lease that was not cut short by a recall.
    pub fn adapt(&mut self, lease: &TreeLease, report: &Report) {
        let leased = lease.nodes.len();
        let untouched = leased.min(report.untouched as usize);
        if 2 * untouched > leased {
            let reached = leased - untouched;
            self.batch = (reached + reached / 2).max(1);
        } else if untouched == 0 {
            let ran_dry = report.busy_seconds < 0.5 * lease.budget_seconds;
            let wanted = if ran_dry {
                (2 * leased).min(MAX_BATCH)
            } else {
                (leased + leased / 4 + 1).min(EXPLORING_BATCH)
            };
            self.batch = self.batch.max(wanted);
        }
    }
}

/// How long a job's leased nodes have lately kept a worker busy.
#[derive(Debug, Default)]
pub struct Grain {
    seconds: f64,
    nodes: f64,
}

impl Grain {
    pub fn observe(&mut self, lease: &TreeLease, report: &Report) {
        let reached = lease.nodes.len().saturating_sub(report.untouched as usize);
        if reached > 0 {
            self.seconds = GRAIN_MEMORY * self.seconds + report.busy_seconds;
            self.nodes = GRAIN_MEMORY * self.nodes + reached as f64;
        }
    }

    /// Fewer nodes than this would come back so soon that the reports swamp the coordinator, or that the
    /// worker waits for its next lease. The second reason claims no more than `fair_batch`.
    pub fn least_batch(&self, fair_batch: usize, leases_out: usize, lag: Lag) -> usize {
        let against_lag = self.nodes_for(lag.lease_seconds()).min(fair_batch);
        self.nodes_for(LEAST_SECONDS_PER_LEASE * leases_out as f64).max(against_lag)
    }

    fn nodes_for(&self, wanted_seconds: f64) -> usize {
        let nodes =
            if self.seconds > 0.0 { wanted_seconds * self.nodes / self.seconds } else { 0.0 };
        (nodes as usize).min(MAX_BATCH)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const NO_LAG: Lag = Lag(0.0);

    /// Leases from a rich pool and answers; returns the size of the lease.
    fn round(pace: &mut Pace, reached: usize, share_of_budget: f64) -> usize {
        let (count, budget_seconds) = pace.next(Demand::Fed, usize::MAX, 2, NO_LAG);
        let nodes = vec![Default::default(); count];
        let report = Report {
            untouched: count.saturating_sub(reached) as u32,
            busy_seconds: share_of_budget * budget_seconds,
            ..Default::default()
        };
        pace.adapt(
            &TreeLease { nodes, budget_seconds, reserved_nodes: 0, crashes: 0, is_long: true },
            &report,
        );
        count
    }

    #[test]
    fn the_budget_grows_while_all_are_fed_and_drops_at_hunger() {
        let mut pace = Pace::default();
        let budgets: Vec<_> = (0..6).map(|_| pace.next(Demand::Fed, 9, 2, NO_LAG).1).collect();
        assert_eq!(budgets, [0.008, 0.016, 0.032, 0.064, LONG_BUDGET, LONG_BUDGET]);
        assert_eq!(pace.next(Demand::Hungry, 9, 2, NO_LAG), (1, SHORT_BUDGET));
        assert_eq!(pace.next(Demand::Alone, 0, 2, NO_LAG), (1, LONG_BUDGET));
    }

    #[test]
    fn tiny_subtrees_are_leased_in_batches_only_in_a_large_cluster() {
        let mut grain = Grain::default();
        assert_eq!(grain.least_batch(0, 1000, NO_LAG), 0);
        let lease = TreeLease { nodes: vec![Default::default(); 5], ..Default::default() };
        grain.observe(&lease, &Report { untouched: 1, busy_seconds: 0.03, ..Default::default() });
        assert_eq!((grain.least_batch(0, 2, NO_LAG), grain.least_batch(0, 1000, NO_LAG)), (0, 13));
    }

    #[test]
    fn the_batch_follows_what_the_worker_gets_through() {
        let mut pace = Pace::default();
        let sizes: Vec<_> = (0..8).map(|_| round(&mut pace, usize::MAX, 0.1)).collect();
        assert_eq!(sizes, [1, 2, 4, 8, 16, 32, 64, 128]);
        assert_eq!(pace.next(Demand::Fed, 5, 2, NO_LAG).0, 5);
        assert_eq!(round(&mut pace, 10, 1.0), 256);
        assert_eq!(round(&mut pace, 10, 1.0), 15);
        assert_eq!(round(&mut pace, 10, 1.0), 15);
    }
}
