//! The connected workers, and the leases that each has yet to answer.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use super::{JobId, LeaseId, WorkerId, ids::OwnerId, owners::Owners, pacing::Lag};

const MAX_NAME_CHARS: usize = 100;

/// What a lease is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Use {
    /// Nodes, within a known budget.
    Search,
    /// A root, or rebuilding one. Nobody knows how long that takes.
    Root,
    /// What a worker does that nobody needs.
    Race,
    /// Its job has ended for this worker, which has yet to say that it has stopped.
    Void,
}

/// A lease in a worker's queue. It may not count any more, but it occupies the worker all the same.
#[derive(Clone, Copy, Debug)]
pub struct Held {
    pub job: JobId,
    pub lease: LeaseId,
    pub owner: OwnerId,
    pub priority: i32,
    pub purpose: Use,
    /// Unset while it waits for its turn.
    pub began_at: Option<f64>,
    /// The seconds that its owner has been billed for it.
    pub billed: f64,
}

impl Held {
    pub fn is_live(&self) -> bool {
        self.purpose != Use::Void
    }

    /// Whether its owner has asked for it.
    pub fn is_owed(&self) -> bool {
        matches!(self.purpose, Use::Search | Use::Root)
    }

    pub fn seconds(&self, now: f64) -> f64 {
        self.began_at.map_or(0.0, |began| now - began)
    }
}

#[derive(Debug)]
pub struct Worker {
    pub name: String,
    pub connected_at: f64,
    /// Whether the worker has said that it wants no more leases.
    pub is_leaving: bool,
    pub lag: Lag,
    silent_sweeps: u32,
    /// Oldest first. That one runs, and later ones may run beside it.
    queue: Vec<Held>,
}

impl Worker {
    pub fn queue(&self) -> &[Held] {
        &self.queue
    }

    /// The time spent on `job` that no report has told of yet.
    pub fn unreported_seconds(&self, job: JobId, now: f64) -> f64 {
        self.held_of(job).next().map_or(0.0, |held| held.seconds(now))
    }

    /// Of the leases that run, the one that began last.
    pub fn running_lease(&self) -> Option<LeaseId> {
        self.queue.iter().rfind(|held| held.began_at.is_some()).map(|held| held.lease)
    }

    pub fn leases_of(&self, job: JobId) -> impl Iterator<Item = LeaseId> {
        self.held_of(job).map(|held| held.lease)
    }

    fn held_of(&self, job: JobId) -> impl Iterator<Item = &Held> {
        self.queue.iter().filter(move |held| held.job == job && held.is_live())
    }

    /// The owners of its leases, each once.
    fn owners(&self) -> impl Iterator<Item = OwnerId> {
        let live = || self.queue.iter().filter(|held| held.is_live()).map(|held| held.owner);
        let is_first = move |&(place, owner): &_| live().position(|it| it == owner) == Some(place);
        live().enumerate().filter(is_first).map(|(_, owner)| owner)
    }
}

#[derive(Debug, Default)]
pub struct Roster {
    pub owners: Owners,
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
        };
        self.workers.insert(id, worker);
        self.idle.insert(id);
        id
    }

    pub fn remove(&mut self, id: WorkerId) -> Option<Worker> {
        self.idle.remove(&id);
        self.lacking_next.remove(&id);
        let worker = self.workers.remove(&id)?;
        worker.owners().for_each(|owner| self.owners.all[owner].load -= 1);
        Some(worker)
    }

    /// For when no job is left whose status could show a past worker beside a new one.
    pub fn forget_past_names(&mut self) {
        if self.names.len() > 2 * self.workers.len() {
            self.names = self.workers.values().map(|worker| worker.name.clone()).collect();
        }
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

    /// Whether the owner's quota allows a lease on this worker.
    pub fn may_use(&self, owner: OwnerId, id: WorkerId) -> bool {
        self.owners.headroom(owner) > 0
            || self.get(id).is_some_and(|worker| worker.owners().any(|it| it == owner))
    }

    pub fn enqueue(&mut self, now: f64, id: WorkerId, held: Held) {
        if held.is_owed() {
            self.owners.note_served(held.owner);
            self.owners.bill(held.owner, held.billed);
        }
        self.edit_queue(now, id, |queue| queue.push(held));
    }

    /// Notes that a lease runs from now on, whatever came before it.
    pub fn begin_beside(&mut self, now: f64, id: WorkerId, lease: LeaseId) {
        self.edit_queue(now, id, |queue| {
            queue.iter_mut().filter(|it| it.lease == lease).for_each(|it| it.began_at = Some(now));
        });
    }

    /// Bills the leases that have run for longer than was thought.
    pub fn bill_long_leases(&mut self, now: f64) {
        for held in self.workers.values_mut().flat_map(|worker| &mut worker.queue) {
            if held.is_owed() && held.seconds(now) > held.billed {
                self.owners.bill(held.owner, held.seconds(now) - held.billed);
                held.billed = held.seconds(now);
            }
        }
    }

    /// Corrects the bill, and learns the worker's lag from the time that a lease was due to run but did not.
    pub fn note_report(&mut self, now: f64, id: WorkerId, lease: LeaseId, busy_seconds: f64) {
        let Some(worker) = self.workers.get_mut(&id) else { return };
        let Some(held) = worker.queue.iter().find(|held| held.lease == lease) else { return };
        if held.is_owed() && busy_seconds.is_finite() {
            self.owners.bill(held.owner, busy_seconds.max(0.0) - held.billed);
        }
        if held.purpose == Use::Search {
            worker.lag.observe(held.seconds(now) - busy_seconds);
        }
    }

    pub fn release_lease(&mut self, now: f64, id: WorkerId, lease: LeaseId) {
        self.edit_queue(now, id, |queue| queue.retain(|held| held.lease != lease));
    }

    pub fn void_job(&mut self, now: f64, id: WorkerId, job: JobId) {
        self.edit_queue(now, id, |queue| {
            queue.iter_mut().filter(|it| it.job == job).for_each(|it| it.purpose = Use::Void);
        });
    }

    /// The job may have come back since, with leases that stand.
    pub fn note_stopped(&mut self, now: f64, id: WorkerId, job: JobId) {
        self.edit_queue(now, id, |queue| queue.retain(|held| held.job != job || held.is_live()));
    }

    fn edit_queue(&mut self, now: f64, id: WorkerId, edit: impl FnOnce(&mut Vec<Held>)) {
        let Some(worker) = self.workers.get_mut(&id) else { return };
        worker.owners().for_each(|owner| self.owners.all[owner].load -= 1);
        edit(&mut worker.queue);
        worker.owners().for_each(|owner| self.owners.all[owner].load += 1);
        if let Some(first) = worker.queue.first_mut() {
            first.began_at.get_or_insert(now);
        }
        self.idle.remove(&id);
        self.lacking_next.remove(&id);
        match worker.queue[..] {
            _ if worker.is_leaving => false,
            [] => self.idle.insert(id),
            [Held { purpose: Use::Search, .. }] => self.lacking_next.insert(id),
            _ => false,
        };
    }
}
