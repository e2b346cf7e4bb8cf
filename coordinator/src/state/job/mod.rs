//! A job that has not ended: its incumbent, its search, and the verdict on them.

mod callbacks;
mod checkpoint;
mod counting;
mod deterministic;
mod grants;
mod incumbent;
mod listing;
mod losses;
mod reports;
mod restart;
mod resting;
mod search;
mod status;

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

use coppice_model::{Goal, Status, tolerance::DEBUG_SOLUTION};
use coppice_proto::v1::{self, Solution, coordinator_message::Kind};

use super::{
    Command, JobId, LeaseId, WorkerId,
    ids::OwnerId,
    outbox::Outbox,
    saved::{Header, Saving},
};
use crate::budget::{Budget, Resident};
use callbacks::Callbacks;
pub use callbacks::{Candidate, ClientId};
pub use grants::Task;
pub use incumbent::{Checked, Incumbent};
use listing::Listing;
#[cfg(test)]
pub use losses::MOST_CRASHES;
use resting::Standing;
use search::{Phase, Search};
use status::{Share, Totals};

#[derive(Debug)]
pub struct Job {
    id: JobId,
    header: Arc<Header>,
    owner: OwnerId,
    /// While the job is shelved, a stand-in with its settings and an empty model.
    submission: Arc<Resident>,
    standing: Standing,
    goal: Goal,
    submitted_at: f64,
    /// When the job's clock was at zero: the client's time and that of earlier runs count.
    began_at: f64,
    incumbent: Option<Incumbent>,
    listing: Option<Listing>,
    callbacks: Option<Box<Callbacks>>,
    /// Those of a linear program's rows, once it is solved.
    duals: Option<v1::Assignment>,
    is_shown_unbounded: bool,
    search: Search,
    failure: Option<String>,
    totals: Totals,
    /// Every worker that has had a lease, present or not.
    shares: BTreeMap<WorkerId, Share>,
    /// Connected workers that cannot rebuild the prepared model.
    barred: BTreeSet<WorkerId>,
    /// For how many sweeps that has been all of them.
    barred_sweeps: u32,
    pub saving: Saving,
    /// The node count of the last checkpoint; `None` if that one is out of date regardless.
    saved_nodes: Option<u64>,
    /// Worker seconds received, or promised by a lease: the job's place in the fair queue.
    pub service: f64,
}

impl Job {
    pub fn new(
        now: f64,
        header: Arc<Header>,
        owner: OwnerId,
        submission: Arc<Resident>,
        budget: &Budget,
    ) -> Self {
        let goal = Goal::new(&submission.model, &submission.settings);
        Self {
            id: header.id,
            header,
            owner,
            standing: Standing::new(submission.bytes()),
            submitted_at: now,
            began_at: now - submission.elapsed_seconds,
            incumbent: Incumbent::from_start(&submission),
            duals: None,
            is_shown_unbounded: false,
            listing: Listing::new(&submission.settings, goal, budget),
            callbacks: submission.settings.has_callbacks().then(|| Callbacks::new(budget).into()),
            goal,
            submission,
            search: Search::new(false, 0),
            failure: None,
            totals: Totals::default(),
            shares: BTreeMap::new(),
            barred: BTreeSet::new(),
            barred_sweeps: 0,
            saving: Saving::Done(now),
            saved_nodes: Some(0),
            service: 0.0,
        }
    }

    pub fn id(&self) -> JobId {
        self.id
    }

    pub fn name(&self) -> &str {
        &self.header.name
    }

    pub fn owner(&self) -> OwnerId {
        self.owner
    }

    pub fn submission(&self) -> &Arc<Resident> {
        &self.submission
    }

    /// When the time limit runs out; infinity without one.
    pub fn deadline(&self) -> f64 {
        self.began_at + self.submission.settings.time_limit.unwrap_or(f64::INFINITY)
    }

    pub fn priority(&self) -> i32 {
        self.submission.settings.priority
    }

    pub fn is_resumable(&self) -> bool {
        self.submission.resumable
    }

    pub fn open_nodes(&self) -> usize {
        self.search.open_nodes()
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
        if !self.is_decided() {
            return (now >= self.deadline()).then_some(Status::TimeLimit);
        }
        Some(if self.failure.is_some() {
            Status::Failed
        } else if self.is_unbounded() {
            Status::Unbounded
        } else if self.is_proven() {
            self.closing_status()
        } else {
            Status::NodeLimit
        })
    }

    /// Brings the bound up to date, and tells whether the job is over, whatever the time.
    fn is_decided(&mut self) -> bool {
        self.search.update_bound(self.objective());
        let node_limit = self.submission.settings.node_limit;
        self.failure.is_some()
            || self.is_unbounded()
            || self.is_proven()
            || node_limit.is_some_and(|limit| self.totals.nodes >= limit)
    }

    fn is_unbounded(&self) -> bool {
        self.is_shown_unbounded || (self.search.relaxation_unbounded() && self.incumbent.is_some())
    }

    fn is_proven(&self) -> bool {
        let is_closed = self.search.is_closed() || self.search.bound >= self.cutoff();
        is_closed && !self.awaits_answer()
    }

    fn closing_status(&mut self) -> Status {
        // The root worker's progress closed the gap. Its report, which would count the root, will
        // never be read.
        if let Phase::Root(root) = &self.search.phase {
            if self.search.root_bound == f64::NEG_INFINITY {
                self.search.root_bound = self.search.bound;
            }
            self.count_nodes(root.root_worker, 1);
        }
        let bound = self.search.bound.max(self.search.pool.bound());
        if let Some(value) = self.debug_value_below(self.search.bound) {
            self.fail(format!(
                "debug_solution was cut off: its value {value} is better than the last bound"
            ));
            Status::Failed
        } else if self.wanted_incumbent().is_some() || !self.search.tally.count.is_zero() {
            Status::Optimal
        } else if bound >= self.goal.limit() || self.search.is_undecided {
            Status::Infeasible
        } else {
            self.fail("a worker dropped nodes for a solution that it never sent".into());
            Status::Failed
        }
    }

    /// The value of the `debug_solution`, if that refutes `bound`. Workers cannot watch it through every
    /// reduction, but no reduction may lose its value.
    fn debug_value_below(&self, bound: f64) -> Option<f64> {
        let given = self.submission.debug_solution.as_ref()?.iter().copied();
        let value = Incumbent::from_values(&self.submission, given)?.objective;
        let ceiling = value
            + DEBUG_SOLUTION * self.goal.size(value).max(self.goal.unit())
            + 2.0 * self.goal.tie(value);
        (bound.min(self.goal.limit()) > ceiling).then(|| self.submission.model.sense.sign() * value)
    }

    pub fn note_unbounded(&mut self) {
        self.is_shown_unbounded = true;
    }

    pub fn fail(&mut self, message: String) {
        tracing::error!(job = self.name(), cause = message, "job failed");
        self.failure.get_or_insert(message);
    }

    pub fn on_solution(&mut self, worker: WorkerId, solution: Checked, outbox: &mut Outbox) {
        if !self.shares.get(&worker).is_some_and(|share| share.holds_job) {
            return;
        } else if self.callbacks.is_some() || self.submission.settings.count {
            return self.blame(worker, "a solution that this job cannot take");
        }
        match &mut self.search.queues {
            Some(queues) => queues.hold_solution(worker, solution),
            None => self.accept_solution(worker, solution, outbox),
        }
    }

    /// Takes in the solutions that wait for their turn, once the timing has had its say anyway.
    pub fn accept_held_solutions(&mut self, outbox: &mut Outbox) {
        let held = self.search.queues.as_mut().map(|queues| queues.take_solutions());
        for (worker, solution) in held.unwrap_or_default() {
            self.accept_solution(worker, solution, outbox);
        }
    }

    fn accept_solution(&mut self, worker: WorkerId, solution: Checked, outbox: &mut Outbox) {
        let found = match solution {
            Ok(found) => found,
            // The worker may have pruned with it, so that no answer could be trusted.
            Err(cause) => {
                return self.blame(worker, &format!("a solution that fails the check: {cause}"));
            }
        };
        let cutoff = self.cutoff();
        if let Some(listing) = self.listing.as_mut().filter(|_| found.objective < cutoff) {
            listing.add(&self.submission.model, found.objective, &found.values);
        }
        let mut news = None;
        if found.objective < self.objective() {
            outbox.push(Command::Improved(self.id, Arc::clone(&found.values)));
            self.incumbent = Some(found);
            news = self.incumbent_message();
        } else if self.cutoff() < cutoff {
            let (job, limit) = (self.id, self.limit());
            news = Some(Solution { job, values: Vec::new(), objective: f64::INFINITY, limit });
        }
        if let Some(news) = news {
            for holder in self.holders().filter(|_| !self.is_deterministic()) {
                outbox.send(holder, Kind::Incumbent(news.clone()));
            }
            self.search.pool.prune(self.cutoff());
        }
    }

    fn is_deterministic(&self) -> bool {
        self.submission.settings.deterministic
    }

    fn seconds(&self, now: f64) -> f64 {
        now - self.began_at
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

    /// One that misses the setting `cutoff` guides the workers, but is no part of the result.
    fn wanted_incumbent(&self) -> Option<&Incumbent> {
        self.incumbent.as_ref().filter(|incumbent| incumbent.objective < self.goal.limit())
    }

    fn cutoff(&self) -> f64 {
        if self.search.relaxation_unbounded() {
            // The nodes' bounds say nothing about the objective.
            return f64::INFINITY;
        }
        self.limit().unwrap_or_else(|| self.goal.enough(self.objective()))
    }

    fn limit(&self) -> Option<f64> {
        self.listing.as_ref().map(|listing| listing.limit(self.search.bound))
    }

    fn incumbent_message(&self) -> Option<Solution> {
        let Incumbent { objective, values } = self.incumbent.as_ref()?;
        Some(Solution {
            job: self.id,
            values: values.to_vec(),
            objective: *objective,
            limit: self.limit(),
        })
    }

    /// The packed state of every pooled and leased node.
    #[cfg(test)]
    pub fn open_states(&self, disk: &super::tests::Chunks) -> Vec<Vec<u8>> {
        let leased = self.search.leases.leased_nodes().map(|node| node.state.clone());
        leased.chain(self.search.pool.states(disk)).collect()
    }
}
