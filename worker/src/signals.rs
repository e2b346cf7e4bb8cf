//! What the stream's reader tells the search thread while that is at work.

use std::{
    sync::{
        Arc, Condvar, Mutex, PoisonError,
        atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
    },
    time::Duration,
};

use coppice_base::prelude::*;
use coppice_model::HEURISTICS;
use coppice_proto::v1;
use rustc_hash::FxHashMap;

use crate::{lock::lock, rulings::Rulings};

/// The best solution of a job that this worker knows, and what it has yet to take in at the root.
pub struct Inbox {
    value: AtomicU64,
    point: Mutex<Option<Arc<Vec<f64>>>>,
    activity_bounds: Mutex<Vec<ActivityBound>>,
    successes: Mutex<Vec<Success>>,
    exchanges: Mutex<Vec<v1::RootExchange>>,
    has_exchange: Condvar,
    /// Only solutions below this can enter the job's list.
    limit: AtomicU64,
    pub first_lp: FirstLpInbox,
    pub rulings: Rulings,
}

/// What other workers have said of the current root's first LP.
#[derive(Default)]
pub struct FirstLpInbox {
    pub has_company: AtomicBool,
    /// Raised while there is a `message`.
    pub flag: Stop,
    message: Mutex<Option<v1::RootExchange>>,
}

impl FirstLpInbox {
    pub fn replace(&self, message: Option<v1::RootExchange>) -> Option<v1::RootExchange> {
        let mut held = lock(&self.message);
        self.flag.set(message.is_some());
        std::mem::replace(&mut held, message)
    }

    pub fn clear(&self) {
        self.has_company.store(false, Relaxed);
        self.replace(None);
    }
}

impl Default for Inbox {
    fn default() -> Self {
        let (point, activity_bounds, successes, exchanges, has_exchange, first_lp, rulings) =
            Default::default();
        let [value, limit] = [f64::INFINITY.to_bits(); 2].map(AtomicU64::new);
        Self {
            value,
            point,
            activity_bounds,
            successes,
            exchanges,
            has_exchange,
            limit,
            first_lp,
            rulings,
        }
    }
}

impl Inbox {
    pub fn value(&self) -> f64 {
        f64::from_bits(self.value.load(Relaxed))
    }

    pub fn limit(&self) -> f64 {
        f64::from_bits(self.limit.load(Relaxed))
    }

    /// Takes in an incumbent from the coordinator.
    pub fn note(&self, solution: v1::Solution) {
        self.limit
            .store(self.limit().min(solution.limit.unwrap_or(f64::INFINITY)).to_bits(), Relaxed);
        // It wins a tie, so that the workers of a deterministic job can stand in for each other.
        self.replace_if(solution.objective, solution.values, f64::le);
    }

    pub fn point(&self) -> Option<Arc<Vec<f64>>> {
        lock(&self.point).clone()
    }

    pub fn add_activity_bound(&self, floor: v1::Floor) {
        let v1::Floor { pass, row, value, .. } = floor;
        lock(&self.activity_bounds).push(ActivityBound { pass, row: row as usize, value });
    }

    pub fn take_activity_bounds(&self) -> Vec<ActivityBound> {
        std::mem::take(&mut lock(&self.activity_bounds))
    }

    /// A heuristic's later success replaces one that has not been taken.
    pub fn add_success(&self, v1::Success { heuristic, gain, free, .. }: v1::Success) {
        let mut successes = lock(&self.successes);
        successes.retain(|known| known.heuristic != heuristic);
        let known = HEURISTICS.iter().find(|&&name| name == heuristic);
        successes.extend(known.map(|&heuristic| Success { heuristic, gain, free }));
    }

    pub fn take_successes(&self) -> Vec<Success> {
        std::mem::take(&mut lock(&self.successes))
    }

    /// A newer LP or question replaces one that has not been taken.
    pub fn add_exchange(&self, exchange: v1::RootExchange) {
        if exchange.is_greeting {
            return self.first_lp.has_company.store(true, Relaxed);
        } else if !exchange.first_lp.is_empty() {
            return drop(self.first_lp.replace(Some(exchange)));
        }
        let mut exchanges = lock(&self.exchanges);
        exchanges.retain(|known| known.lp.is_empty() && known.question.is_empty());
        exchanges.push(exchange);
        self.has_exchange.notify_one();
    }

    pub fn await_exchanges(&self, patience: Duration) -> Vec<v1::RootExchange> {
        let exchanges = lock(&self.exchanges);
        let waited = self.has_exchange.wait_timeout_while(exchanges, patience, |it| it.is_empty());
        std::mem::take(&mut waited.unwrap_or_else(PoisonError::into_inner).0)
    }

    pub fn has_exchanges(&self) -> bool {
        !lock(&self.exchanges).is_empty()
    }

    pub fn take_exchanges(&self) -> Vec<v1::RootExchange> {
        std::mem::take(&mut lock(&self.exchanges))
    }

    /// Takes a solution if it is better. Returns whether it was.
    pub fn improve(&self, value: f64, point: Vec<f64>) -> bool {
        self.replace_if(value, point, f64::lt)
    }

    fn replace_if(&self, value: f64, point: Vec<f64>, beats: fn(&f64, &f64) -> bool) -> bool {
        let mut best = lock(&self.point);
        let better = value.is_finite() && beats(&value, &self.value());
        if better {
            *best = Some(Arc::new(point));
            self.value.store(value.to_bits(), Relaxed);
        }
        better
    }
}

struct Held {
    is_root: bool,
    recalled: bool,
}

#[derive(Default)]
struct Leases {
    /// The leases that await an answer. One that is not here is void.
    held: FxHashMap<u64, Held>,
    current: Option<u64>,
}

/// The state of one job's leases, and two flags that sum it up for the current one.
#[derive(Default)]
pub struct Signals {
    leases: Mutex<Leases>,
    /// Abandon the work at once.
    pub stop: Stop,
    /// Hand back the open nodes after this one.
    pub hand_back: AtomicBool,
}

impl Signals {
    pub fn expect(&self, lease: &v1::Lease) {
        let is_root = matches!(lease.task, Some(v1::lease::Task::Root(_)));
        let held = Held { is_root, recalled: false };
        self.update(|leases| leases.held.insert(lease.id, held));
    }

    pub fn recall(&self, lease: u64) {
        self.update(|leases| leases.held.get_mut(&lease).map(|held| held.recalled = true));
    }

    /// The current lease has got past its root, so that a recall asks for its nodes.
    pub fn leave_root(&self) {
        self.update(|leases| {
            let current = leases.current.and_then(|lease| leases.held.get_mut(&lease));
            current.into_iter().for_each(|held| held.is_root = false);
        });
    }

    /// Voids the roots, which cannot be cut short, and recalls the other leases.
    pub fn drain(&self) {
        self.update(|leases| {
            leases.held.retain(|_, held| !held.is_root);
            leases.held.values_mut().for_each(|held| held.recalled = true);
        });
    }

    pub fn void(&self) {
        self.update(|leases| leases.held.clear());
    }

    /// Whether a lease is being worked on that has not been seen to move since the last call.
    pub fn is_motionless(&self) -> bool {
        let leases = lock(&self.leases);
        !self.stop.take_consulted() && leases.current.is_some()
    }

    /// Makes `lease` the current one. Returns whether it still awaits an answer.
    pub fn begin(&self, lease: u64) -> bool {
        self.update(|leases| {
            leases.current = Some(lease);
            // Beginning is a sign of life too.
            self.stop.is_raised();
            leases.held.contains_key(&lease)
        })
    }

    /// Ends the current lease. Returns whether it still awaits an answer.
    pub fn end(&self) -> bool {
        self.update(|leases| leases.current.take().and_then(|it| leases.held.remove(&it)).is_some())
    }

    fn update<T>(&self, change: impl FnOnce(&mut Leases) -> T) -> T {
        let mut leases = lock(&self.leases);
        let result = change(&mut leases);
        let current = leases.current.and_then(|lease| leases.held.get(&lease));
        self.stop.set(current.is_none_or(|held| held.recalled && held.is_root));
        self.hand_back.store(current.is_some_and(|held| held.recalled && !held.is_root), Relaxed);
        result
    }
}
