//! A tree whose optimum is known, and a worker that searches it.

use std::{
    collections::{BTreeMap, BTreeSet, VecDeque},
    ops::Range,
};

use coppice_model::Sense;
use coppice_proto::v1::{Fault, RootProgress, fault};
use rand::{Rng, rngs::SmallRng};

use super::*;

const DEPTH: u32 = 8;
pub const LEAVES: usize = 1 << DEPTH;

/// A node, numbered as in a heap: the root is 1, and the children of n are 2n and 2n + 1.
/// The bits after the leading one say which of the first columns are 1.
#[derive(Clone, Copy)]
pub struct Path(u16);

impl Path {
    const ROOT: Self = Self(1);

    pub fn unpack(state: &[u8]) -> Self {
        Self(u16::from_le_bytes(state.try_into().unwrap()))
    }

    pub fn leaf(index: usize) -> Self {
        Self((LEAVES + index) as u16)
    }

    /// The indices of the leaves below.
    pub fn leaves(self) -> Range<usize> {
        let (number, below) = (usize::from(self.0), DEPTH - self.depth());
        (number << below) - LEAVES..((number + 1) << below) - LEAVES
    }

    fn depth(self) -> u32 {
        self.0.ilog2()
    }

    fn values(self) -> impl Iterator<Item = f64> {
        (0..self.depth()).rev().map(move |bit| f64::from(self.0 >> bit & 1))
    }

    fn total(self, coefficients: &[f64]) -> f64 {
        self.values().zip(coefficients).map(|(value, coefficient)| value * coefficient).sum()
    }
}

/// Choose the cheapest items that weigh at least `demand`.
pub struct Covering {
    costs: Vec<f64>,
    weights: Vec<f64>,
    demand: f64,
    pub sense: Sense,
    pub settings: Settings,
}

impl Covering {
    pub fn random(random: &mut SmallRng) -> Self {
        let mut numbers = || (0..DEPTH).map(|_| f64::from(random.random_range(1..30))).collect();
        let (costs, weights): (Vec<f64>, Vec<f64>) = (numbers(), numbers());
        let demand = (weights.iter().sum::<f64>() * random.random_range(0.3..1.15)).round();
        let sense = if random.random() { Sense::Minimize } else { Sense::Maximize };
        let mut settings = Settings::default();
        settings.gap = if random.random_bool(0.3) { 0.1 } else { 0.0 };
        settings.node_limit = random.random_bool(0.2).then(|| random.random_range(1..200));
        Self { costs, weights, demand, sense, settings }
    }

    pub fn submission(&self) -> Submission {
        let mut model = Model { sense: self.sense, ..Model::default() };
        for cost in &self.costs {
            model.add_column(self.sense.sign() * cost, 0.0, 1.0, true);
        }
        model.add_row(self.demand, self.weights.iter().copied().enumerate(), f64::INFINITY);
        Submission { model, settings: self.settings.clone(), ..Default::default() }
    }

    /// A leaf's cost, or infinity if it is infeasible.
    pub fn value(&self, leaf: Path) -> f64 {
        let feasible = leaf.total(&self.weights) >= self.demand;
        if feasible { leaf.total(&self.costs) } else { f64::INFINITY }
    }

    fn node(&self, path: Path) -> Node {
        let state = path.0.to_le_bytes().to_vec();
        Node { bound: path.total(&self.costs), depth: path.depth(), state }
    }
}

/// A message to the coordinator, and the nodes that it declares finished.
#[derive(Clone)]
pub struct Letter {
    pub message: Up,
    pub finished: Vec<Path>,
}

#[derive(Default)]
pub struct FakeWorker {
    /// Whether it never declares a fault, processes a fixed number of nodes per lease, and has a
    /// first tree restart from certain deep nodes.
    pub is_steady: bool,
    /// `Err` stands for the parts of a job.
    pub inbox: VecDeque<Result<Down, JobId>>,
    pub outbox: VecDeque<Letter>,
    leases: VecDeque<Lease>,
    recalled: BTreeSet<LeaseId>,
    /// The best objective known, for each job held.
    incumbents: BTreeMap<JobId, f64>,
    preparations: BTreeMap<JobId, Vec<u8>>,
}

impl FakeWorker {
    pub fn steady() -> Self {
        Self { is_steady: true, ..Self::default() }
    }

    pub fn is_waiting(&self) -> bool {
        self.inbox.is_empty() && self.outbox.is_empty() && self.leases.is_empty()
    }

    /// Reads one message, and checks that it keeps to the protocol.
    pub fn read(&mut self) {
        match self.inbox.pop_front() {
            None | Some(Ok(Down::Floor(_) | Down::RootExchange(_) | Down::Success(_))) => {}
            Some(Ok(Down::Proceed(proceed))) => {
                self.leases.make_contiguous().sort_by_key(|lease| lease.id != proceed.lease);
            }
            Some(Err(job)) => assert_eq!(self.incumbents.insert(job, f64::INFINITY), None),
            Some(Ok(Down::JobPart(_))) => unreachable!("the service splits jobs into parts"),
            Some(Ok(Down::Ruling(_) | Down::Resolve(_))) => unreachable!("no client takes part"),
            Some(Ok(Down::Recall(recall))) => drop(self.recalled.insert(recall.lease)),
            Some(Ok(Down::Incumbent(solution))) => {
                let known = self.incumbents.get_mut(&solution.job).expect("the job comes first");
                *known = known.min(solution.objective);
            }
            Some(Ok(Down::Lease(lease))) => {
                assert!(self.incumbents.contains_key(&lease.job), "the job comes first");
                self.leases.push_back(lease);
            }
            Some(Ok(Down::JobEnd(end))) => {
                assert!(self.incumbents.remove(&end.job).is_some());
                self.leases.retain(|lease| lease.job != end.job);
                let message = Up::Stopped(Stopped { job: end.job });
                self.outbox.push_back(Letter { message, finished: Vec::new() });
            }
        }
    }

    /// Answers the next lease, now and then with a fault.
    pub fn work(&mut self, jobs: &BTreeMap<JobId, Covering>, random: &mut SmallRng) {
        let Some(lease) = self.leases.pop_front() else { return };
        let (job, recalled) = (lease.job, self.recalled.remove(&lease.id));
        let problem = &jobs[&job];
        if let Some(incumbent) = &lease.incumbent {
            self.incumbents.entry(job).and_modify(|known| *known = known.min(incumbent.objective));
        }
        match lease.task.as_ref().unwrap() {
            Task::Root(RootTask { variant: 0, skip_presolve, restart, .. }) if !recalled => {
                let progress = RootProgress { job, lease: lease.id, ..Default::default() };
                self.post(Up::RootProgress(progress));
                let mut root = root_report(&lease, &[]);
                root.root.as_mut().unwrap().preparation =
                    vec![u8::from(*skip_presolve || restart.is_some())];
                self.search(problem, root, vec![Path::ROOT], 1);
            }
            Task::Root(_) if !recalled && random.random_bool(0.1) => {
                self.search(problem, root_report(&lease, &[]), vec![Path::ROOT], u64::MAX);
            }
            Task::Root(_) => self.post(Up::Report(report(&lease, &[]))),
            Task::Tree(task) => {
                self.preparations.extend(task.preparation.clone().map(|it| (job, it)));
                let preparation = self.preparations.get(&job).expect("the preparation comes first");
                let path = Path::unpack(&task.nodes[0].state);
                let is_deep = path.depth() > DEPTH / 2 && path.0.is_multiple_of(7);
                let has_fixed = self.is_steady && is_deep && *preparation == [0];
                assert!(!task.nodes.is_empty() && task.node_budget > 0);
                assert!(task.nodes.is_sorted_by_key(|node| node.bound));
                let presolved = task.preparation.as_deref() == Some(&[0]);
                if presolved && !self.is_steady && random.random_bool(0.1) {
                    let kind =
                        if random.random() { fault::Kind::Presolve } else { fault::Kind::Mismatch };
                    let (lease, kind) = (lease.id, kind.into());
                    return self.post(Up::Fault(Fault { job, lease, kind, ..Default::default() }));
                }
                let stack = task.nodes.iter().rev().map(|node| Path::unpack(&node.state)).collect();
                let stride = random.random_range(u64::from(!recalled)..8);
                let budget = task.node_budget.min(if self.is_steady { 3 } else { stride });
                let report = Report { fixed_share: f64::from(has_fixed), ..report(&lease, &[]) };
                self.search(problem, report, stack, budget);
            }
        }
    }

    fn search(
        &mut self,
        problem: &Covering,
        mut report: Report,
        mut stack: Vec<Path>,
        budget: u64,
    ) {
        let (job, mut finished) = (report.job, Vec::new());
        let mut untouched = stack.len();
        report.nodes = 0;
        while report.nodes < budget
            && let Some(path) = stack.pop()
        {
            report.nodes += 1;
            untouched = untouched.min(stack.len());
            let (bound, best) = (problem.node(path).bound, self.incumbents[&job]);
            if bound >= problem.settings.gap_cutoff(best) {
                report.dropped_bound = report.dropped_bound.min(bound);
            } else if path.depth() < DEPTH {
                stack.extend([Path(2 * path.0), Path(2 * path.0 + 1)]);
                continue;
            } else if problem.value(path) < best {
                self.incumbents.insert(job, bound);
                let values = path.values().collect();
                self.post(Up::Solution(Solution { job, values, objective: bound, limit: None }));
            }
            finished.push(path);
        }
        report.untouched = untouched as u32;
        report.busy_seconds = 0.001 * report.nodes as f64;
        report.open = stack.into_iter().map(|path| problem.node(path)).collect();
        self.outbox.push_back(Letter { message: Up::Report(report), finished });
    }

    fn post(&mut self, message: Up) {
        self.outbox.push_back(Letter { message, finished: Vec::new() });
    }
}
