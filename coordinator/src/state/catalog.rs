//! Which jobs there are: admitting a submission, restoring stored jobs, and forgetting old ones.

use std::{
    collections::{BTreeMap, HashMap, VecDeque},
    sync::Arc,
};

use coppice_model::Status;
use coppice_proto::Submission;
use rand::{Rng, SeedableRng, rngs::SmallRng};

use super::{
    Command, Coordinator, JobId, JobResult,
    job::Job,
    saved::{Header, Progress},
};

const JOB_NAME_ALPHABET: &[u8] = b"abcdefghjkmnpqrstuvwxyz23456789";
const JOB_NAME_LENGTH: usize = 8;

/// What a submission comes to.
#[derive(Debug, PartialEq)]
pub enum Admission {
    /// Store it and start it.
    New(Header),
    /// Store it, and start it from the stored progress of this job.
    Resume(Header),
    /// It is this job, which is running or has its answer.
    Known(String),
    /// Its key belongs to this job, which is another.
    KeyTaken(String),
    /// This many jobs are queued or running already.
    TooMany(usize),
}

/// Every job's header. A job that is neither running nor ended is dormant: stored, and left alone
/// unless a submission resumes it.
#[derive(Debug)]
pub struct Catalog {
    headers: BTreeMap<JobId, Header>,
    by_name: HashMap<String, JobId>,
    by_key: HashMap<String, JobId>,
    /// The ended jobs, in the order in which they are forgotten.
    endings: VecDeque<JobId>,
    last_job: JobId,
    random: SmallRng,
}

impl Catalog {
    pub fn new(seed: u64) -> Self {
        Self {
            headers: BTreeMap::new(),
            by_name: HashMap::new(),
            by_key: HashMap::new(),
            endings: VecDeque::new(),
            last_job: 0,
            random: SmallRng::seed_from_u64(seed),
        }
    }

    pub fn find(&self, name: &str) -> Option<JobId> {
        self.by_name.get(name).copied()
    }

    fn insert(&mut self, header: Header) {
        self.remove(header.id);
        self.last_job = self.last_job.max(header.id);
        self.by_name.insert(header.name.clone(), header.id);
        if !header.key.is_empty() {
            self.by_key.insert(header.key.clone(), header.id);
        }
        self.headers.insert(header.id, header);
    }

    fn remove(&mut self, id: JobId) {
        let Some(header) = self.headers.remove(&id) else { return };
        self.by_name.remove(&header.name);
        self.by_key.remove(&header.key);
        if let Some(place) = self.endings.iter().position(|&ended| ended == id) {
            self.endings.remove(place);
        }
    }

    fn unused_name(&mut self) -> String {
        loop {
            let name: String = (0..JOB_NAME_LENGTH)
                .map(|_| JOB_NAME_ALPHABET[self.random.random_range(0..JOB_NAME_ALPHABET.len())])
                .map(char::from)
                .collect();
            if !self.by_name.contains_key(&name) {
                return name;
            }
        }
    }
}

impl Coordinator {
    /// Judges a submission. The caller must start an admitted job before it asks again.
    pub fn admit(&mut self, submission: &Submission, digest: Vec<u8>) -> Admission {
        let (key, resumable) = (submission.key.clone(), submission.resumable);
        let catalog = &self.catalog;
        if let Some(known) = catalog.by_key.get(&key).and_then(|id| catalog.headers.get(id)) {
            let name = known.name.clone();
            let is_same = known.digest == digest;
            return if is_same { Admission::Known(name) } else { Admission::KeyTaken(name) };
        }
        let ending = |id| self.ended.get(&id).map(|result| result.status.status);
        let earlier = catalog.headers.values().rev().take_while(|_| resumable).find(|header| {
            header.resumable && header.digest == digest && ending(header.id) != Some(Status::Failed)
        });
        if let Some(header) = earlier
            && (self.is_running(header.id) || ending(header.id).is_some_and(|it| !it.is_stop()))
        {
            return Admission::Known(header.name.clone());
        }
        if self.running.len() >= self.config.max_jobs {
            return Admission::TooMany(self.config.max_jobs);
        }
        if let Some(header) = earlier {
            return Admission::Resume(Header { key, ..header.clone() });
        }
        let (id, name) = (self.catalog.last_job + 1, self.catalog.unused_name());
        Admission::New(Header { id, name, key, digest, resumable })
    }

    /// Starts a job that was admitted, or that was running when its coordinator last stopped.
    pub fn start(&mut self, now: f64, header: Header, submission: Arc<Submission>, from: Progress) {
        let (id, nodes) = (header.id, from.checkpoint.nodes);
        tracing::info!(job = header.name, model = submission.model.name, nodes, "job started");
        let mut job = Job::new(now, id, header.name.clone(), submission, self.fair_service);
        job.take_over(from, &mut self.outbox);
        self.ended.remove(&id);
        self.running.insert(id, job);
        self.catalog.insert(header);
        self.tick(now);
    }

    /// Takes note of a stored job that does not run: an ended one, or else a dormant one.
    pub fn remember(&mut self, header: Header, result: Option<JobResult>) {
        let id = header.id;
        self.catalog.insert(header);
        if let Some(result) = result {
            self.keep_result(id, result);
        }
    }

    pub fn delete(&mut self, now: f64, job: JobId) {
        self.cancel(now, job);
        self.forget(job);
    }

    pub(super) fn keep_result(&mut self, id: JobId, result: JobResult) {
        self.ended.insert(id, result);
        self.catalog.endings.push_back(id);
        while self.catalog.endings.len() > self.config.kept_jobs
            && let Some(&oldest) = self.catalog.endings.front()
        {
            self.forget(oldest);
        }
    }

    fn forget(&mut self, job: JobId) {
        self.ended.remove(&job);
        self.catalog.remove(job);
        self.outbox.push(Command::Forget(job));
    }
}
