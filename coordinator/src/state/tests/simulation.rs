//! Seeded runs of several jobs on unreliable workers, with the invariants checked at every step.
//!
//! Messages are delayed, reordered, repeated, delivered in another worker's name, and lost together
//! with their stream. The simulation keeps its own record of which reports must count.
//! The disk is slow and sometimes fails, the pool may be tiny, and the coordinator crashes.

use std::collections::{BTreeSet, VecDeque};

use coppice_proto::v1::fault;
use rand::{Rng, SeedableRng, rngs::SmallRng, seq::IteratorRandom};

use super::{
    synthetic::{Covering, FakeWorker, LEAVES, Letter, Path},
    *,
};

const SEEDS: u64 = 300;
const JOBS: usize = 3;
const MAX_STEPS: usize = 100_000;

/// What must hold of a running job.
struct Ledger {
    leaf_values: Vec<f64>,
    /// How often each leaf was finished by a report that counts.
    finished: Vec<u8>,
    bound: f64,
    header: Header,
    /// What is on disk, and `finished` as it was at that checkpoint.
    stored: (Progress, Vec<u8>),
    chunks: Chunks,
}

struct Simulation {
    state: Coordinator,
    now: f64,
    random: SmallRng,
    workers: BTreeMap<WorkerId, FakeWorker>,
    jobs: BTreeMap<JobId, Covering>,
    ledgers: BTreeMap<JobId, Ledger>,
    /// The tree leases whose answer counts, with their job and holder.
    live: BTreeMap<LeaseId, (JobId, WorkerId)>,
    delivered: Vec<(WorkerId, Letter)>,
    /// What the disk has yet to do, each with its job's `finished` at the time of the command.
    disk: VecDeque<(JobId, Command, Vec<u8>)>,
    /// The kinds of things that happened, to show that the runs are not all alike.
    seen: BTreeSet<&'static str>,
}

impl Simulation {
    fn run(seed: u64) -> BTreeSet<&'static str> {
        let pool_bytes = if seed.is_multiple_of(2) { 400 } else { usize::MAX };
        let config = Config { pool_bytes, checkpoint_seconds: 0.03, ..Config::default() };
        let mut simulation = Self {
            state: Coordinator::new(config, seed),
            disk: VecDeque::new(),
            now: 0.0,
            random: SmallRng::seed_from_u64(seed),
            workers: BTreeMap::new(),
            jobs: BTreeMap::new(),
            ledgers: BTreeMap::new(),
            live: BTreeMap::new(),
            delivered: Vec::new(),
            seen: BTreeSet::new(),
        };
        for _ in 0..MAX_STEPS {
            simulation.step();
            simulation.route_commands();
            simulation.check();
            if simulation.jobs.len() == JOBS && simulation.ledgers.is_empty() {
                return simulation.seen;
            }
        }
        panic!("the jobs did not end");
    }

    fn step(&mut self) {
        self.now += 0.001;
        let worker = self.workers.keys().copied().choose(&mut self.random);
        match (self.random.random_range(0..100), worker) {
            (0, _) if self.jobs.len() < JOBS => self.submit(),
            (1..3, _) if self.workers.len() < 5 => {
                self.workers.insert(self.state.add_worker(self.now, "w"), FakeWorker::default());
            }
            (3, Some(id)) => {
                self.workers.remove(&id);
                self.live.retain(|_, (_, holder)| *holder != id);
                self.state.remove_worker(self.now, id);
            }
            (4..8, _) => {
                if let Some((id, letter)) = self.delivered.iter().choose(&mut self.random) {
                    self.state.receive(self.now, *id, letter.message.clone());
                }
            }
            (8..12, Some(id)) => self.deliver_in_the_name_of(id),
            (12, _) if self.random.random_bool(0.2) => self.crash(),
            (13..22, _) => self.work_the_disk(),
            (22..45, Some(id)) => self.workers.get_mut(&id).unwrap().read(),
            (45..70, Some(id)) => {
                self.workers.get_mut(&id).unwrap().work(&self.jobs, &mut self.random);
            }
            (70.., Some(id)) => self.deliver(id),
            _ => {}
        }
    }

    fn submit(&mut self) {
        let problem = Covering::random(&mut self.random);
        let header = submit(&mut self.state, self.now, problem.submission());
        let (job, finished) = (header.id, vec![0; LEAVES]);
        let (stored, chunks) = ((Progress::default(), finished.clone()), Chunks::new());
        let leaf_values = (0..LEAVES).map(|leaf| problem.value(Path::leaf(leaf))).collect();
        let ledger =
            Ledger { leaf_values, finished, bound: f64::NEG_INFINITY, header, stored, chunks };
        self.ledgers.insert(job, ledger);
        self.jobs.insert(job, problem);
    }

    fn work_the_disk(&mut self) {
        let Some((job, command, finished)) = self.disk.pop_front() else { return };
        let Some(ledger) = self.ledgers.get_mut(&job) else { return };
        match command {
            Command::Improved(_, values) => ledger.stored.0.incumbent = Some(values.to_vec()),
            Command::Save(..) if self.random.random_bool(0.01) => {
                self.state.on_saved(self.now, job, None);
            }
            Command::Save(_, checkpoint, chunks) => {
                ledger.chunks.extend(chunks);
                ledger.chunks.retain(|id, _| checkpoint.chunks().any(|needed| needed == *id));
                self.state.on_saved(self.now, job, Some(checkpoint.last_chunk));
                (ledger.stored.0.checkpoint, ledger.stored.1) = (*checkpoint, finished);
            }
            Command::Load(_, ids) => {
                self.seen.insert("load");
                let chunks = ids.iter().map(|id| (*id, ledger.chunks.get(id).cloned())).collect();
                self.state.on_loaded(self.now, job, chunks);
            }
            _ => unreachable!(),
        }
    }

    /// Everything is lost but what the disk has.
    fn crash(&mut self) {
        self.state = Coordinator::new(self.state.config.clone(), self.random.random());
        (self.workers, self.live, self.delivered, self.disk) = Default::default();
        for (&id, problem) in &self.jobs {
            let Some(ledger) = self.ledgers.get_mut(&id) else {
                self.state.remember(Header { id, ..Header::default() }, None);
                continue;
            };
            let progress;
            (progress, ledger.finished) = ledger.stored.clone();
            ledger.bound = f64::NEG_INFINITY;
            self.seen.extend(progress.checkpoint.tree.as_ref().map(|_| "restored tree"));
            self.state.start(
                self.now,
                ledger.header.clone(),
                resident(problem.submission()),
                progress,
            );
        }
    }

    fn deliver_in_the_name_of(&mut self, id: WorkerId) {
        let others = self.workers.iter().filter(|(other, _)| **other != id);
        let letters = others.flat_map(|(_, worker)| &worker.outbox);
        if let Some(letter) = letters.choose(&mut self.random) {
            self.state.receive(self.now, id, letter.message.clone());
        }
    }

    /// Delivers one of the worker's messages. None overtakes a solution, on which it may rely.
    fn deliver(&mut self, id: WorkerId) {
        let outbox = &mut self.workers.get_mut(&id).unwrap().outbox;
        let solution = outbox.iter().position(|letter| matches!(letter.message, Up::Solution(_)));
        let candidates = solution.map_or(outbox.len(), |position| position + 1);
        let Some(index) = (0..candidates).choose(&mut self.random) else { return };
        let letter = outbox.remove(index).unwrap();
        match &letter.message {
            Up::Report(report) if self.live.remove(&report.lease).is_some() => {
                let finished = &mut self.ledgers.get_mut(&report.job).unwrap().finished;
                let leaves = letter.finished.iter().flat_map(|path| path.leaves());
                leaves.for_each(|leaf| finished[leaf] += 1);
            }
            Up::Fault(fault) if self.live.remove(&fault.lease).is_some() => {
                self.seen.insert(fault.kind().as_str_name());
                if fault.kind() == fault::Kind::Presolve {
                    self.live.retain(|_, (job, _)| *job != fault.job);
                    let ledger = self.ledgers.get_mut(&fault.job).unwrap();
                    ledger.finished.fill(0);
                    ledger.bound = f64::NEG_INFINITY;
                }
            }
            _ => {}
        }
        self.state.receive(self.now, id, letter.message.clone());
        self.delivered.push((id, letter));
    }

    fn route_commands(&mut self) {
        for command in self.state.commands() {
            let (id, message) = match command {
                Command::Send(id, message) => (id, Ok(message)),
                Command::SendJob(id, job, ..) => (id, Err(job)),
                Command::Improved(job, _) | Command::Save(job, ..) | Command::Load(job, _) => {
                    self.disk.push_back((job, command, self.ledgers[&job].finished.clone()));
                    continue;
                }
                _ => continue,
            };
            match &message {
                Ok(Down::Lease(Lease { id: lease, job, task: Some(Task::Tree(_)), .. })) => {
                    self.live.insert(*lease, (*job, id));
                }
                Ok(Down::JobEnd(end)) => self.live.retain(|_, held| *held != (end.job, id)),
                Ok(Down::Recall(recall)) if self.live.contains_key(&recall.lease) => {
                    self.seen.insert("recall");
                }
                _ => {}
            }
            self.workers.get_mut(&id).expect("the worker is connected").inbox.push_back(message);
        }
    }

    fn check(&mut self) {
        self.ledgers.retain(|id, ledger| {
            let (problem, status) = (&self.jobs[id], status_of(&self.state, self.now, *id));
            let sign = problem.sense.sign();
            let objective = status.objective.map_or(f64::INFINITY, |value| sign * value);
            let bound = status.bound.map_or(f64::NEG_INFINITY, |value| sign * value);
            let optimum = ledger.leaf_values.iter().copied().fold(f64::INFINITY, f64::min);
            let cutoff = problem.settings.gap_cutoff(objective);
            let node_limit = problem.settings.node_limit.unwrap_or(u64::MAX);

            assert!(bound <= optimum && optimum <= objective && status.nodes <= node_limit);
            assert!(bound >= ledger.bound || status.status == Status::Infeasible);
            ledger.bound = bound;
            match status.status {
                Status::Optimal => assert!(objective.is_finite() && bound >= cutoff),
                Status::Infeasible => assert_eq!(optimum, f64::INFINITY),
                Status::NodeLimit => assert_eq!(status.nodes, node_limit),
                Status::Queued | Status::Running => {
                    let job = &self.state.running[id];
                    if !job.in_root() {
                        check_coverage(ledger, &job.open_states(&ledger.chunks), cutoff);
                    }
                    let can_work = self.workers.keys().any(|&worker| job.admits(worker));
                    let stalled =
                        self.disk.is_empty() && self.workers.values().all(FakeWorker::is_waiting);
                    assert!(!(can_work && stalled), "every worker waits: {status:?}");
                }
                _ => panic!("unexpected end: {status:?}"),
            }
            self.seen.insert(status.status.name());
            !status.status.is_final()
        });
    }
}

/// Each leaf is open or finished exactly once, unless it cannot improve on the incumbent.
fn check_coverage(ledger: &Ledger, open: &[Vec<u8>], cutoff: f64) {
    let mut covered = ledger.finished.clone();
    open.iter().flat_map(|state| Path::unpack(state).leaves()).for_each(|leaf| covered[leaf] += 1);
    for (leaf, count) in covered.into_iter().enumerate() {
        let prunable = cutoff.is_finite() && ledger.leaf_values[leaf] >= cutoff;
        assert!(count == 1 || (count == 0 && prunable), "leaf {leaf} is covered {count} times");
    }
}

#[test]
fn unreliable_workers_reach_the_right_answer() {
    let mut seen = BTreeSet::new();
    for seed in 0..SEEDS {
        let outcome = std::panic::catch_unwind(|| Simulation::run(seed));
        seen.extend(outcome.unwrap_or_else(|_| panic!("seed {seed} failed")));
    }
    let endings = ["optimal", "infeasible", "node_limit"];
    let events = ["recall", "KIND_PRESOLVE", "KIND_MISMATCH", "load", "restored tree"];
    for event in endings.into_iter().chain(events) {
        assert!(seen.contains(event), "no run had {event}");
    }
}
