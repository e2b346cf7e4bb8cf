//! A real coordinator, and workers that speak gRPC but solve nothing.

use std::{
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    thread,
    time::{Duration, Instant},
};

use coppice_proto::{
    MAX_WORKER_MESSAGE, WORKER_PROTOCOL,
    v1::{
        CoordinatorMessage, Heartbeat, Hello, Node, Report, RootOutcome, TreeTask, WorkerMessage,
        coordinator_message::Kind as Down, lease::Task, worker_message::Kind as Up,
        workers_client::WorkersClient,
    },
};
use tokio::{runtime::Runtime, sync::mpsc};
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::Streaming;

use crate::{
    support::{Cluster, Scratch, models::KNAPSACK, number, wait_for},
    usage,
};

const NODE_BYTES: usize = 150;
const WARM_UP: Duration = Duration::from_secs(3);
const MEASUREMENT: Duration = Duration::from_secs(10);

/// What the workers have done between them.
#[derive(Default)]
struct Tally {
    reports: AtomicU64,
    made: AtomicU64,
    closed: AtomicU64,
    /// Each node's number enters this when it is made, and again when it is closed.
    parity: AtomicU64,
}

impl Tally {
    fn make(&self, bound: f64) -> Node {
        let number = self.made.fetch_add(1, Relaxed).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        self.parity.fetch_xor(number, Relaxed);
        let mut state = vec![0; NODE_BYTES];
        state[..8].copy_from_slice(&number.to_le_bytes());
        Node { bound, depth: 1, state }
    }

    fn close(&self, node: &Node) {
        self.closed.fetch_add(1, Relaxed);
        self.parity.fetch_xor(u64::from_le_bytes(node.state[..8].try_into().unwrap()), Relaxed);
    }
}

/// How many nodes a lease leaves open, and how long it takes.
type Policy = fn(&Tally, &TreeTask) -> (usize, f64);

fn runtime() -> Runtime {
    tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build().unwrap()
}

async fn join(
    url: String,
) -> (mpsc::UnboundedSender<WorkerMessage>, Streaming<CoordinatorMessage>) {
    let client = WorkersClient::connect(url).await.unwrap();
    let mut client = client.max_decoding_message_size(MAX_WORKER_MESSAGE);
    let (sender, receiver) = mpsc::unbounded_channel();
    let hello = Hello { protocol: WORKER_PROTOCOL, ..Default::default() };
    sender.send(WorkerMessage { kind: Some(Up::Hello(hello)) }).unwrap();
    (sender, client.work(UnboundedReceiverStream::new(receiver)).await.unwrap().into_inner())
}

async fn work(url: String, tally: Arc<Tally>, policy: Policy) -> Option<()> {
    let (sender, mut stream) = join(url).await;
    loop {
        let Down::Lease(lease) = stream.message().await.ok()??.kind? else { continue };
        let (job, id) = (lease.job, lease.id);
        let mut report =
            Report { job, lease: id, dropped_bound: f64::INFINITY, ..Default::default() };
        match lease.task? {
            Task::Root(root) if root.variant > 0 => {}
            Task::Root(_) => {
                report.open = (0..10_000).map(|_| tally.make(0.0)).collect();
                report.root = Some(RootOutcome::default());
            }
            // An invitation to rebuild the root.
            Task::Tree(task) if task.nodes.is_empty() => {}
            Task::Tree(task) => {
                let (open, seconds) = policy(&tally, &task);
                if seconds > 0.0 {
                    tokio::time::sleep(Duration::from_secs_f64(seconds)).await;
                }
                task.nodes.iter().for_each(|node| tally.close(node));
                let child = |_| tally.make(task.nodes[0].bound + rand::random::<f64>());
                report.open = (0..open).map(child).collect();
                (report.nodes, report.busy_seconds) = (task.nodes.len() as u64, seconds);
            }
        }
        tally.reports.fetch_add(1, Relaxed);
        sender.send(WorkerMessage { kind: Some(Up::Report(report)) }).ok()?;
    }
}

/// Starts a durable coordinator with a job and its workers, and lets `observe` watch them.
fn with_load(workers: usize, policy: Policy, observe: impl FnOnce(&Cluster, &str, &Tally)) {
    let (scratch, tally) = (Scratch::new(), Arc::new(Tally::default()));
    let options = ["--pool-memory", "512MB", "--worker-timeout", "1000"];
    let cluster = Cluster::durable(&scratch.path("state"), &options);
    let job = cluster.detach(&scratch.file("any.lp", KNAPSACK));
    let runtime = runtime();
    let spawn = |_| runtime.spawn(work(cluster.url.clone(), Arc::clone(&tally), policy));
    let tasks: Vec<_> = (0..workers).map(spawn).collect();
    observe(&cluster, &job, &tally);
    assert!(!tasks.iter().any(|task| task.is_finished()), "a synthetic worker has died");
}

pub fn streams() {
    for workers in [200, 1000] {
        let policy: Policy = |_, task| (task.nodes.len() + 8, task.budget_seconds);
        with_load(workers, policy, |cluster, job, tally| {
            let sample = || {
                let busy = usage::cpu_seconds(cluster.process.id());
                [busy, tally.reports.load(Relaxed) as f64, tally.made.load(Relaxed) as f64]
            };
            thread::sleep(WARM_UP);
            let before = sample();
            thread::sleep(MEASUREMENT);
            let after = sample();
            let [cpu, reports, nodes] = std::array::from_fn(|at| after[at] - before[at]);
            assert_eq!(cluster.status(job)["workers"].as_array().unwrap().len(), workers);
            println!(
                "{workers} streams: {:.0} reports/s of {:.0} nodes, {:.0}% of a core, {:.0} µs per report",
                reports / MEASUREMENT.as_secs_f64(),
                nodes / reports,
                100.0 * cpu / MEASUREMENT.as_secs_f64(),
                1e6 * cpu / reports
            );
        });
    }
    heartbeats(1000);
}

fn heartbeats(workers: u32) {
    let (cluster, runtime) = (Cluster::without_workers(), runtime());
    for worker in 0..workers {
        let url = cluster.url.clone();
        runtime.spawn(async move {
            tokio::time::sleep(Duration::from_secs(1) * worker / workers).await;
            let (sender, _stream) = join(url).await;
            let heartbeat = WorkerMessage { kind: Some(Up::Heartbeat(Heartbeat {})) };
            while sender.send(heartbeat.clone()).is_ok() {
                tokio::time::sleep(Duration::from_secs(1)).await;
            }
        });
    }
    thread::sleep(WARM_UP);
    let before = usage::cpu_seconds(cluster.process.id());
    thread::sleep(MEASUREMENT);
    let share = (usage::cpu_seconds(cluster.process.id()) - before) / MEASUREMENT.as_secs_f64();
    println!("{workers} idle streams: {:.0} µs per heartbeat", 1e6 * share / f64::from(workers));
}

/// Grows the pool as fast as the coordinator takes nodes, then has every node leased and closed.
pub fn pool() {
    const OPEN_NODES: u64 = 10_000_000;
    static PEAK: AtomicU64 = AtomicU64::new(0);
    let policy: Policy = |tally, task| {
        let open = tally.made.load(Relaxed) - tally.closed.load(Relaxed);
        let grows = PEAK.fetch_max(open, Relaxed).max(open) < OPEN_NODES + 50_000;
        (if grows { task.nodes.len() + 2000 } else { 0 }, 0.0)
    };
    with_load(2, policy, |cluster, job, tally| {
        let began = Instant::now();
        wait_for("the peak", || (PEAK.load(Relaxed) >= OPEN_NODES).then_some(()));
        let (seconds, open) =
            (began.elapsed().as_secs_f64(), number(&cluster.status(job), "open_nodes"));
        assert_eq!(cluster.result(job)["status"], "infeasible");
        assert_eq!(tally.made.load(Relaxed), tally.closed.load(Relaxed));
        assert_eq!(tally.parity.load(Relaxed), 0, "a node came back changed, or twice");
        println!(
            "{} open nodes of {NODE_BYTES} bytes after {seconds:.0} s (status: {open}); each came back \
             once, by {:.0} s; the coordinator's peak was {:.0} MB",
            PEAK.load(Relaxed),
            began.elapsed().as_secs_f64(),
            usage::peak_megabytes(cluster.process.id()).unwrap()
        );
    });
}
