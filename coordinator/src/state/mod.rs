//! The coordinator's core: a synchronous state machine.
//!
//! Each event comes with the time, in seconds since any fixed moment, and leaves [`Command`]s
//! behind. There is no socket, clock or disk here. Objective values are values to minimise.

mod catalog;
mod client_rows;
mod clients;
mod column_log;
mod config;
mod conflict_log;
mod cut_pool;
mod gauges;
mod ids;
mod job;
mod knowledge;
mod leases;
mod listed;
mod memory;
mod outbox;
mod overtaking;
mod owners;
mod pacing;
mod pool;
mod queue;
mod result;
mod roster;
pub mod saved;
mod scheduling;
#[cfg(test)]
mod tests;
mod turns;

use std::{collections::BTreeMap, sync::Arc};

use coppice_model::Status;
use coppice_proto::v1::{
    self, Fault, JobEnd, Report, coordinator_message, fault, worker_message::Kind,
};

pub use catalog::Admission;
use catalog::Catalog;
pub use clients::Refusal;
pub use config::Config;
use gauges::Counters;
pub use gauges::Gauges;
use ids::LeaseId;
pub use ids::{JobId, WorkerId};
use job::Job;
pub use job::{Candidate, Checked, ClientId, Incumbent};
pub use listed::Integers;
pub use outbox::Command;
use outbox::Outbox;
use overtaking::GLANCE_SECONDS;
pub use owners::Quota;
use queue::Queue;
pub use result::{JobResult, Solutions, parts_of};
use roster::Roster;

#[derive(Debug)]
pub struct Coordinator {
    config: Config,
    catalog: Catalog,
    /// The unfinished jobs that are awake, and the others.
    running: BTreeMap<JobId, Job>,
    queue: Queue,
    roster: Roster,
    outbox: Outbox,
    last_lease: LeaseId,
    next_glance: f64,
    counters: Counters,
}

impl Coordinator {
    /// A coordinator without jobs or workers. `seed` decides the names of its jobs.
    pub fn new(config: Config, seed: u64) -> Self {
        Self {
            config,
            catalog: Catalog::new(seed),
            running: BTreeMap::new(),
            queue: Queue::default(),
            roster: Roster::default(),
            outbox: Outbox::default(),
            last_lease: 0,
            next_glance: 0.0,
            counters: Counters::default(),
        }
    }

    /// Takes the commands that the events so far have left behind.
    pub fn commands(&mut self) -> impl Iterator<Item = Command> {
        self.outbox.drain()
    }

    /// When [`Self::tick`] is due next; infinity if never.
    pub fn next_deadline(&self) -> f64 {
        let glance = !self.running.is_empty() && self.roster.idle().len() < self.roster.len();
        let deadlines =
            self.running.values().map(Job::deadline).chain(glance.then_some(self.next_glance));
        deadlines.chain(self.queue.next_deadline().map(|it| it.0)).fold(f64::INFINITY, f64::min)
    }

    /// Ends the jobs that are decided or out of time, and hands out work. Every event ends so.
    pub fn tick(&mut self, now: f64) {
        while let Some((_, job)) = self.queue.next_deadline().filter(|it| it.0 <= now) {
            self.end(now, job, Status::TimeLimit);
        }
        self.wake_jobs(now);
        let near_bytes = self.near_bytes();
        let verdicts = self.running.iter_mut().filter_map(|(&id, job)| {
            job.advance_queues(
                now,
                &self.roster,
                near_bytes,
                &mut self.last_lease,
                &mut self.outbox,
            );
            Some((id, job.settle(now)?))
        });
        for (id, status) in verdicts.collect::<Vec<_>>() {
            self.end(now, id, status);
        }
        self.rest_jobs(now);
        self.manage_memory(now);
        self.schedule(now);
        if now >= self.next_glance {
            self.next_glance = now + GLANCE_SECONDS;
            self.glance(now);
        }
    }

    /// Due once a second. Silence is counted in sweeps and not by the clock, so that a coordinator
    /// that was itself frozen does not take its workers for dead.
    pub fn sweep(&mut self, now: f64) {
        for id in self.roster.sweep(self.config.silent_sweeps) {
            let name = self.roster.get(id).map(|worker| worker.name.as_str());
            tracing::warn!(worker = name, "worker has gone silent");
            self.outbox.push(Command::Expel(id));
            self.lose_worker(now, id);
        }
        for job in self.running.values_mut() {
            job.sweep(self.roster.len(), &mut self.outbox);
        }
        if self.running.is_empty() && self.queue.len() == 0 {
            self.roster.forget_past_names();
        }
        self.call_for_turns();
        self.tick(now);
    }

    pub fn cancel(&mut self, now: f64, job: JobId) {
        self.end(now, job, Status::Cancelled);
        self.tick(now);
    }

    pub fn fail(&mut self, now: f64, id: JobId, cause: String) {
        if let Some((job, _)) = self.unfinished_mut(id) {
            job.fail(cause);
            self.end(now, id, Status::Failed);
        }
    }

    /// Asks for the status of every job that workers are at, or have been, to be published. Returns whether there is one.
    pub fn show_progress(&mut self) -> bool {
        let active = self.running.values().filter(|job| job.stage() == Status::Running);
        active.map(|job| self.outbox.push(Command::Changed(job.id()))).count() > 0
    }

    fn unfinished(&self, job: JobId) -> Option<&Job> {
        self.running.get(&job).or_else(|| self.queue.get(job))
    }

    fn unfinished_mut(&mut self, job: JobId) -> Option<(&mut Job, &mut Outbox)> {
        Some((self.running.get_mut(&job).or(self.queue.get_mut(job))?, &mut self.outbox))
    }

    pub fn is_running(&self, job: JobId) -> bool {
        self.unfinished(job).is_some()
    }

    pub fn status(&self, now: f64, job: JobId) -> Option<Arc<v1::JobStatus>> {
        match self.unfinished(job) {
            Some(job) => Some(job.message(job.status(now, &self.roster))),
            None => self.catalog.final_status(job).cloned(),
        }
    }

    /// What an unfinished job has so far. Its list is stored, since a client is about to see it.
    pub fn solutions(&mut self, id: JobId) -> Option<Arc<Solutions>> {
        let (job, outbox) = self.unfinished_mut(id)?;
        job.store_list(outbox);
        outbox.push(Command::Changed(id));
        Some(self.unfinished(id)?.solutions(&self.config.budget))
    }

    pub fn add_worker(&mut self, now: f64, name: &str) -> WorkerId {
        let id = self.roster.add(now, name);
        self.tick(now);
        id
    }

    /// The worker's stream has ended: its leases return to their jobs.
    pub fn remove_worker(&mut self, now: f64, id: WorkerId) {
        self.lose_worker(now, id);
        self.tick(now);
    }

    fn lose_worker(&mut self, now: f64, id: WorkerId) {
        let Some(worker) = self.roster.remove(id) else { return };
        tracing::info!(worker = worker.name, drained = worker.is_leaving, "worker left");
        self.counters.lost_workers += u64::from(!worker.is_leaving);
        for job in self.running.values_mut() {
            job.lose(now, id, &worker, &mut self.outbox);
        }
    }

    /// Handles a message from a worker. One about a job or a lease that the worker does not hold
    /// is late, repeated or foreign, and changes nothing.
    pub fn receive(&mut self, now: f64, worker: WorkerId, message: Kind) {
        self.roster.note_heard(worker);
        match message {
            Kind::Hello(_) | Kind::Heartbeat(_) | Kind::Resolved(_) | Kind::ProofPart(_) => return,
            Kind::Leaving(_) => self.roster.note_leaving(worker),
            Kind::Stopped(stopped) => self.roster.note_stopped(now, worker, stopped.job),
            Kind::Report(report) => {
                self.on_report(now, worker, report);
                self.tick(now);
                return self.overtake(now, [worker]);
            }
            Kind::Fault(fault) => self.on_fault(now, worker, fault),
            Kind::Solution(solution) => {
                let Some(job) = self.running.get(&solution.job) else { return };
                let checked = Incumbent::checked(job.submission(), solution.values);
                return self.on_solution(now, worker, solution.job, checked);
            }
            Kind::Candidate(given) => {
                let Some(job) = self.running.get(&given.job) else { return };
                let (id, checked) = (job.id(), Candidate::checked(job.submission(), given));
                return self.on_candidate(now, worker, id, checked);
            }
            Kind::Floor(floor) => {
                if let Some(job) = self.running.get(&floor.job) {
                    job.relay(worker, floor, &mut self.outbox);
                }
            }
            Kind::Success(success) => {
                if let Some(job) = self.running.get(&success.job) {
                    job.relay_success(worker, success, &mut self.outbox);
                }
            }
            Kind::RootExchange(exchange) => {
                if let Some(job) = self.running.get_mut(&exchange.job) {
                    job.relay_exchange(worker, exchange, &mut self.outbox);
                }
            }
            Kind::RootProgress(progress) => {
                if let Some(job) = self.running.get_mut(&progress.job) {
                    job.on_progress(worker, progress);
                }
            }
        }
        self.tick(now);
    }

    /// As a [`Kind::Solution`] that has been checked already.
    pub fn on_solution(&mut self, now: f64, worker: WorkerId, job: JobId, solution: Checked) {
        self.roster.note_heard(worker);
        if let Some(job) = self.running.get_mut(&job) {
            job.on_solution(worker, solution, &mut self.outbox);
            self.tick(now);
        }
    }

    fn on_report(&mut self, now: f64, worker: WorkerId, report: Report) {
        if self.roster.holds(worker, report.job, report.lease)
            && let Some(job) = self.running.get_mut(&report.job)
        {
            self.roster.note_report(now, worker, report.lease, report.busy_seconds);
            self.roster.release_lease(now, worker, report.lease);
            self.counters.reports += 1;
            self.counters.nodes = self.counters.nodes.saturating_add(report.nodes);
            job.on_report(now, worker, report, self.roster.len(), &mut self.outbox);
        }
    }

    fn on_fault(&mut self, now: f64, id: WorkerId, fault: Fault) {
        let (Some(worker), Some(job)) = (self.roster.get(id), self.running.get_mut(&fault.job))
        else {
            return;
        };
        if !self.roster.holds(id, fault.job, fault.lease) {
            return;
        }
        // A fault on a void lease concerns a search that was given up already.
        if job.counts(fault.lease) {
            let (kind, cause) = (fault.kind(), &fault.message);
            tracing::warn!(job = job.name(), worker = worker.name, ?kind, cause, "worker fault");
            match kind {
                fault::Kind::Unbounded => job.note_unbounded(),
                fault::Kind::Fatal => job.fail(fault.message),
                fault::Kind::Presolve => job.restart(fault.lease, cause, &mut self.outbox),
                fault::Kind::Mismatch
                    if job.gives_up_stored_tree(fault.lease, &mut self.outbox) => {}
                fault::Kind::Mismatch => {
                    job.bar(now, id, worker, &mut self.outbox);
                    self.dismiss(now, id, fault.job);
                }
            }
        }
        self.roster.release_lease(now, id, fault.lease);
    }

    fn end(&mut self, now: f64, id: JobId, status: Status) {
        let Some(mut job) = self.running.remove(&id).or_else(|| self.queue.remove(id)) else {
            return;
        };
        self.roster.owners.all[job.owner()].unfinished_jobs -= 1;
        if matches!(status, Status::TimeLimit | Status::Cancelled | Status::Failed) {
            job.accept_held_solutions(&mut self.outbox);
        }
        let keeps_tree = saved::keeps_tree(job.is_resumable(), status);
        if keeps_tree {
            job.save(now, self.chunk_bytes(), &mut self.outbox);
        }
        tracing::info!(job = job.name(), status = status.name(), "job ended");
        let holders: Vec<WorkerId> = job.holders().collect();
        let (result, pool) = job.conclude(now, status, &self.roster, &self.config.budget);
        for worker in holders {
            self.dismiss(now, worker, id);
        }
        let status = Arc::clone(&result.status);
        self.outbox.push(Command::Ended { job: id, result, keeps_tree, pool });
        self.keep_ending(id, status);
    }

    /// Tells a worker to forget a job. It will not answer that job's leases, and is busy until it has stopped.
    fn dismiss(&mut self, now: f64, worker: WorkerId, job: JobId) {
        self.roster.void_job(now, worker, job);
        self.outbox.send(worker, coordinator_message::Kind::JobEnd(JobEnd { job }));
    }
}
