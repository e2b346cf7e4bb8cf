//! Many tiny jobs on real workers.

use std::time::{Duration, Instant};

use coppice_model::io::parse_model;
use coppice_proto::{
    Submission,
    v1::{JobRequest, PageRequest, ResultRequest, State, solver_client::SolverClient},
};
use tonic::transport::Channel;

use crate::{
    support::{
        Cluster, Scratch,
        models::{KNAPSACK, KNAPSACK_OPTIMUM},
        process::signal,
    },
    usage,
};

/// The cost is measured while at least so many leave the queue.
const MEASURED_JOBS: usize = 400;
/// Longer than the time between two checkpoints.
const IDLE: Duration = Duration::from_secs(6);

type Client = SolverClient<Channel>;

async fn submit(client: &mut Client, count: usize) -> Vec<String> {
    let model = parse_model("knapsack.lp", KNAPSACK.into()).unwrap();
    let mut submission = Submission { model, ..Default::default() };
    submission.settings.time_limit = Some(1e6);
    let mut jobs = Vec::new();
    for _ in 0..count {
        jobs.push(
            client.submit(tokio_stream::iter(submission.parts())).await.unwrap().into_inner().job,
        );
    }
    jobs
}

async fn expect_optimum(client: &mut Client, job: &str) {
    let parts = client.result(ResultRequest { job: job.into(), wait: true }).await;
    let status = parts.unwrap().get_mut().message().await.unwrap().unwrap().status.unwrap();
    assert_eq!((status.state(), status.objective), (State::Optimal, Some(KNAPSACK_OPTIMUM)));
}

#[tokio::main(flavor = "current_thread")]
pub async fn queue() {
    for queued in [MEASURED_JOBS, 10_000] {
        let scratch = Scratch::new();
        let cluster = Cluster::durable(&scratch.path("state"), &[]);
        let (mut client, process) =
            (Client::connect(cluster.url.clone()).await.unwrap(), cluster.process.id());
        let jobs = submit(&mut client, queued).await;
        let written = usage::written_bytes(process);
        tokio::time::sleep(IDLE).await;
        let (written, busy) =
            (usage::written_bytes(process) - written, usage::cpu_seconds(process));
        let worker = cluster.start(&["worker", "--threads", "2"]);
        expect_optimum(&mut client, &jobs[MEASURED_JOBS - 1]).await;
        signal(worker.id(), libc::SIGSTOP);
        // Further jobs have ended while that result was on its way. The list waits until all are on disk.
        let ended = PageRequest { states: vec![State::Optimal.into()], ..Default::default() };
        let ended = client.list_page(ended).await.unwrap().into_inner();
        assert!(ended.next_page_token.is_empty());
        let per_job = (usage::cpu_seconds(process) - busy) / ended.jobs.len() as f64;
        signal(worker.id(), libc::SIGCONT);
        let mut waits = Vec::new();
        for _ in 0..2000 {
            let (job, began) = (jobs[rand::random_range(0..queued)].clone(), Instant::now());
            client.status(JobRequest { job }).await.unwrap();
            waits.push(began.elapsed());
        }
        drop(worker);
        waits.sort();
        println!(
            "{queued} queued: {written} bytes written while idle, {:.2} ms per finished job, Status {:.2?} at the \
             99th percentile",
            1e3 * per_job,
            waits[waits.len() * 99 / 100]
        );
    }
}

/// Kills a worker or the coordinator after each thousand jobs are submitted, while those run.
#[tokio::main(flavor = "current_thread")]
pub async fn soak(thousands: usize) {
    let scratch = Scratch::new();
    let folder = scratch.path("state");
    let mut cluster = Cluster::durable(&folder, &[]);
    let mut workers = [(); 2].map(|()| cluster.start(&["worker"]));
    for round in 1..=thousands {
        let stop_or_go = |number| workers.iter().for_each(|worker| signal(worker.id(), number));
        let mut client = Client::connect(cluster.url.clone()).await.unwrap();
        stop_or_go(libc::SIGSTOP);
        let jobs = submit(&mut client, 1000).await;
        stop_or_go(libc::SIGCONT);
        expect_optimum(&mut client, &jobs[rand::random_range(0..500)]).await;
        match round % 10 {
            1 if round < thousands / 2 => cluster = cluster.restart(&folder, &[]),
            _ => workers[round % 2] = cluster.start(&["worker"]),
        }
        let mut client = Client::connect(cluster.url.clone()).await.unwrap();
        for job in &jobs {
            expect_optimum(&mut client, job).await;
        }
        if round % 10 == 0 {
            let peak = usage::peak_megabytes(cluster.process.id()).unwrap();
            println!(
                "{round},000 jobs and {round} faults, none lost; the coordinator's peak is {peak:.0} MB"
            );
        }
    }
}
