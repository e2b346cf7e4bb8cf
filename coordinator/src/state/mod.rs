//! The coordinator's core: a synchronous state machine.
//!
//! Each event comes with the time, in seconds since any fixed moment, and leaves [`Command`]s
//! behind. There is no socket, clock or disk here. Objective values are values to minimise.

mod catalog;
mod column_log;
mod config;
mod conflict_log;
mod cut_pool;
mod gauges;
mod ids;
mod job;
mod knowledge;
mod leases;
mod memory;
mod outbox;
mod pacing;
mod pool;
mod result;
mod roster;
pub mod saved;
mod scheduling;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use coppice_model::{JobStatus, Status};
use coppice_proto::v1::{Fault, JobEnd, Report, coordinator_message, fault, worker_message::Kind};

pub use catalog::Admission;
use catalog::Catalog;
pub use config::Config;
use gauges::Counters;
pub use gauges::Gauges;
use ids::LeaseId;
pub use ids::{JobId, WorkerId};
use job::Job;
pub use outbox::Command;
use outbox::Outbox;
pub use result::JobResult;
use roster::Roster;

#[derive(Debug)]
pub struct Coordinator {
    config: Config,
    catalog: Catalog,
    running: BTreeMap<JobId, Job>,
    ended: BTreeMap<JobId, JobResult>,
    roster: Roster,
    outbox: Outbox,
    last_lease: LeaseId,
    /// The service that a job which always had work to offer would have received by now.
    fair_service: f64,
    counters: Counters,
}

impl Coordinator {
    /// A coordinator without jobs or workers. `seed` decides the names of its jobs.
    pub fn new(config: Config, seed: u64) -> Self {
        Self {
            config,
            catalog: Catalog::new(seed),
            running: BTreeMap::new(),
            ended: BTreeMap::new(),
            roster: Roster::default(),
            outbox: Outbox::default(),
            last_lease: 0,
            fair_service: 0.0,
            counters: Counters::default(),
        }
    }

    /// Takes the commands that the events so far have left behind.
    pub fn commands(&mut self) -> impl Iterator<Item = Command> {
        self.outbox.drain()
    }

    /// When [`Self::tick`] is due next; infinity if never.
    pub fn next_deadline(&self) -> f64 {
        self.running.values().map(Job::deadline).fold(f64::INFINITY, f64::min)
    }

    /// Ends the jobs that are decided or out of time, and hands out work. Every event ends so.
    pub fn tick(&mut self, now: f64) {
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
        self.manage_memory(now);
        self.schedule(now);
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
        self.tick(now);
    }

    pub fn cancel(&mut self, now: f64, job: JobId) {
        self.end(now, job, Status::Cancelled);
        self.tick(now);
    }

    pub fn find(&self, name: &str) -> Option<JobId> {
        self.catalog.find(name)
    }

    pub fn is_running(&self, job: JobId) -> bool {
        self.running.contains_key(&job)
    }

    pub fn status(&self, now: f64, job: JobId) -> Option<JobStatus> {
        match self.running.get(&job) {
            Some(running) => Some(running.status(now, &self.roster)),
            None => self.ended.get(&job).map(|result| result.status.clone()),
        }
    }

    /// What presolve has left of a running job.
    pub fn presolved(&self, job: JobId) -> Option<coppice_proto::v1::ModelSize> {
        self.running.get(&job)?.presolved()
    }

    pub fn result(&self, now: f64, job: JobId) -> Option<JobResult> {
        match self.running.get(&job) {
            Some(running) => Some(running.result(now, &self.roster)),
            None => self.ended.get(&job).cloned(),
        }
    }

    /// Every job, oldest first.
    pub fn list(&self, now: f64) -> Vec<JobStatus> {
        let mut jobs: Vec<JobId> = self.running.keys().chain(self.ended.keys()).copied().collect();
        jobs.sort_unstable();
        jobs.into_iter().filter_map(|job| self.status(now, job)).collect()
    }

    /// The jobs that workers are at.
    pub fn active(&self, now: f64) -> Vec<JobStatus> {
        let active = self.running.values().filter(|job| job.stage() == Status::Running);
        active.map(|job| job.status(now, &self.roster)).collect()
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
            Kind::Hello(_) | Kind::Heartbeat(_) => return,
            Kind::Leaving(_) => self.roster.note_leaving(worker),
            Kind::Report(report) => self.on_report(now, worker, report),
            Kind::Fault(fault) => self.on_fault(now, worker, fault),
            Kind::Solution(solution) => {
                if let Some(job) = self.running.get_mut(&solution.job) {
                    job.on_solution(worker, solution.values, &mut self.outbox);
                }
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

    fn on_report(&mut self, now: f64, worker: WorkerId, report: Report) {
        if self.roster.holds(worker, report.job, report.lease)
            && let Some(job) = self.running.get_mut(&report.job)
        {
            self.roster.note_report(now, worker, report.busy_seconds);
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
        let Some(mut job) = self.running.remove(&id) else { return };
        if matches!(status, Status::TimeLimit | Status::Cancelled | Status::Failed) {
            job.accept_held_solutions(&mut self.outbox);
        }
        let keeps_tree = saved::keeps_tree(job.is_resumable(), status);
        if keeps_tree {
            job.save(now, self.chunk_bytes(), &mut self.outbox);
        }
        tracing::info!(job = job.name(), status = status.name(), "job ended");
        let holders: Vec<WorkerId> = job.holders().collect();
        let (result, pool) = job.conclude(now, status, &self.roster);
        for worker in holders {
            self.dismiss(now, worker, id);
        }
        self.outbox.push(Command::Ended { job: id, result: result.clone(), keeps_tree, pool });
        self.keep_result(id, result);
    }

    /// Tells a worker to forget a job. It will not answer that job's leases.
    fn dismiss(&mut self, now: f64, worker: WorkerId, job: JobId) {
        self.roster.release_job(now, worker, job);
        self.outbox.send(worker, coordinator_message::Kind::JobEnd(JobEnd { job }));
    }
}
