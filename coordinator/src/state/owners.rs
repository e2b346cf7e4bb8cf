//! Those who have jobs, and how much of the workers each has had.

use std::collections::{HashMap, VecDeque};

use super::{JobId, ids::OwnerId};

/// The most seconds of service that an owner or a job can save up or owe. Without it, a long root or a long wait
/// would let one shut out the others for just as long.
pub const MAX_SERVICE_LAG: f64 = 1.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Quota {
    /// The most jobs that are queued or running.
    pub jobs: usize,
    /// The most workers at a time.
    pub workers: usize,
}

impl Default for Quota {
    fn default() -> Self {
        Self { jobs: usize::MAX, workers: usize::MAX }
    }
}

#[derive(Debug, Default)]
pub struct Owner {
    pub quota: Quota,
    pub unfinished_jobs: usize,
    /// The ended jobs, in the order in which they are forgotten.
    pub endings: VecDeque<JobId>,
    /// How many workers hold a lease of this owner's.
    pub load: usize,
    /// Worker seconds received, or promised by a lease.
    service: f64,
    /// The service that one of its jobs would have received by now, had that always had work to offer.
    pub fair_job_service: f64,
}

#[derive(Debug, Default)]
pub struct Owners {
    by_name: HashMap<String, OwnerId>,
    pub all: Vec<Owner>,
    /// The service that an owner who always had work to offer would have received by now.
    fair_service: f64,
}

impl Owners {
    pub fn named(&mut self, name: &str) -> OwnerId {
        *self.by_name.entry(name.into()).or_insert_with(|| {
            self.all.push(Owner::default());
            self.all.len() - 1
        })
    }

    /// The owner with the least is next.
    pub fn service(&self, owner: OwnerId) -> f64 {
        self.all[owner].service.max(self.fair_service - MAX_SERVICE_LAG)
    }

    /// The owner was next, so the others have no less.
    pub fn note_served(&mut self, owner: OwnerId) {
        self.fair_service = self.fair_service.max(self.all[owner].service);
    }

    pub fn bill(&mut self, owner: OwnerId, seconds: f64) {
        let service = self.service(owner) + seconds;
        self.all[owner].service = service.min(self.fair_service + MAX_SERVICE_LAG);
    }

    /// How many more workers the owner may have.
    pub fn headroom(&self, owner: OwnerId) -> usize {
        self.all[owner].quota.workers.saturating_sub(self.all[owner].load)
    }
}
