//! Which jobs there are: admitting a submission, restoring stored jobs, and forgetting old ones.

use std::{
    collections::{BTreeSet, HashMap, HashSet},
    sync::Arc,
};

use coppice_model::Status;
use coppice_proto::v1;
use prost::Message;
use rand::{Rng, SeedableRng, rngs::SmallRng};
use rustc_hash::FxHashMap;

use super::{
    Command, Coordinator, JobId, Quota,
    job::Job,
    saved::{Header, Progress},
};
use crate::budget::{Charge, Resident};

const JOB_NAME_ALPHABET: &[u8] = b"abcdefghjkmnpqrstuvwxyz23456789";
const JOB_NAME_LENGTH: usize = 8;
/// An ended job's status takes this many times its size on the wire, and so much beside.
const ENDED_BYTES: (usize, usize) = (3, 1500);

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
    /// As many of its owner's are.
    OverQuota(usize),
}

/// Every job's header. A job that is neither unfinished nor ended is dormant: stored, and left alone
/// unless a submission resumes it.
#[derive(Debug)]
pub struct Catalog {
    headers: FxHashMap<JobId, Arc<Header>>,
    names: HashSet<String>,
    /// By owner and key.
    by_key: HashMap<(String, String), JobId>,
    /// By digest.
    resumable: BTreeSet<(Vec<u8>, JobId)>,
    ended: FxHashMap<JobId, (Arc<v1::JobStatus>, Charge)>,
    last_job: JobId,
    random: SmallRng,
}

impl Catalog {
    pub fn new(seed: u64) -> Self {
        let (headers, names, by_key, resumable, ended) = Default::default();
        let random = SmallRng::seed_from_u64(seed);
        Self { headers, names, by_key, resumable, ended, last_job: 0, random }
    }

    pub fn final_status(&self, job: JobId) -> Option<&Arc<v1::JobStatus>> {
        self.ended.get(&job).map(|(status, _)| status)
    }

    pub fn endings(&self) -> impl Iterator<Item = Status> {
        self.ended.values().map(|(status, _)| status.state().into())
    }

    fn ending(&self, job: JobId) -> Option<Status> {
        self.final_status(job).map(|status| status.state().into())
    }

    fn insert(&mut self, header: Arc<Header>) {
        self.last_job = self.last_job.max(header.id);
        self.names.insert(header.name.clone());
        if !header.key.is_empty() {
            self.by_key.insert((header.owner.clone(), header.key.clone()), header.id);
        }
        if header.resumable {
            self.resumable.insert((header.digest.clone(), header.id));
        }
        self.headers.insert(header.id, header);
    }

    /// The newest job that a resumable submission would go on with.
    fn earlier_run(&self, wish: &Header) -> Option<&Header> {
        let alike =
            self.resumable.range((wish.digest.clone(), 0)..=(wish.digest.clone(), JobId::MAX));
        let mut headers = alike.rev().filter_map(|(_, id)| self.headers.get(id).map(|it| &**it));
        headers.find(|it| it.owner == wish.owner && self.ending(it.id) != Some(Status::Failed))
    }

    fn unused_name(&mut self) -> String {
        loop {
            let name: String = (0..JOB_NAME_LENGTH)
                .map(|_| JOB_NAME_ALPHABET[self.random.random_range(0..JOB_NAME_ALPHABET.len())])
                .map(char::from)
                .collect();
            if !self.names.contains(&name) {
                return name;
            }
        }
    }
}

impl Coordinator {
    /// Owners who are not named have no limits.
    pub fn set_quotas<'a>(&mut self, now: f64, quotas: impl Iterator<Item = (&'a str, Quota)>) {
        let owners = &mut self.roster.owners;
        owners.all.iter_mut().for_each(|owner| owner.quota = Quota::default());
        for (name, quota) in quotas {
            let owner = owners.named(name);
            owners.all[owner].quota = quota;
        }
        self.tick(now);
    }

    /// Judges a submission by its header. The caller must start an admitted job before it asks again.
    pub fn admit(&mut self, wish: Header) -> Admission {
        let (owner, catalog) = (self.roster.owners.named(&wish.owner), &self.catalog);
        let keyed = catalog.by_key.get(&(wish.owner.clone(), wish.key.clone()));
        if let Some(known) = keyed.and_then(|id| catalog.headers.get(id)) {
            let agrees = |(key, value)| wish.passing.get(key).is_none_or(|wished| wished == value);
            let (is_same, name) = (
                known.digest == wish.digest && known.passing.iter().all(agrees),
                known.name.clone(),
            );
            return if is_same { Admission::Known(name) } else { Admission::KeyTaken(name) };
        }
        let earlier = wish.resumable.then(|| catalog.earlier_run(&wish)).flatten();
        if let Some(Header { id, name, .. }) = earlier
            && (self.is_running(*id) || catalog.ending(*id).is_some_and(|it| !it.is_stop()))
        {
            return Admission::Known(name.clone());
        }
        let owner = &self.roster.owners.all[owner];
        if owner.unfinished_jobs >= owner.quota.jobs {
            return Admission::OverQuota(owner.quota.jobs);
        } else if self.running.len() + self.queue.len() >= self.config.max_jobs {
            return Admission::TooMany(self.config.max_jobs);
        } else if let Some(Header { id, name, .. }) = earlier {
            return Admission::Resume(Header { id: *id, name: name.clone(), ..wish });
        }
        let (id, name) = (self.catalog.last_job + 1, self.catalog.unused_name());
        Admission::New(Header { id, name, ..wish })
    }

    /// Starts a job that was admitted, or that was unfinished when its coordinator last stopped.
    pub fn start(&mut self, now: f64, header: Header, submission: Arc<Resident>, from: Progress) {
        let (id, nodes, header) = (header.id, from.checkpoint.nodes, Arc::new(header));
        let owner = self.roster.owners.named(&header.owner);
        let mut job = Job::new(now, Arc::clone(&header), owner, submission, &self.config.budget);
        tracing::info!(job = header.name, model = job.model_name(), nodes, "job started");
        job.take_over(from, &mut self.outbox);
        self.strike(id);
        self.catalog.insert(header);
        self.roster.owners.all[owner].unfinished_jobs += 1;
        let verdict = job.settle(now);
        self.queue.push(job);
        self.outbox.push(Command::Changed(id));
        verdict.into_iter().for_each(|status| self.end(now, id, status));
        self.tick(now);
    }

    /// Takes note of a stored job that does not run: an ended one, or else a dormant one.
    pub fn remember(&mut self, header: Header, status: Option<v1::JobStatus>) {
        let id = header.id;
        self.catalog.insert(Arc::new(header));
        if let Some(status) = status {
            self.outbox.push(Command::Changed(id));
            self.keep_ending(id, Arc::new(status));
        }
    }

    pub fn delete(&mut self, now: f64, job: JobId) {
        self.cancel(now, job);
        self.forget(job);
    }

    /// Beyond the limit, the owner with the most ended jobs loses the oldest.
    pub(super) fn keep_ending(&mut self, id: JobId, status: Arc<v1::JobStatus>) {
        let owner = self.roster.owners.named(&status.owner);
        let bytes = ENDED_BYTES.0 * status.encoded_len() + ENDED_BYTES.1;
        self.catalog.ended.insert(id, (status, self.config.budget.overdraw(bytes as u64)));
        self.roster.owners.all[owner].endings.push_back(id);
        let endings = self.roster.owners.all.iter().map(|owner| &owner.endings);
        if self.catalog.ended.len() > self.config.kept_jobs
            && let Some(&oldest) = endings
                .max_by_key(|it| (it.len(), it.back() != Some(&id)))
                .and_then(|it| it.front())
        {
            self.forget(oldest);
        }
    }

    fn forget(&mut self, job: JobId) {
        self.strike(job);
        self.outbox.push(Command::Forget(job));
    }

    /// Takes a job that is not unfinished out of the catalog.
    fn strike(&mut self, id: JobId) {
        let catalog = &mut self.catalog;
        let Some(header) = catalog.headers.remove(&id) else { return };
        catalog.names.remove(&header.name);
        catalog.by_key.remove(&(header.owner.clone(), header.key.clone()));
        catalog.resumable.remove(&(header.digest.clone(), id));
        if catalog.ended.remove(&id).is_some() {
            let owner = self.roster.owners.named(&header.owner);
            let endings = &mut self.roster.owners.all[owner].endings;
            // A client that cleans up deletes its latest job.
            let place = if endings.front() == Some(&id) {
                Some(0)
            } else {
                endings.iter().rposition(|&it| it == id)
            };
            place.and_then(|place| endings.remove(place));
        }
    }
}
