//! What work a job has to offer, and the leases that hand it out.
//!
//! A parameter called `workers` is the number of workers connected to the coordinator.

use std::sync::Arc;

use coppice_proto::v1::{Lease, RootTask, TreeTask, coordinator_message::Kind, lease};

use super::{Job, search::Phase, status::Share};
use crate::state::{
    Command, LeaseId, WorkerId,
    leases::{Role, TreeLease},
    outbox::Outbox,
    pacing::{Demand, Lag, SHORT_BUDGET, fair_batch},
    roster::{Held, Roster, Use},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Task {
    Lead,
    Race,
    /// Rebuild the root, and search nothing.
    Join,
    Search {
        demand: Demand,
        depth_first: bool,
    },
}

/// From this many crashes on, nodes are leased one at a time, to find the one that is to blame.
const CRASHES_BEFORE_ISOLATION: u32 = 2;

/// More racing workers than this add little, and each must be recalled before the tree can use it.
const MOST_RACING_WORKERS: usize = 64;

impl Job {
    pub fn admits(&self, worker: WorkerId) -> bool {
        !self.barred.contains(&worker)
    }

    /// Whether the job's waiting work, if it has any, includes some for this worker.
    pub fn suits(&self, worker: WorkerId) -> bool {
        self.search
            .queues
            .as_ref()
            .map_or(self.admits(worker), |queues| queues.has_lease_for(worker))
    }

    /// How many of the connected workers may work on this job.
    pub fn admitted(&self, workers: usize) -> usize {
        workers.saturating_sub(self.barred.len())
    }

    pub fn in_root(&self) -> bool {
        self.search.in_root()
    }

    pub fn lacks_root_worker(&self) -> bool {
        matches!(&self.search.phase, Phase::Root(root) if root.root_worker.is_none())
    }

    pub fn may_race(&self, worker: WorkerId) -> bool {
        self.admits(worker)
            && matches!(&self.search.phase, Phase::Root(root) if !root.racing_workers.contains(&worker))
    }

    pub fn wants_racing_workers(&self) -> bool {
        self.in_root()
            && !self.lacks_root_worker()
            && self.is_ready()
            && !self.is_deterministic()
            && !self.submission.settings.count
            && self.search.leases.len() <= MOST_RACING_WORKERS
    }

    /// True once, when the tree is new.
    pub fn starts_inviting(&mut self) -> bool {
        let Phase::Tree(tree) = &mut self.search.phase else { return false };
        !std::mem::replace(&mut tree.has_invited, true) && self.search.queues.is_none()
    }

    pub fn may_invite(&self, worker: WorkerId) -> bool {
        self.admits(worker)
            && self.search.tree().is_some_and(|tree| !tree.searchers.contains_key(&worker))
    }

    /// How many workers have entered the race for the root.
    pub fn racing_workers(&self) -> usize {
        match &self.search.phase {
            Phase::Root(root) => root.racing_workers.len(),
            Phase::Tree(_) => 0,
        }
    }

    pub fn has_leases(&self) -> bool {
        self.search.leases.len() > 0
    }

    pub fn has_racing_workers(&self) -> bool {
        self.racing_workers() > 0 && self.has_leases()
    }

    /// How many workers the job could keep busy.
    pub fn wanted_workers(&self) -> usize {
        let settings = &self.submission.settings;
        let team = settings.deterministic_workers.filter(|_| settings.deterministic);
        team.map_or(self.open_nodes().max(1), |count| count.get() as usize)
    }

    pub fn recalled_racing_workers(&self) -> usize {
        if self.in_root() { self.search.leases.recalled() } else { 0 }
    }

    /// How many more workers the job could occupy now, racing workers aside.
    pub fn waiting_work(&self, workers: usize) -> usize {
        match &self.search.queues {
            _ if !self.is_ready() => 0,
            Some(queues) => queues.unsent(),
            None if self.admitted(workers) == 0 => 0,
            None => usize::from(self.lacks_root_worker()) + self.leasable_nodes(),
        }
    }

    /// Whether a worker may queue a lease of this job behind its running one.
    pub fn is_rich(&self, workers: usize) -> bool {
        self.search.queues.is_some()
            || fair_batch(self.waiting_work(workers), self.admitted(workers)) > 0
    }

    /// A deterministic job never has: a recall would let the timing in.
    pub fn has_drained_pool(&self) -> bool {
        !self.in_root() && !self.is_deterministic() && self.search.pool.is_empty()
    }

    /// Recalls a racing worker or a long tree lease, and returns whether there was one.
    pub fn recall_one(&mut self, outbox: &mut Outbox) -> bool {
        let recalled = self.search.leases.recall_one();
        recalled.inspect(|&(worker, lease)| outbox.recall(worker, lease)).is_some()
    }

    /// Sends `worker` a lease, and before it the job if the worker does not have it.
    pub fn grant(
        &mut self,
        now: f64,
        worker: WorkerId,
        task: Task,
        last_lease: &mut LeaseId,
        roster: &mut Roster,
        outbox: &mut Outbox,
    ) -> LeaseId {
        self.introduce(worker, roster, outbox);
        let planned = self.search.queues.as_mut().and_then(|queues| queues.take_lease(worker));
        let mut lease = planned.unwrap_or_else(|| {
            *last_lease += 1;
            self.new_lease(worker, *last_lease, task, roster)
        });
        lease.seconds_left = self.deadline() - now;
        let (purpose, billed) = match (task, &lease.task) {
            (Task::Search { .. }, Some(lease::Task::Tree(tree))) => {
                (Use::Search, tree.budget_seconds)
            }
            (Task::Race, _) => (Use::Race, 0.0),
            _ => (Use::Root, SHORT_BUDGET),
        };
        let (job, owner, priority) = (self.id, self.owner, self.priority());
        let held = Held { job, lease: lease.id, owner, priority, purpose, began_at: None, billed };
        roster.enqueue(now, worker, held);
        outbox.send(worker, Kind::Lease(lease));
        held.lease
    }

    fn introduce(&mut self, id: WorkerId, roster: &Roster, outbox: &mut Outbox) {
        let Some(worker) = roster.get(id) else { return };
        let since = worker.connected_at.max(self.submitted_at);
        let share = self.shares.entry(id).or_insert_with(|| Share::new(&worker.name, since));
        if !std::mem::replace(&mut share.holds_job, true) {
            let submission = Arc::clone(&self.submission);
            outbox.push(Command::SendJob(id, self.id, self.name().into(), submission));
            if let Some(incumbent) = self.incumbent_message().filter(|_| !self.is_deterministic()) {
                outbox.send(id, Kind::Incumbent(incumbent));
            }
            self.send_rows(id, 0, outbox);
        }
    }

    fn new_lease(&mut self, worker: WorkerId, id: LeaseId, task: Task, roster: &Roster) -> Lease {
        match task {
            Task::Lead => self.root_lease(worker, id, Role::Root),
            Task::Race => self.root_lease(worker, id, Role::Racing),
            Task::Join => self.joining_lease(worker, id),
            Task::Search { demand, depth_first } => {
                let lag = roster.get(worker).map(|it| it.lag).unwrap_or_default();
                let task = self.tree_task(worker, id, demand, self.admitted(roster.len()), lag);
                self.tree_lease(id, TreeTask { variant: id as u32, depth_first, ..task })
            }
        }
    }

    fn root_lease(&mut self, worker: WorkerId, id: LeaseId, role: Role) -> Lease {
        let mut task = RootTask { skip_presolve: self.search.skip_presolve, ..Default::default() };
        if let Phase::Root(root) = &mut self.search.phase {
            task.restart = root.restart.clone();
            if matches!(role, Role::Root) {
                root.root_worker = Some(worker);
                // They may be what kills the workers.
                if root.crashes < CRASHES_BEFORE_ISOLATION {
                    (task.last_lp, task.rounds) = (root.last_lp.clone(), root.rounds.clone());
                }
            } else {
                root.racing_workers.insert(worker);
                task.variant = root.racing_workers.len() as u32;
            }
        }
        self.search.leases.insert(id, worker, role);
        let incumbent = self.is_deterministic().then(|| self.incumbent_message()).flatten();
        Lease {
            job: self.id,
            id,
            task: Some(lease::Task::Root(task)),
            incumbent,
            seconds_left: 0.0,
        }
    }

    fn joining_lease(&mut self, worker: WorkerId, id: LeaseId) -> Lease {
        let mut task = TreeTask { variant: id as u32, ..Default::default() };
        if let Phase::Tree(tree) = &mut self.search.phase {
            task.preparation = tree.enrol(worker);
        }
        self.search.leases.insert(id, worker, Role::Tree(TreeLease::default()));
        self.tree_lease(id, task)
    }

    pub(super) fn tree_lease(&self, id: LeaseId, task: TreeTask) -> Lease {
        Lease { job: self.id, id, task: Some(lease::Task::Tree(task)), ..Default::default() }
    }

    /// Moves nodes from the pool into lease `id`. `team` is the number of workers that share the pool.
    pub(super) fn tree_task(
        &mut self,
        worker: WorkerId,
        id: LeaseId,
        demand: Demand,
        team: usize,
        lag: Lag,
    ) -> TreeTask {
        let reserved = self.unreserved_nodes().map(|left| left.div_ceil(team.max(1) as u64));
        let mut task = TreeTask { node_budget: reserved.unwrap_or(u64::MAX), ..Default::default() };
        let mut crashes = 0;
        if let Phase::Tree(tree) = &mut self.search.phase {
            task.preparation = tree.enrol(worker);
            let searcher = tree.searchers.entry(worker).or_default();
            let pool = &mut self.search.pool;
            let (share, leases_out) =
                (fair_batch(pool.available(), team), self.search.leases.len());
            let (batch, seconds) = searcher.pace.next(demand, share, leases_out, lag);
            let batch = batch.max(tree.grain.least_batch(share, leases_out, lag));
            task.budget_seconds = seconds;
            let is_isolated = |crashes| crashes >= CRASHES_BEFORE_ISOLATION;
            match pool.take_suspects(|crashes| if is_isolated(crashes) { 1 } else { usize::MAX }) {
                Some(suspects) => (task.nodes, crashes) = (suspects.nodes, suspects.crashes),
                None => task.nodes = pool.take(task.node_budget.min(batch as u64) as usize),
            }
            if is_isolated(crashes) {
                (task.node_budget, task.budget_seconds) = (1, SHORT_BUDGET);
            }
            tree.knowledge.share(worker, &mut searcher.cursors, &mut task);
        }
        self.service += task.budget_seconds;
        let lease = TreeLease {
            nodes: task.nodes.clone(),
            budget_seconds: task.budget_seconds,
            reserved_nodes: reserved.unwrap_or(0),
            crashes,
            is_long: demand != Demand::Hungry,
        };
        self.search.leases.insert(id, worker, Role::Tree(lease));
        task
    }

    pub(super) fn leasable_nodes(&self) -> usize {
        if self.unreserved_nodes() == Some(0) { 0 } else { self.search.pool.available() }
    }

    /// The part of the node limit that is neither used nor promised to a lease.
    fn unreserved_nodes(&self) -> Option<u64> {
        let unused = self.submission.settings.node_limit?.saturating_sub(self.totals.nodes);
        Some(unused.saturating_sub(self.search.leases.reserved_nodes()))
    }
}
