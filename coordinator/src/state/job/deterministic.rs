//! The tree of a deterministic job.
//!
//! Each worker has a queue. Answers are applied in the order in which their leases were planned, and a
//! lease is planned only between two such steps. So timing decides when a worker gets a lease, but
//! never what is in it.

use std::{collections::VecDeque, num::NonZeroU32};

use coppice_proto::v1::{Lease, Report};

use super::{Checked, Job};
use crate::state::{
    LeaseId, WorkerId,
    outbox::Outbox,
    pacing::{Demand, Lag, fair_batch},
    roster::Roster,
};

#[derive(Debug)]
struct Queue {
    worker: WorkerId,
    /// Leases that are planned and not applied.
    open_leases: usize,
    unsent: VecDeque<Lease>,
    /// The solutions of the lease that is running.
    solutions: Vec<Checked>,
    /// Reports that wait for their turn, each with the solutions that came before it.
    answers: Vec<(Report, Vec<Checked>)>,
    known_objective: f64,
}

#[derive(Debug)]
pub struct DeterministicQueues {
    queues: Vec<Queue>,
    wanted: usize,
    /// Whether all queues have been filled once. From then on a lost worker is not waited for.
    is_under_way: bool,
    /// Whether the tree restarts once the planned leases are applied.
    pub is_ending: bool,
    turns: VecDeque<(WorkerId, LeaseId)>,
}

impl DeterministicQueues {
    /// Waits for the `ordered` number of workers, or else goes with those `connected`. The root worker
    /// comes first, since its search already has a history. A restarted tree waits for nobody.
    pub fn new(
        root_worker: WorkerId,
        ordered: Option<NonZeroU32>,
        connected: usize,
        is_restart: bool,
    ) -> Self {
        let wanted = ordered.map_or(connected, |count| count.get() as usize);
        let mut queues =
            Self { wanted, is_under_way: ordered.is_none() || is_restart, ..Self::open_to_all() };
        queues.add(root_worker);
        queues
    }

    /// For a restored tree, whose course can no longer be repeated.
    pub fn open_to_all() -> Self {
        Self {
            queues: Vec::new(),
            wanted: usize::MAX,
            is_under_way: true,
            is_ending: false,
            turns: VecDeque::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.queues.len()
    }

    pub fn unsent(&self) -> usize {
        self.queues.iter().map(|queue| queue.unsent.len()).sum()
    }

    pub fn has_lease_for(&self, worker: WorkerId) -> bool {
        self.queues.iter().any(|queue| queue.worker == worker && !queue.unsent.is_empty())
    }

    pub fn take_lease(&mut self, worker: WorkerId) -> Option<Lease> {
        self.queue(worker)?.unsent.pop_front()
    }

    pub fn hold_solution(&mut self, worker: WorkerId, solution: Checked) {
        if let Some(queue) = self.queue(worker) {
            queue.solutions.push(solution);
        }
    }

    pub fn hold_report(&mut self, worker: WorkerId, report: Report) {
        if let Some(queue) = self.queue(worker) {
            queue.answers.push((report, std::mem::take(&mut queue.solutions)));
        }
    }

    /// Takes every solution that waits for its turn, with its sender.
    pub fn take_solutions(&mut self) -> Vec<(WorkerId, Checked)> {
        let mut taken = Vec::new();
        for Queue { worker, solutions, answers, .. } in &mut self.queues {
            let lists = answers.iter_mut().map(|(_, solutions)| solutions).chain([solutions]);
            taken.extend(lists.flat_map(std::mem::take).map(|it| (*worker, it)));
        }
        taken
    }

    /// Closes a queue, and returns its leases.
    pub fn remove(&mut self, worker: WorkerId) -> Vec<LeaseId> {
        self.queues.retain(|queue| queue.worker != worker);
        let leases = self.turns.iter().filter(|turn| turn.0 == worker).map(|turn| turn.1).collect();
        self.turns.retain(|turn| turn.0 != worker);
        leases
    }

    fn add(&mut self, worker: WorkerId) {
        self.queues.push(Queue {
            worker,
            open_leases: 0,
            unsent: VecDeque::new(),
            solutions: Vec::new(),
            answers: Vec::new(),
            known_objective: f64::INFINITY,
        });
    }

    fn queue(&mut self, worker: WorkerId) -> Option<&mut Queue> {
        self.queues.iter_mut().find(|queue| queue.worker == worker)
    }

    fn next_answer(&mut self) -> Option<(WorkerId, Report, Vec<Checked>)> {
        let &(worker, lease) = self.turns.front()?;
        let queue = self.queue(worker)?;
        let place = queue.answers.iter().position(|(report, _)| report.lease == lease)?;
        let (report, solutions) = queue.answers.remove(place);
        queue.open_leases -= 1;
        self.turns.pop_front();
        Some((worker, report, solutions))
    }
}

impl Job {
    /// Applies the answers whose turn has come, and plans the leases that follow from them.
    pub fn advance_queues(
        &mut self,
        now: f64,
        roster: &Roster,
        near_bytes: usize,
        last_lease: &mut LeaseId,
        outbox: &mut Outbox,
    ) {
        if !self.fill_queues(roster) {
            return;
        }
        while !self.is_decided() {
            self.plan_leases(near_bytes, last_lease);
            let Some(queues) = &mut self.search.queues else { return };
            if queues.is_ending && queues.turns.is_empty() {
                return self.restart_tree(outbox);
            }
            let Some((worker, report, solutions)) = queues.next_answer() else { return };
            solutions.into_iter().for_each(|it| self.accept_solution(worker, it, outbox));
            self.apply_report(now, worker, report, roster.len(), outbox);
        }
    }

    /// Returns whether the job has queues that are under way.
    fn fill_queues(&mut self, roster: &Roster) -> bool {
        let Some(queues) = &mut self.search.queues else { return false };
        if queues.len() < queues.wanted.min(roster.len()) {
            for worker in roster.staying().filter(|worker| !self.barred.contains(worker)) {
                if queues.len() < queues.wanted && queues.queue(worker).is_none() {
                    queues.add(worker);
                }
            }
        }
        queues.is_under_way |= queues.len() == queues.wanted;
        queues.is_under_way
    }

    /// Gives each queue a lease, and while the pool is rich a second one, which evens out their pace.
    fn plan_leases(&mut self, near_bytes: usize, last_lease: &mut LeaseId) {
        let Some(mut queues) = self.search.queues.take_if(|queues| !queues.is_ending) else {
            return;
        };
        let team = queues.len();
        for open_leases in 0..2 {
            for (place, queue) in queues.queues.iter_mut().enumerate() {
                let is_rich = fair_batch(self.leasable_nodes(), team) > 0;
                let has_work = if open_leases == 0 { self.leasable_nodes() > 0 } else { is_rich };
                if queue.open_leases != open_leases || !has_work {
                    continue;
                }
                let demand = Demand::of(team, is_rich);
                *last_lease += 1;
                // The worker's lag would let the timing in.
                let mut task =
                    self.tree_task(queue.worker, *last_lease, demand, team, Lag::default());
                task.variant = place as u32;
                task.depth_first = self.search.pool.nominal_bytes() >= near_bytes;
                let mut lease = self.tree_lease(*last_lease, task);
                if self.objective() < queue.known_objective || self.listing.is_some() {
                    queue.known_objective = self.objective();
                    lease.incumbent = self.incumbent_message();
                }
                queue.unsent.push_back(lease);
                queue.open_leases += 1;
                queues.turns.push_back((queue.worker, *last_lease));
            }
        }
        self.search.queues = Some(queues);
    }
}
