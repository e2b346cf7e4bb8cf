//! A job between its turns: without workers, with its nodes on disk, and perhaps without its model.

use std::sync::Arc;

use coppice_model::Model;
use coppice_proto::Submission;

use super::{Job, listing::Listing, search::Phase};
use crate::{
    budget::{Budget, Charge, JOB_BYTES, Resident},
    state::{outbox::Outbox, pool::Bound, saved::Saving},
};

/// A turn is this much worker time, or the root's if that is more, since workers must rebuild the root for each.
const TURN_SECONDS: f64 = 0.5;

#[derive(Debug, Default)]
pub struct Standing {
    model_bytes: u64,
    is_shelved: bool,
    is_making_way: bool,
    awake_since: f64,
    /// The tree's worker time when the turn began.
    earlier_seconds: f64,
    /// For what a resting job keeps of its tree.
    charge: Charge,
}

impl Standing {
    pub fn new(model_bytes: u64) -> Self {
        Self { model_bytes, ..Self::default() }
    }
}

impl Job {
    pub fn model_bytes(&self) -> u64 {
        self.standing.model_bytes
    }

    pub fn memory_bytes(&self) -> u64 {
        let listed = self.listing.as_ref().map_or(0, Listing::bytes);
        self.submission.bytes() + listed + self.pool().memory_bytes() as u64
    }

    pub fn is_shelved(&self) -> bool {
        self.standing.is_shelved
    }

    pub fn is_making_way(&self) -> bool {
        self.standing.is_making_way
    }

    /// Whether it takes new leases.
    pub fn is_ready(&self) -> bool {
        !self.is_shelved() && !self.is_making_way() && !self.lacks_client()
    }

    pub fn awake_since(&self) -> Bound {
        Bound(self.standing.awake_since)
    }

    /// Drops the model, unless a solution needs its names or a client its columns.
    pub fn shelve(&mut self, budget: &Budget) {
        if self.incumbent.is_none() && self.callbacks.is_none() {
            let Submission { model, settings, resumable, .. } = &**self.submission;
            let model = Model { name: self.model_name(), sense: model.sense, ..Model::default() };
            let (settings, resumable) = (settings.clone(), *resumable);
            let stand_in = Submission { model, settings, resumable, ..Submission::default() };
            self.submission = Resident::new(stand_in, budget.overdraw(JOB_BYTES));
            self.standing.is_shelved = true;
        }
    }

    pub fn on_fetched(&mut self, answer: Result<Arc<Resident>, String>) {
        match answer {
            Ok(submission) => (self.submission, self.standing.is_shelved) = (submission, false),
            Err(cause) => self.fail(format!("its model cannot be read back: {cause}")),
        }
    }

    pub fn wake(&mut self, now: f64, service: f64) {
        self.service = service;
        self.standing.awake_since = now;
        self.standing.earlier_seconds = self.search.tree().map_or(0.0, |tree| tree.seconds);
        self.standing.charge = Charge::default();
    }

    /// A root would lose its work, and a deterministic tree its order.
    pub fn may_rest(&self) -> bool {
        let is_at_root = self.in_root() && self.has_leases();
        !is_at_root && !self.is_shelved() && self.search.queues.is_none() && !self.awaits_answer()
    }

    pub fn has_had_turn(&self) -> bool {
        self.search.tree().is_some_and(|tree| {
            tree.seconds - self.standing.earlier_seconds >= TURN_SECONDS.max(tree.root_seconds)
        })
    }

    pub fn make_way(&mut self) {
        self.standing.is_making_way = true;
    }

    /// Returns whether the job makes way, and may rest now.
    pub fn prepare_rest(&mut self, now: f64, chunk_bytes: usize, outbox: &mut Outbox) -> bool {
        if !self.is_making_way() || self.has_leases() {
            return false;
        }
        match self.saving {
            Saving::Writing(_) => {}
            Saving::Failed(_) => self.standing.is_making_way = false,
            Saving::Done(_) if self.has_news() || self.pool().unstored_bytes() > 0 => {
                self.save(now, chunk_bytes, outbox);
            }
            Saving::Done(_) => return true,
        }
        false
    }

    /// The workers have been told to forget the job.
    pub fn rest(&mut self, budget: &Budget) {
        self.shares.values_mut().for_each(|share| share.holds_job = false);
        self.barred.clear();
        self.search.pool.spill(usize::MAX);
        let mut bytes = self.pool().memory_bytes();
        if let Phase::Tree(tree) = &mut self.search.phase {
            tree.searchers.clear();
            bytes += tree.preparation.len();
        }
        self.standing.charge = budget.overdraw(bytes as u64);
        self.standing.is_making_way = false;
    }
}
