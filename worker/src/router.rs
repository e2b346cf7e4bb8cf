//! From the coordinator's messages to the jobs' threads.

use std::{collections::hash_map::Entry, io};

use coppice_base::prelude::*;
use coppice_proto::{
    SubmissionBuilder,
    v1::{self, coordinator_message::Kind, worker_message},
};
use rustc_hash::FxHashMap;

use crate::{
    persistent::Persistent,
    signals::Inbox,
    thread::{Stream, Thread},
    wire::fault,
};

/// Dropping it stops all work.
pub struct Router {
    /// Unset once the worker is leaving.
    stream: Option<Stream>,
    /// The submissions whose parts are still arriving.
    arriving: FxHashMap<u64, SubmissionBuilder>,
    jobs: FxHashMap<u64, Thread>,
    /// The threads of ended jobs that have not ended themselves.
    stopping: Vec<Thread>,
    models: FxHashMap<u64, Persistent>,
}

impl Router {
    pub fn new(stream: Stream) -> Self {
        let (arriving, jobs, stopping, models) = Default::default();
        Self { stream: Some(stream), arriving, jobs, stopping, models }
    }

    pub fn route(&mut self, message: Kind) -> io::Result<()> {
        let Some(stream) = &self.stream else { return Ok(()) };
        match message {
            Kind::JobPart(v1::JobPart { job, part, last, name }) => {
                self.arriving.entry(job).or_default().push(part.unwrap_or_default());
                if let Some(parts) = last.then(|| self.arriving.remove(&job)).flatten() {
                    self.jobs.insert(job, Thread::start(job, name, parts, stream.clone())?);
                }
            }
            Kind::Lease(lease) => hand_over(lease, &self.jobs, stream),
            Kind::Proceed(proceed) => stream.turns.proceed(proceed.lease),
            Kind::Recall(it) => self.jobs.values().for_each(|job| job.signals.recall(it.lease)),
            Kind::Incumbent(it) => self.post(it.job, |inbox| inbox.note(it)),
            Kind::Floor(it) => self.post(it.job, |inbox| inbox.add_activity_bound(it)),
            Kind::Success(it) => self.post(it.job, |inbox| inbox.add_success(it)),
            Kind::RootExchange(it) => self.post(it.job, |inbox| inbox.add_exchange(it)),
            Kind::Ruling(it) => self.post(it.job, |inbox| inbox.rulings.note(it)),
            Kind::Resolve(v1::Resolve { model, is_end: true, .. }) => {
                _ = self.models.remove(&model)
            }
            Kind::Resolve(v1::Resolve { model, request, .. }) => {
                let known = match self.models.entry(model) {
                    Entry::Occupied(known) => known.into_mut(),
                    Entry::Vacant(new) => {
                        new.insert(Persistent::start(model, stream.outbox.clone())?)
                    }
                };
                known.take(request.unwrap_or_default());
            }
            Kind::JobEnd(v1::JobEnd { job }) => {
                if let Some(thread) = self.jobs.remove(&job) {
                    thread.signals.void();
                    stream.turns.release(job);
                    self.stopping.retain(|thread| !thread.handle.is_finished());
                    self.stopping.push(Thread { leases: None, silent_ticks: 0, ..thread });
                }
            }
        }
        Ok(())
    }

    fn post(&self, job: u64, deliver: impl FnOnce(&Inbox)) {
        if let Some(thread) = self.jobs.get(&job) {
            deliver(&thread.inbox);
        }
    }

    /// Due every tick. Returns the most ticks for which a search has not moved, and for which one has not stopped
    /// that was told to.
    pub fn watch(&mut self) -> [u32; 2] {
        self.stopping.retain(|thread| !thread.handle.is_finished());
        self.stopping.iter_mut().for_each(|thread| thread.silent_ticks += 1);
        for thread in self.jobs.values_mut() {
            let is_motionless = thread.signals.is_motionless();
            thread.silent_ticks = if is_motionless { thread.silent_ticks + 1 } else { 0 };
        }
        let ticks = |thread: &Thread| thread.silent_ticks;
        [self.jobs.values().map(ticks).max(), self.stopping.iter().map(ticks).max()]
            .map(Option::unwrap_or_default)
    }

    /// The threads answer the leases that they have and end, and our half of the stream with them.
    pub fn drain(&mut self) {
        self.stream = None;
        self.models.clear();
        for thread in self.jobs.values_mut() {
            thread.signals.drain();
            thread.leases = None;
        }
    }
}

fn hand_over(lease: v1::Lease, jobs: &FxHashMap<u64, Thread>, stream: &Stream) {
    let (job, id) = (lease.job, lease.id);
    let Some(Thread { leases: Some(leases), inbox, signals, .. }) = jobs.get(&job) else {
        let cause = fault(fatal("the worker got a lease for a job that it does not have"));
        return stream.outbox.send(worker_message::Kind::Fault(v1::Fault {
            job,
            lease: id,
            ..cause
        }));
    };
    signals.expect(&lease);
    if matches!(lease.task, Some(v1::lease::Task::Root(_))) {
        inbox.first_lp.clear();
    }
    stream.turns.join(job, id);
    // The thread lives for as long as the sender does.
    _ = leases.send(lease);
}

impl Drop for Router {
    fn drop(&mut self) {
        self.jobs.values().for_each(|thread| thread.signals.void());
    }
}
