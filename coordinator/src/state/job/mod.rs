//! A job that has not ended: its incumbent, its search, and the verdict on them.

mod grants;
mod reports;
mod search;
mod status;

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

use coppice_model::{Model, Status, check};
use coppice_proto::{
    Submission,
    v1::{Solution, coordinator_message::Kind},
};

use super::{Command, JobId, LeaseId, WorkerId, leases::Role, outbox::Outbox, roster::Worker};
pub use grants::Task;
use search::{Phase, Search};
pub use status::JobResult;
use status::{Share, Totals};

/// A solution that has passed the check.
#[derive(Debug)]
struct Incumbent {
    objective: f64,
    values: Vec<f64>,
}

impl Incumbent {
    fn checked(model: &Model, values: Vec<f64>) -> Result<Self, String> {
        let objective = check(model, &values).map_err(|violation| violation.to_string())?;
        if !objective.is_finite() {
            return Err(format!("its objective is {objective}"));
        }
        Ok(Self { objective: model.sense.sign() * objective, values })
    }

    fn from_start(submission: &Submission) -> Option<Self> {
        let start = submission.start.as_ref()?;
        let mut values = vec![0.0; submission.model.num_columns()];
        for &(column, value) in start {
            *values.get_mut(column)? = value;
        }
        Self::checked(&submission.model, values).ok()
    }

    fn message(&self, job: JobId) -> Kind {
        Kind::Incumbent(Solution { job, values: self.values.clone(), objective: self.objective })
    }
}

#[derive(Debug)]
pub struct Job {
    id: JobId,
    name: String,
    submission: Arc<Submission>,
    submitted_at: f64,
    incumbent: Option<Incumbent>,
    search: Search,
    failure: Option<String>,
    totals: Totals,
    /// Every worker that has had a lease, present or not.
    shares: BTreeMap<WorkerId, Share>,
    /// Connected workers that cannot rebuild the prepared model.
    barred: BTreeSet<WorkerId>,
    /// Worker seconds received, or promised by a lease: the job's place in the fair queue.
    pub service: f64,
}

impl Job {
    pub fn new(now: f64, id: JobId, name: String, submission: Submission, service: f64) -> Self {
        Self {
            id,
            name,
            submitted_at: now,
            incumbent: Incumbent::from_start(&submission),
            submission: Arc::new(submission),
            search: Search::new(false),
            failure: None,
            totals: Totals::default(),
            shares: BTreeMap::new(),
            barred: BTreeSet::new(),
            service,
        }
    }

    pub fn id(&self) -> JobId {
        self.id
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// When the time limit runs out; infinity without one.
    pub fn deadline(&self) -> f64 {
        let limit = self.submission.settings.time_limit.unwrap_or(f64::INFINITY);
        self.submitted_at + (limit - self.submission.elapsed_seconds)
    }

    /// The workers that have the job now.
    pub fn holders(&self) -> impl Iterator<Item = WorkerId> {
        self.shares.iter().filter(|(_, share)| share.holds_job).map(|(&worker, _)| worker)
    }

    /// Whether the lease is of the present search, and unanswered.
    pub fn counts(&self, lease: LeaseId) -> bool {
        self.search.leases.get(lease).is_some()
    }

    /// Brings the bound up to date, and returns the final status if the job is over.
    pub fn settle(&mut self, now: f64) -> Option<Status> {
        if self.failure.is_some() {
            return Some(Status::Failed);
        }
        if self.search.relaxation_unbounded() && self.incumbent.is_some() {
            return Some(Status::Unbounded);
        }
        self.search.update_bound(self.objective());
        if self.search.is_closed() || self.search.bound >= self.cutoff() {
            return Some(self.closing_status());
        }
        if self.submission.settings.node_limit.is_some_and(|limit| self.totals.nodes >= limit) {
            return Some(Status::NodeLimit);
        }
        (now >= self.deadline()).then_some(Status::TimeLimit)
    }

    fn closing_status(&mut self) -> Status {
        // The leader's progress closed the gap. Its report, which would count the root, will
        // never be read.
        if let Phase::Root(root) = &self.search.phase {
            self.search.root_bound = self.search.bound;
            self.count_nodes(root.leader, 1);
        }
        if self.incumbent.is_some() {
            Status::Optimal
        } else if self.search.pool.bound() == f64::INFINITY {
            Status::Infeasible
        } else {
            self.fail("a worker dropped nodes for a solution that it never sent".into());
            Status::Failed
        }
    }

    pub fn fail(&mut self, message: String) {
        tracing::error!(job = self.name, cause = ?message, "job failed");
        self.failure.get_or_insert(message);
    }

    pub fn on_solution(&mut self, worker: WorkerId, values: Vec<f64>, outbox: &mut Outbox) {
        if !self.shares.get(&worker).is_some_and(|share| share.holds_job) {
            return;
        }
        match Incumbent::checked(&self.submission.model, values) {
            // The worker may have pruned with it, so that no answer could be trusted.
            Err(cause) => self.blame(worker, &format!("a solution that fails the check: {cause}")),
            Ok(found) if found.objective < self.objective() => {
                for holder in self.holders() {
                    outbox.send(holder, found.message(self.id));
                }
                outbox.push(Command::Improved(self.id));
                self.incumbent = Some(found);
                self.search.pool.prune(self.cutoff());
            }
            Ok(_) => {}
        }
    }

    /// Starts again without presolve, which lease `faulty` found at fault.
    pub fn restart(&mut self, faulty: LeaseId, cause: &str, outbox: &mut Outbox) {
        if self.search.skip_presolve || !self.submission.settings.presolve {
            return self.fail(format!("{cause} (even without presolve)"));
        }
        let abandoned = std::mem::replace(&mut self.search, Search::new(true));
        for (id, lease) in abandoned.leases.iter() {
            if id != faulty && !lease.recalled {
                outbox.recall(lease.worker, id);
            }
        }
    }

    /// Takes the job away from a worker for good.
    pub fn bar(&mut self, now: f64, id: WorkerId, worker: &Worker) {
        self.take_back(now, id, worker);
        self.barred.insert(id);
    }

    /// The worker has left the cluster.
    pub fn lose(&mut self, now: f64, id: WorkerId, worker: &Worker) {
        self.take_back(now, id, worker);
        self.barred.remove(&id);
        if let Some(share) = self.shares.get_mut(&id) {
            share.left_at = Some(now);
        }
    }

    fn take_back(&mut self, now: f64, id: WorkerId, worker: &Worker) {
        let Some(share) = self.shares.get_mut(&id) else { return };
        share.holds_job = false;
        share.busy_seconds += worker.unreported_seconds(self.id, now);
        for lease in worker.leases_of(self.id) {
            if let Some(Role::Tree(tree)) = self.search.leases.remove(lease).map(|l| l.role) {
                self.search.pool.add(tree.nodes, self.cutoff());
            }
        }
        self.search.forget(id);
    }

    fn blame(&mut self, worker: WorkerId, what: &str) {
        let name = self.shares.get(&worker).map_or("", |share| &share.name);
        self.fail(format!("worker {name:?} sent {what}"));
    }

    fn count_nodes(&mut self, worker: Option<WorkerId>, nodes: u64) {
        self.totals.nodes = self.totals.nodes.saturating_add(nodes);
        if let Some(share) = worker.and_then(|worker| self.shares.get_mut(&worker)) {
            share.nodes = share.nodes.saturating_add(nodes);
        }
    }

    fn objective(&self) -> f64 {
        self.incumbent.as_ref().map_or(f64::INFINITY, |incumbent| incumbent.objective)
    }

    fn cutoff(&self) -> f64 {
        self.submission.settings.gap_cutoff(self.objective())
    }

    /// The packed state of every pooled and leased node.
    #[cfg(test)]
    pub fn open_states(&self) -> Vec<&[u8]> {
        let mut states: Vec<&[u8]> = self.search.pool.states().collect();
        for (_, lease) in self.search.leases.iter() {
            if let Role::Tree(tree) = &lease.role {
                states.extend(tree.nodes.iter().map(|node| &node.state[..]));
            }
        }
        states
    }
}
