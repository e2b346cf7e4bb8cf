//! The connected workers, and the leases that each has yet to answer.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use super::{JobId, LeaseId, WorkerId, pacing::Lag};

const MAX_NAME_CHARS: usize = 100;

/// A lease in a worker's queue. It may be void by now, but it occupies the worker all the same.
#[derive(Clone, Copy, Debug)]
pub struct Held {
    pub job: JobId,
    pub lease: LeaseId,
    /// Whether the lease ends within a known budget, as a root does not.
    pub budgeted: bool,
}

#[derive(Debug)]
pub struct Worker {
    pub name: String,
    pub connected_at: f64,
    /// Whether the worker has said that it wants no more leases.
    pub is_leaving: bool,
    pub lag: Lag,
    silent_sweeps: u32,
    /// The running lease first.
    queue: Vec<Held>,
    running_since: f64,
}

impl Worker {
    /// The time spent on `job` that no report has told of yet.
    pub fn unreported_seconds(&self, job: JobId, now: f64) -> f64 {
        let running = self.queue.first().is_some_and(|held| held.job == job);
        if running { now - self.running_since } else { 0.0 }
    }

    pub fn running_lease(&self) -> Option<LeaseId> {
        self.queue.first().map(|held| held.lease)
    }

    pub fn leases_of(&self, job: JobId) -> impl Iterator<Item = LeaseId> {
        self.queue.iter().filter(move |held| held.job == job).map(|held| held.lease)
    }
}

#[derive(Debug, Default)]
pub struct Roster {
    workers: BTreeMap<WorkerId, Worker>,
    idle: BTreeSet<WorkerId>,
    /// Workers on a budgeted lease with nothing queued behind it.
    lacking_next: BTreeSet<WorkerId>,
    /// Of past workers too, since they stay in the status of their jobs.
    names: HashSet<String>,
    last_id: WorkerId,
}

impl Roster {
    pub fn add(&mut self, now: f64, wanted_name: &str) -> WorkerId {
        self.last_id += 1;
        let id = self.last_id;
        let mut name: String = match wanted_name {
            "" => "worker".into(),
            _ => wanted_name.chars().take(MAX_NAME_CHARS).collect(),
        };
        while !self.names.insert(name.clone()) {
            name = format!("{name}-{id}");
        }
        tracing::info!(worker = name, "worker joined");
        let worker = Worker {
            name,
            connected_at: now,
            is_leaving: false,
            lag: Lag::default(),
            silent_sweeps: 0,
            queue: Vec::new(),
            running_since: now,
        };
        self.workers.insert(id, worker);
        self.idle.insert(id);
        id
    }

    pub fn remove(&mut self, id: WorkerId) -> Option<Worker> {
        self.idle.remove(&id);
        self.lacking_next.remove(&id);
        self.workers.remove(&id)
    }

    pub fn get(&self, id: WorkerId) -> Option<&Worker> {
        self.workers.get(&id)
    }

    pub fn len(&self) -> usize {
        self.workers.len()
    }

    /// The workers that may be given leases.
    pub fn staying(&self) -> impl Iterator<Item = WorkerId> {
        self.workers.iter().filter(|(_, worker)| !worker.is_leaving).map(|(&id, _)| id)
    }

    pub fn note_leaving(&mut self, id: WorkerId) {
        self.workers.entry(id).and_modify(|worker| worker.is_leaving = true);
        self.idle.remove(&id);
        self.lacking_next.remove(&id);
    }

    pub fn note_heard(&mut self, id: WorkerId) {
        self.workers.entry(id).and_modify(|worker| worker.silent_sweeps = 0);
    }

    /// Counts a sweep, and returns the workers that have been silent for more than `most`.
    pub fn sweep(&mut self, most: u32) -> Vec<WorkerId> {
        let silent = self.workers.iter_mut().filter_map(|(&id, worker)| {
            worker.silent_sweeps = worker.silent_sweeps.saturating_add(1);
            (worker.silent_sweeps > most).then_some(id)
        });
        silent.collect()
    }

    pub fn idle(&self) -> &BTreeSet<WorkerId> {
        &self.idle
    }

    pub fn lacking_next(&self) -> &BTreeSet<WorkerId> {
        &self.lacking_next
    }

    pub fn holds(&self, id: WorkerId, job: JobId, lease: LeaseId) -> bool {
        self.get(id).is_some_and(|worker| worker.leases_of(job).any(|held| held == lease))
    }

    pub fn enqueue(&mut self, now: f64, id: WorkerId, held: Held) {
        self.edit_queue(now, id, |queue| queue.push(held));
    }

    /// Learns the worker's lag from the time that a lease was due to run but did not.
    pub fn note_report(&mut self, now: f64, id: WorkerId, busy_seconds: f64) {
        if let Some(worker) = self.workers.get_mut(&id)
            && let Some(held) = worker.queue.first().filter(|held| held.budgeted)
        {
            worker.lag.observe(worker.unreported_seconds(held.job, now) - busy_seconds);
        }
    }

    pub fn release_lease(&mut self, now: f64, id: WorkerId, lease: LeaseId) {
        self.edit_queue(now, id, |queue| queue.retain(|held| held.lease != lease));
    }

    pub fn release_job(&mut self, now: f64, id: WorkerId, job: JobId) {
        self.edit_queue(now, id, |queue| queue.retain(|held| held.job != job));
    }

    fn edit_queue(&mut self, now: f64, id: WorkerId, edit: impl FnOnce(&mut Vec<Held>)) {
        let Some(worker) = self.workers.get_mut(&id) else { return };
        let before = worker.running_lease();
        edit(&mut worker.queue);
        if worker.running_lease() != before {
            worker.running_since = now;
        }
        self.idle.remove(&id);
        self.lacking_next.remove(&id);
        match worker.queue[..] {
            _ if worker.is_leaving => false,
            [] => self.idle.insert(id),
            [Held { budgeted: true, .. }] => self.lacking_next.insert(id),
            _ => false,
        };
    }
}
