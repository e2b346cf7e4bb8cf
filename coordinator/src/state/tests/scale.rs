//! The real state machine with thousands of virtual workers, network delay and failures.
//!
//! A node stands for a subtree of known size, which splits at random when the node is processed. The
//! coordinator is one server: a message waits until it is free, and then occupies it.

use std::{
    cmp::Reverse,
    collections::{BinaryHeap, VecDeque},
    time::Instant,
};

use coppice_proto::v1::Heartbeat;
use rand::{Rng, SeedableRng, rngs::SmallRng};

use super::*;
use crate::state::pool::Bound;

const NODE_SECONDS: f64 = 0.001;
const NODE_BYTES: usize = 150;
/// The root worker's root, and another worker's time to rebuild it.
const ROOT_SECONDS: f64 = 1.0;
const JOIN_SECONDS: f64 = 0.2;
const ONE_WAY_SECONDS: f64 = 0.001;
const MEAN_LIFE_SECONDS: f64 = 600.0;
const REPLACEMENT_SECONDS: f64 = 1.0;
/// How long a worker is silent before it sends a heartbeat.
const HEARTBEAT_SECONDS: f64 = 1.0;
const DISK_SECONDS: f64 = 0.2;
/// How many nodes a worker visits depth-first before it turns to its best one.
const PLUNGE: u64 = 100;

struct Scenario {
    workers: usize,
    tree_nodes: u64,
    /// What the coordinator is charged for a heartbeat, and for any other message that it gets.
    heartbeat_seconds: f64,
    message_seconds: f64,
    /// Whether the time that the state machine really takes is charged on top.
    charges_real_time: bool,
}

#[allow(clippy::large_enum_variant, reason = "the large variants are the common ones")]
enum Event {
    Join,
    Death(WorkerId),
    Pulse(WorkerId),
    Arrival(WorkerId, Up),
    Delivery(WorkerId, Down),
    Finish(WorkerId, LeaseId),
    Saved(JobId, ChunkId),
}

#[derive(Default)]
struct Worker {
    leases: VecDeque<Lease>,
    recalled: Vec<LeaseId>,
    /// When the search of the first lease begins, or began.
    searching_from: f64,
    last_sent: f64,
}

struct World {
    scenario: Scenario,
    state: Coordinator,
    now: f64,
    free_at: f64,
    busy_seconds: f64,
    agenda: BTreeMap<(Bound, u64), Event>,
    events: u64,
    workers: BTreeMap<WorkerId, Worker>,
    random: SmallRng,
}

fn node(bound: f64, size: u64, depth: u32) -> Node {
    let mut state = vec![0; NODE_BYTES];
    state[..8].copy_from_slice(&size.to_le_bytes());
    Node { bound, depth, state }
}

fn size(node: &Node) -> u64 {
    u64::from_le_bytes(node.state[..8].try_into().unwrap())
}

impl World {
    /// Returns the efficiency: the tree's work over the workers' time from submission to the end.
    fn run(scenario: Scenario) -> f64 {
        let config = Config { checkpoint_seconds: 5.0, ..Config::default() };
        let mut world = Self {
            scenario,
            state: Coordinator::new(config, 0),
            now: 0.0,
            free_at: 0.0,
            busy_seconds: 0.0,
            agenda: BTreeMap::new(),
            events: 0,
            workers: BTreeMap::new(),
            random: SmallRng::seed_from_u64(1),
        };
        (0..world.scenario.workers).for_each(|_| world.handle(Event::Join));
        let began = world.free_at;
        let job = world.coordinate(|state, now| submit(state, now, submission(&[])).id);
        while world.state.is_running(job) {
            let ((Bound(now), _), event) = world.agenda.pop_first().unwrap();
            assert!(now < 1e4, "the job does not end");
            world.now = now;
            world.handle(event);
        }
        let (status, seconds) = (status_of(&world.state, 0.0, job), world.free_at - began);
        let Scenario { workers, tree_nodes, .. } = world.scenario;
        assert_eq!((status.status, status.nodes), (Status::Infeasible, tree_nodes + 1));
        let efficiency = tree_nodes as f64 * NODE_SECONDS / (workers as f64 * seconds);
        let counters = world.state.gauges().counters;
        assert!(counters.lost_workers > 0);
        println!(
            "{workers} workers: {seconds:.1} s, efficiency {efficiency:.3}, coordinator {:.0}% busy, \
             {} reports, {} workers lost",
            100.0 * world.busy_seconds / seconds,
            counters.reports,
            counters.lost_workers
        );
        efficiency
    }

    fn handle(&mut self, event: Event) {
        match event {
            Event::Join => {
                let id = self.coordinate(|state, now| state.add_worker(now, "w"));
                self.workers.insert(id, Worker::default());
                let life = -MEAN_LIFE_SECONDS * self.random.random::<f64>().ln();
                self.plan(self.now + life, Event::Death(id));
                let first_pulse = self.now + self.random.random::<f64>();
                self.plan(first_pulse, Event::Pulse(id));
            }
            Event::Death(id) => {
                self.workers.remove(&id);
                self.coordinate(|state, now| state.remove_worker(now, id));
                self.plan(self.now + REPLACEMENT_SECONDS, Event::Join);
            }
            Event::Pulse(id) if self.workers.contains_key(&id) => {
                let due = self.workers[&id].last_sent + HEARTBEAT_SECONDS;
                if due > self.now {
                    return self.plan(due, Event::Pulse(id));
                }
                self.state.receive(self.now, id, Up::Heartbeat(Heartbeat {}));
                self.occupy(self.scenario.heartbeat_seconds);
                self.plan(self.now + HEARTBEAT_SECONDS, Event::Pulse(id));
            }
            Event::Arrival(id, kind) => self.coordinate(|state, now| state.receive(now, id, kind)),
            Event::Saved(job, last) => {
                self.coordinate(|state, now| state.on_saved(now, job, Some(last)))
            }
            Event::Delivery(id, kind) if self.workers.contains_key(&id) => self.deliver(id, kind),
            Event::Finish(id, lease) => self.finish(id, lease),
            Event::Pulse(_) | Event::Delivery(..) => {}
        }
    }

    fn plan(&mut self, at: f64, event: Event) {
        self.events += 1;
        self.agenda.insert((Bound(at), self.events), event);
    }

    fn occupy(&mut self, seconds: f64) {
        self.free_at = self.free_at.max(self.now) + seconds;
        self.busy_seconds += seconds;
    }

    fn coordinate<T>(&mut self, event: impl FnOnce(&mut Coordinator, f64) -> T) -> T {
        let (from, clock) = (self.free_at.max(self.now), Instant::now());
        let answer = event(&mut self.state, from);
        let real =
            if self.scenario.charges_real_time { clock.elapsed().as_secs_f64() } else { 0.0 };
        self.occupy(self.scenario.message_seconds + real);
        for command in self.state.commands().collect::<Vec<_>>() {
            match command {
                Command::Send(id, kind) => {
                    self.plan(self.free_at + ONE_WAY_SECONDS, Event::Delivery(id, kind));
                }
                Command::Save(job, checkpoint, _) => {
                    self.plan(
                        self.free_at + DISK_SECONDS,
                        Event::Saved(job, checkpoint.last_chunk),
                    );
                }
                _ => {}
            }
        }
        answer
    }

    fn deliver(&mut self, id: WorkerId, message: Down) {
        let worker = self.workers.get_mut(&id).unwrap();
        match message {
            Down::Lease(lease) => {
                worker.leases.push_back(lease);
                if worker.leases.len() == 1 {
                    self.begin(id);
                }
            }
            Down::Recall(recall)
                if worker.leases.front().is_some_and(|it| it.id == recall.lease) =>
            {
                let at = worker.searching_from.max(self.now + NODE_SECONDS / 2.0);
                self.plan(at, Event::Finish(id, recall.lease));
            }
            Down::Recall(recall) => worker.recalled.push(recall.lease),
            _ => {}
        }
    }

    fn begin(&mut self, id: WorkerId) {
        let worker = self.workers.get_mut(&id).unwrap();
        let Some(lease) = worker.leases.front() else { return };
        let (preparing, searching) = match lease.task.as_ref().unwrap() {
            Task::Root(root) => (0.0, if root.variant == 0 { ROOT_SECONDS } else { 1e9 }),
            Task::Tree(task) => {
                let nodes = task.nodes.iter().map(size).sum::<u64>().min(task.node_budget);
                let seconds =
                    task.budget_seconds.max(NODE_SECONDS).min(nodes as f64 * NODE_SECONDS);
                (task.preparation.as_ref().map_or(0.0, |_| JOIN_SECONDS), seconds)
            }
        };
        let is_recalled = std::mem::take(&mut worker.recalled).contains(&lease.id);
        worker.searching_from = self.now + preparing;
        let end = worker.searching_from + if is_recalled { 0.0 } else { searching };
        let lease = lease.id;
        self.plan(end, Event::Finish(id, lease));
    }

    fn finish(&mut self, id: WorkerId, lease: LeaseId) {
        let Some(worker) = self.workers.get_mut(&id) else { return };
        if worker.leases.front().is_none_or(|first| first.id != lease) {
            return;
        }
        let lease = worker.leases.pop_front().unwrap();
        let busy_seconds = self.now - worker.searching_from;
        worker.last_sent = self.now;
        let answer = match lease.task.as_ref().unwrap() {
            Task::Root(RootTask { variant: 0, .. }) => {
                let open = vec![node(-100.0, self.scenario.tree_nodes, 0)];
                Report { open, ..root_report(&lease, &[]) }
            }
            Task::Root(_) => report(&lease, &[]),
            // Part of a node is no work done.
            Task::Tree(task) => {
                self.search(&lease, task, (busy_seconds / NODE_SECONDS + 1e-6) as u64)
            }
        };
        let answer = Up::Report(Report { busy_seconds, ..answer });
        self.plan(self.now + ONE_WAY_SECONDS, Event::Arrival(id, answer));
        self.begin(id);
    }

    fn search(&mut self, lease: &Lease, task: &TreeTask, budget: u64) -> Report {
        let random = &mut self.random;
        let leased =
            task.nodes.iter().map(|it| (Reverse(Bound(it.bound)), size(it), it.depth, true));
        let (mut waiting, mut plunge, mut nodes) = (BinaryHeap::from_iter(leased), Vec::new(), 0);
        while nodes < budget {
            if nodes % PLUNGE == 0 {
                waiting.extend(plunge.drain(..));
            }
            let Some((_, size, depth, _)) = plunge.pop().or_else(|| waiting.pop()) else { break };
            nodes += 1;
            let first = ((size - 1) as f64 * random.random::<f64>().powi(2)).round() as u64;
            let mut children = [first, size - 1 - first];
            children.swap(0, random.random_range(0..2));
            for size in children.into_iter().filter(|&size| size > 0) {
                // Larger subtrees tend to have better bounds.
                let bound = random.random_range(0.0..3.0) - (size as f64).ln();
                plunge.push((Reverse(Bound(bound)), size, depth + 1, false));
            }
        }
        waiting.extend(plunge);
        let untouched = waiting.iter().filter(|entry| entry.3).count() as u32;
        let open = waiting
            .into_iter()
            .map(|(Reverse(Bound(bound)), size, depth, _)| node(bound, size, depth));
        Report { open: open.collect(), nodes, untouched, ..report(lease, &[]) }
    }
}

#[test]
fn a_hundred_workers_process_each_node_once_and_stay_busy() {
    let scenario = Scenario {
        workers: 100,
        tree_nodes: 3_600_000,
        heartbeat_seconds: 1e-4,
        message_seconds: 1e-4,
        charges_real_time: false,
    };
    assert!(World::run(scenario) > 0.85);
}

/// `make bench-scale` runs this with the costs that the load benchmark has measured.
#[test]
#[ignore = "a benchmark"]
fn efficiency_on_a_tree_of_ten_hours() {
    let [message_seconds, heartbeat_seconds] = ["REPORT_MICROSECONDS", "HEARTBEAT_MICROSECONDS"]
        .map(|name| 1e-6 * std::env::var(name).expect(name).parse::<f64>().expect(name));
    let tree_nodes = (36_000.0 / NODE_SECONDS) as u64;
    for workers in [1000, 10_000] {
        World::run(Scenario {
            workers,
            tree_nodes,
            heartbeat_seconds,
            message_seconds,
            charges_real_time: true,
        });
    }
}
