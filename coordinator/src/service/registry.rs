//! Every job as its clients see it. Calls read this without the core's lock.

use std::{
    sync::{Arc, Weak},
    time::Instant,
};

use coppice_model::Status;
use coppice_proto::v1;
use dashmap::DashMap;
use rustc_hash::FxBuildHasher;
use tokio::sync::watch;

use super::access::Caller;
use crate::{
    budget::Resident,
    state::{JobId, Solutions},
};

#[derive(Clone)]
pub struct View {
    status: Arc<v1::JobStatus>,
    taken: Instant,
    /// Nobody may be told of it before the storage has tried this duty.
    pub duty: u64,
    /// Those of an ended job, until they are on disk.
    pub solutions: Weak<Solutions>,
    pub is_deleted: bool,
}

impl View {
    pub fn state(&self) -> v1::State {
        self.status.state()
    }

    pub fn has_ended(&self) -> bool {
        Status::from(self.state()).is_final()
    }

    pub fn status(&self) -> v1::JobStatus {
        let since = if self.has_ended() { 0.0 } else { self.taken.elapsed().as_secs_f64() };
        v1::JobStatus { seconds: self.status.seconds + since, ..(*self.status).clone() }
    }
}

pub struct Entry {
    pub id: JobId,
    pub name: String,
    pub owner: String,
    /// It wakes its subscribers at a new incumbent, at the job's end and at its deletion.
    pub view: watch::Sender<View>,
    /// Wakes the call that serves the job's callbacks.
    pub asked: watch::Sender<()>,
}

/// What is new of a job.
pub struct Update {
    pub status: Arc<v1::JobStatus>,
    pub duty: u64,
    pub solutions: Option<Weak<Solutions>>,
    pub wakes: bool,
}

#[derive(Default)]
pub struct Registry {
    by_name: DashMap<String, Arc<Entry>>,
    by_id: DashMap<JobId, Arc<Entry>, FxBuildHasher>,
    /// The submissions that workers have, against which their solutions are checked.
    pub models: DashMap<JobId, Weak<Resident>, FxBuildHasher>,
}

impl Registry {
    /// Another owner's job is as unknown as one that never was.
    pub fn find(&self, caller: &Caller, name: &str) -> Option<Arc<Entry>> {
        self.by_name.get(name).filter(|entry| caller.sees(&entry.owner)).map(|it| Arc::clone(&it))
    }

    /// In no order.
    pub fn select(&self, caller: &Caller, wanted: impl Fn(&Entry) -> bool) -> Vec<Arc<Entry>> {
        let entries = self.by_id.iter().filter(|entry| caller.sees(&entry.owner) && wanted(entry));
        entries.map(|entry| Arc::clone(&entry)).collect()
    }

    pub fn is_queued(&self, job: JobId) -> bool {
        self.by_id.get(&job).is_some_and(|entry| entry.view.borrow().state() == v1::State::Queued)
    }

    pub fn publish(&self, id: JobId, Update { status, duty, solutions, wakes }: Update) {
        let taken = Instant::now();
        if let Some(entry) = self.by_id.get(&id) {
            entry.view.send_if_modified(|view| {
                (view.status, view.taken, view.duty) = (status, taken, view.duty.max(duty));
                solutions.into_iter().for_each(|solutions| view.solutions = solutions);
                wakes
            });
            return;
        }
        let (name, owner) = (status.job.clone(), status.owner.clone());
        let view = View {
            status,
            taken,
            duty,
            solutions: solutions.unwrap_or_default(),
            is_deleted: false,
        };
        let (view, asked) = (watch::Sender::new(view), watch::Sender::new(()));
        let entry = Arc::new(Entry { id, name: name.clone(), owner, view, asked });
        self.by_id.insert(id, Arc::clone(&entry));
        self.by_name.insert(name, entry);
    }

    pub fn wake_client(&self, job: JobId) {
        self.by_id.get(&job).iter().for_each(|entry| entry.asked.send_replace(()));
    }

    pub fn remove(&self, job: JobId) {
        if let Some((_, entry)) = self.by_id.remove(&job) {
            self.by_name.remove(&entry.name);
            entry.view.send_modify(|view| view.is_deleted = true);
        }
    }
}
