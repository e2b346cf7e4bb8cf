//! The jobs that wait for their turn. No event looks at more of them than the first of each owner.

use std::{
    cmp::Reverse,
    collections::{BTreeMap, BTreeSet},
};

use rustc_hash::FxHashMap;

use super::{JobId, ids::OwnerId, job::Job, pool::Bound};

/// By priority, and then by arrival.
type Place = (Reverse<i32>, u64);

#[derive(Debug, Default)]
pub struct Queue {
    jobs: FxHashMap<JobId, (Box<Job>, Place)>,
    /// None is empty.
    lines: BTreeMap<OwnerId, BTreeMap<Place, JobId>>,
    deadlines: BTreeSet<(Bound, JobId)>,
    arrivals: u64,
}

impl Queue {
    pub fn len(&self) -> usize {
        self.jobs.len()
    }

    pub fn push(&mut self, job: Job) {
        self.arrivals += 1;
        let place = (Reverse(job.priority()), self.arrivals);
        self.lines.entry(job.owner()).or_default().insert(place, job.id());
        self.deadlines.insert((Bound(job.deadline()), job.id()));
        self.jobs.insert(job.id(), (Box::new(job), place));
    }

    pub fn remove(&mut self, id: JobId) -> Option<Job> {
        let (job, place) = self.jobs.remove(&id)?;
        self.deadlines.remove(&(Bound(job.deadline()), id));
        let line = self.lines.get_mut(&job.owner())?;
        line.remove(&place);
        if line.is_empty() {
            self.lines.remove(&job.owner());
        }
        Some(*job)
    }

    pub fn get(&self, id: JobId) -> Option<&Job> {
        self.jobs.get(&id).map(|(job, _)| &**job)
    }

    pub fn get_mut(&mut self, id: JobId) -> Option<&mut Job> {
        self.jobs.get_mut(&id).map(|(job, _)| &mut **job)
    }

    pub fn iter(&self) -> impl Iterator<Item = &Job> {
        self.jobs.values().map(|(job, _)| &**job)
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut Job> {
        self.jobs.values_mut().map(|(job, _)| &mut **job)
    }

    /// The first of each owner.
    pub fn heads(&self) -> impl Iterator<Item = &Job> {
        self.lines.keys().filter_map(|&owner| self.head(owner))
    }

    pub fn head(&self, owner: OwnerId) -> Option<&Job> {
        self.get(*self.lines.get(&owner)?.values().next()?)
    }

    /// The job whose time limit runs out first, and when.
    pub fn next_deadline(&self) -> Option<(f64, JobId)> {
        self.deadlines.first().map(|&(at, job)| (at.0, job))
    }
}
