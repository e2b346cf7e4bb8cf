//! The coordinator's core: a synchronous state machine.
//!
//! Each event comes with the time, in seconds since any fixed moment, and leaves [`Command`]s
//! behind. There is no socket, clock or disk here. Objective values are values to minimise.

mod column_log;
mod cut_pool;
mod job;
mod knowledge;
mod leases;
mod outbox;
mod pacing;
mod pool;
mod roster;
mod scheduling;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, HashMap};

use coppice_model::{JobStatus, Status};
use coppice_proto::{
    Submission,
    v1::{Fault, JobEnd, Report, coordinator_message, fault, worker_message::Kind},
};
use rand::{Rng, SeedableRng, rngs::SmallRng};

use job::Job;
pub use job::JobResult;
pub use outbox::Command;
use outbox::Outbox;
use roster::Roster;

/// A job's number: rising, and the same on every worker's stream. Clients use its random name.
pub type JobId = u64;
pub type WorkerId = u64;
type LeaseId = u64;

const JOB_NAME_ALPHABET: &[u8] = b"abcdefghjkmnpqrstuvwxyz23456789";
const JOB_NAME_LENGTH: usize = 8;

#[derive(Debug)]
pub struct Coordinator {
    running: BTreeMap<JobId, Job>,
    ended: BTreeMap<JobId, JobResult>,
    job_by_name: HashMap<String, JobId>,
    roster: Roster,
    outbox: Outbox,
    last_job: JobId,
    last_lease: LeaseId,
    /// The service that a job which always had work to offer would have received by now.
    fair_service: f64,
    random: SmallRng,
}

impl Coordinator {
    /// A coordinator without jobs or workers. `seed` decides the names of its jobs.
    pub fn new(seed: u64) -> Self {
        Self {
            running: BTreeMap::new(),
            ended: BTreeMap::new(),
            job_by_name: HashMap::new(),
            roster: Roster::default(),
            outbox: Outbox::default(),
            last_job: 0,
            last_lease: 0,
            fair_service: 0.0,
            random: SmallRng::seed_from_u64(seed),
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
        let verdict = |(&id, job): (&JobId, &mut Job)| Some((id, job.settle(now)?));
        for (id, status) in self.running.iter_mut().filter_map(verdict).collect::<Vec<_>>() {
            self.end(now, id, status);
        }
        self.schedule(now);
    }

    /// Starts a job from a validated submission, and returns its name.
    pub fn submit(&mut self, now: f64, submission: Submission) -> String {
        let name = self.unused_job_name();
        self.last_job += 1;
        let id = self.last_job;
        tracing::info!(job = name, model = ?submission.model.name, "job submitted");
        self.running.insert(id, Job::new(now, id, name.clone(), submission, self.fair_service));
        self.job_by_name.insert(name.clone(), id);
        self.tick(now);
        name
    }

    pub fn cancel(&mut self, now: f64, job: JobId) {
        self.end(now, job, Status::Cancelled);
        self.tick(now);
    }

    pub fn delete(&mut self, now: f64, job: JobId) {
        self.cancel(now, job);
        if let Some(result) = self.ended.remove(&job) {
            self.job_by_name.remove(&result.status.job);
        }
    }

    pub fn find(&self, name: &str) -> Option<JobId> {
        self.job_by_name.get(name).copied()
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

    pub fn add_worker(&mut self, now: f64, name: &str) -> WorkerId {
        let id = self.roster.add(now, name);
        self.tick(now);
        id
    }

    /// The worker's stream has ended: its leases return to their jobs.
    pub fn remove_worker(&mut self, now: f64, id: WorkerId) {
        let Some(worker) = self.roster.remove(id) else { return };
        tracing::info!(worker = ?worker.name, "worker left");
        for job in self.running.values_mut() {
            job.lose(now, id, &worker);
        }
        self.tick(now);
    }

    /// Handles a message from a worker. One about a job or a lease that the worker does not hold
    /// is late, repeated or foreign, and changes nothing.
    pub fn receive(&mut self, now: f64, worker: WorkerId, message: Kind) {
        match message {
            Kind::Hello(_) => {}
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
            self.roster.release_lease(now, worker, report.lease);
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
            tracing::warn!(job = job.name(), worker = ?worker.name, ?kind, ?cause, "worker fault");
            match kind {
                fault::Kind::Fatal => job.fail(fault.message),
                fault::Kind::Presolve => job.restart(fault.lease, cause, &mut self.outbox),
                fault::Kind::Mismatch => {
                    job.bar(now, id, worker);
                    self.dismiss(now, id, fault.job);
                }
            }
        }
        self.roster.release_lease(now, id, fault.lease);
    }

    fn end(&mut self, now: f64, id: JobId, status: Status) {
        let Some(job) = self.running.remove(&id) else { return };
        tracing::info!(job = job.name(), status = status.name(), "job ended");
        let holders: Vec<WorkerId> = job.holders().collect();
        let (result, pool) = job.conclude(now, status, &self.roster);
        self.ended.insert(id, result);
        for worker in holders {
            self.dismiss(now, worker, id);
        }
        self.outbox.push(Command::Ended(id, pool));
    }

    /// Tells a worker to forget a job. It will not answer that job's leases.
    fn dismiss(&mut self, now: f64, worker: WorkerId, job: JobId) {
        self.roster.release_job(now, worker, job);
        self.outbox.send(worker, coordinator_message::Kind::JobEnd(JobEnd { job }));
    }

    fn unused_job_name(&mut self) -> String {
        loop {
            let name: String = (0..JOB_NAME_LENGTH)
                .map(|_| JOB_NAME_ALPHABET[self.random.random_range(0..JOB_NAME_ALPHABET.len())])
                .map(char::from)
                .collect();
            if !self.job_by_name.contains_key(&name) {
                return name;
            }
        }
    }
}
