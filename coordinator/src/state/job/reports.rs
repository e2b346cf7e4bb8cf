//! How a worker's report changes a job.

use coppice_model::HEURISTICS;
use coppice_proto::v1::{
    Floor, Report, RootExchange, RootOutcome, RootProgress, Success, coordinator_message,
};

use super::{
    Job,
    deterministic::DeterministicQueues,
    search::{Phase, Tree},
    status::add_cut_counts,
};
use crate::state::{
    WorkerId,
    knowledge::Knowledge,
    leases::{Lease, Role},
    outbox::Outbox,
};

/// This close to the time limit, a root worker may give up because its own clock says time is over.
const CLOCK_SLACK: f64 = 1.0;

/// How many racing workers get the root worker's LP to cut.
const MOST_HELPERS: usize = 16;

impl Job {
    /// Takes the first answer to a lease that `worker` holds.
    pub fn on_report(
        &mut self,
        now: f64,
        worker: WorkerId,
        mut report: Report,
        workers: usize,
        outbox: &mut Outbox,
    ) {
        self.count_time(worker, &mut report);
        let counts = self.counts(report.lease);
        match &mut self.search.queues {
            Some(queues) if counts => queues.hold_report(worker, report),
            _ => self.apply_report(now, worker, report, workers, outbox),
        }
    }

    pub(super) fn apply_report(
        &mut self,
        now: f64,
        worker: WorkerId,
        mut report: Report,
        workers: usize,
        outbox: &mut Outbox,
    ) {
        if self.is_deterministic() {
            report.busy_seconds = report.effort_seconds;
        }
        let Some(Lease { role, recalled, .. }) = self.search.leases.remove(report.lease) else {
            return;
        };
        match (role, report.root.take()) {
            (Role::Tree(lease), _) => {
                self.service += report.busy_seconds - lease.budget_seconds;
                if let Phase::Tree(tree) = &mut self.search.phase
                    && let Some(searcher) = tree.searchers.get_mut(&worker)
                    && !recalled
                {
                    searcher.pace.adapt(&lease, &report);
                    tree.grain.observe(&lease, &report);
                }
                let fixed_share = report.fixed_share;
                self.absorb(worker, report, workers);
                self.restart_if_due(fixed_share, outbox);
            }
            (Role::Root, Some(outcome)) => {
                self.service += report.busy_seconds;
                self.search.unreported_cuts.clear();
                let is_restart =
                    matches!(&self.search.phase, Phase::Root(root) if root.restart.is_some());
                self.start_tree(worker, report, outcome, outbox);
                if self.is_deterministic() {
                    let ordered = self.submission.settings.deterministic_workers;
                    self.search.queues =
                        Some(DeterministicQueues::new(worker, ordered, workers, is_restart));
                }
            }
            (Role::Root, None) if self.deadline() - now < CLOCK_SLACK => {
                self.search.forget(worker);
            }
            (Role::Root, None) => self.blame(worker, "a report that leaves the root unfinished"),
            (Role::Racing, Some(outcome)) => self.judge_race(worker, report, outcome, outbox),
            (Role::Racing, None) => {}
        }
    }

    pub fn on_progress(&mut self, worker: WorkerId, progress: RootProgress) {
        let search = &mut self.search;
        let Some(lease) = search.leases.get(progress.lease).filter(|it| it.worker == worker) else {
            return;
        };
        let is_root = matches!(lease.role, Role::Root);
        if is_root || matches!(lease.role, Role::Racing) {
            self.saved_nodes.take_if(|_| progress.bound > search.bound);
            // `max` passes over a NaN.
            search.bound = search.bound.max(progress.bound);
            // That bound may end the job before the root worker has said anything.
            search.note_root(progress.lp_bound, progress.structures);
        }
        if is_root {
            search.unreported_cuts = progress.cuts_added;
            search.presolved = search.presolved.or(progress.presolved);
        }
    }

    /// Passes a floor on from one worker at the root to the others there.
    pub fn relay(&self, sender: WorkerId, floor: Floor, outbox: &mut Outbox) {
        let at_root = || self.search.leases.iter().map(|(_, lease)| lease.worker);
        if self.in_root() && floor.value.is_finite() && at_root().any(|worker| worker == sender) {
            for worker in at_root().filter(|&worker| worker != sender) {
                outbox.send(worker, coordinator_message::Kind::Floor(floor));
            }
        }
    }

    /// Tells the job's other workers which heuristic has paid.
    pub fn relay_success(&self, sender: WorkerId, success: Success, outbox: &mut Outbox) {
        let is_well_formed = HEURISTICS.contains(&&*success.heuristic)
            && [success.gain, success.free].iter().all(|share| (0.0..=1.0).contains(share));
        if is_well_formed && !self.is_deterministic() && self.holders().any(|it| it == sender) {
            for worker in self.holders().filter(|&worker| worker != sender) {
                outbox.send(worker, coordinator_message::Kind::Success(success.clone()));
            }
        }
    }

    /// Keeps the root worker's presolved model or a racing worker's wish for it, and meets the wishes.
    fn hand_out_presolved(
        &mut self,
        sender: WorkerId,
        exchange: RootExchange,
        outbox: &mut Outbox,
    ) {
        let Phase::Root(root) = &mut self.search.phase else { return };
        if root.root_worker == Some(sender) {
            root.presolved = exchange.presolved;
        } else if exchange.wants_presolved && root.racing_workers.contains(&sender) {
            root.awaiting_presolved.insert(sender);
        }
        if !root.presolved.is_empty() {
            for worker in root.awaiting_presolved.drain() {
                let (job, presolved) = (self.id, root.presolved.clone());
                let answer = RootExchange { job, presolved, ..Default::default() };
                outbox.send(worker, coordinator_message::Kind::RootExchange(answer));
            }
        }
    }

    /// Passes the root worker's LP on to the first racing workers, or a racing worker's cuts to the root worker.
    pub fn relay_exchange(
        &mut self,
        sender: WorkerId,
        exchange: RootExchange,
        outbox: &mut Outbox,
    ) {
        if exchange.wants_presolved || !exchange.presolved.is_empty() {
            return self.hand_out_presolved(sender, exchange, outbox);
        }
        let Phase::Root(root) = &mut self.search.phase else { return };
        if root.root_worker == Some(sender) && !exchange.lp.is_empty() {
            (root.last_lp, self.saved_nodes) = (exchange.lp.clone(), None);
        } else if root.root_worker == Some(sender) && !exchange.rounds.is_empty() {
            (root.rounds, self.saved_nodes) = (exchange.rounds, None);
            return;
        }
        let leases = self.search.leases.iter().map(|(_, lease)| lease);
        let mut racing_workers =
            leases.filter(|it| matches!(it.role, Role::Racing)).map(|it| it.worker);
        let most = if exchange.first_lp.is_empty() { MOST_HELPERS } else { usize::MAX };
        let message = coordinator_message::Kind::RootExchange(exchange);
        if root.root_worker == Some(sender) {
            racing_workers
                .take(most)
                .for_each(|racing_worker| outbox.send(racing_worker, message.clone()));
        } else if let Some(root_worker) =
            root.root_worker.filter(|_| racing_workers.any(|racing_worker| racing_worker == sender))
        {
            outbox.send(root_worker, message);
        }
    }

    pub(super) fn start_tree(
        &mut self,
        worker: WorkerId,
        mut report: Report,
        outcome: RootOutcome,
        outbox: &mut Outbox,
    ) {
        if !report.open.is_empty() {
            while self.recall_one(outbox) {}
        }
        let (root_bound, knowledge) = (outcome.root_bound, Knowledge::new(outcome.columns));
        self.search.note_root(outcome.lp_bound, outcome.structures.clone());
        self.duals.clone_from(&outcome.duals);
        let root_seconds = std::mem::take(&mut report.busy_seconds);
        self.search.phase = Phase::Tree(Box::new(Tree::new(outcome, knowledge, root_seconds)));
        self.absorb(worker, report, 1);
        self.search.update_bound(self.objective());
        if self.search.root_bound == f64::NEG_INFINITY {
            self.search.root_bound = root_bound.min(self.search.bound);
        }
    }

    /// Puts the report's nodes in the place of the lease's, and learns from it.
    fn absorb(&mut self, worker: WorkerId, mut report: Report, workers: usize) {
        if report.dropped_bound.is_nan() || report.open.iter().any(|node| node.bound.is_nan()) {
            return self.blame(worker, "a report with a NaN bound");
        }
        if let Some(Err(what)) = report.tally.as_ref().map(|it| self.add_tally(report.lease, it)) {
            return self.blame(worker, &what);
        }
        self.count_nodes(Some(worker), report.nodes);
        add_cut_counts(&mut self.totals.cuts, &report.cuts_added);
        let team =
            self.search.queues.as_ref().map_or(self.admitted(workers), DeterministicQueues::len);
        let search_seconds = report.busy_seconds / team.max(1) as f64;
        if let Phase::Tree(tree) = &mut self.search.phase {
            tree.seconds += report.busy_seconds;
            tree.is_untried = false;
            tree.knowledge.absorb(worker, &mut report, search_seconds);
        }
        self.search.pool.note_dropped(report.dropped_bound);
        self.search.is_undecided |= report.is_undecided;
        self.search.pool.add(report.open, self.cutoff());
    }

    /// Time counts even if nothing else in the report does. Leaves plausible times in `report`.
    fn count_time(&mut self, worker: WorkerId, report: &mut Report) {
        const YEAR: f64 = 365.0 * 86_400.0;
        for seconds in
            [&mut report.busy_seconds, &mut report.effort_seconds, &mut report.submip_seconds]
        {
            if !(0.0..=YEAR).contains(seconds) {
                *seconds = 0.0;
            }
        }
        self.totals.submip_seconds += report.submip_seconds;
        if let Some(share) = self.shares.get_mut(&worker) {
            share.busy_seconds += report.busy_seconds;
        }
    }
}
