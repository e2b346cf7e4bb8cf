//! Seeded runs in which workers and the coordinator are killed, frozen and added at random moments.
//!
//! `COPPICE_FAULT_RUNS` sets how many runs there are.

use std::{env, thread, time::Duration};

use rand::{Rng, SeedableRng, rngs::SmallRng, seq::IndexedRandom};
use serde_json::Value;

use crate::support::{
    Cluster, Running, Scratch, assert_optimal, assert_solution_fits, models::MarketSplit,
    process::signal,
};

const MOST_STEPS: usize = 60;
const JOBS: usize = 2;

/// An acknowledged job, and the best objective that a client has been told of.
struct Job {
    id: String,
    split: MarketSplit,
    optimum: f64,
    reported: f64,
}

impl Job {
    /// Returns whether the job has ended.
    #[track_caller]
    fn check(&mut self, status: &Value) -> bool {
        let objective = status["objective"].as_f64().unwrap_or(f64::INFINITY);
        assert!(objective <= self.reported, "the incumbent {} was lost: {status}", self.reported);
        assert!(status["bound"].as_f64().is_none_or(|it| it <= self.optimum + 1e-6), "{status}");
        self.reported = objective;
        let has_ended = !matches!(status["status"].as_str(), Some("queued" | "running"));
        if has_ended {
            assert_optimal(status, self.optimum);
            assert_solution_fits(status, &self.split.model());
        }
        has_ended
    }
}

/// Returns how often the coordinator was killed in mid-search.
fn run(seed: u64) -> usize {
    let (mut random, scratch) = (SmallRng::seed_from_u64(seed), Scratch::new());
    let (folder, pool) = (scratch.path("state"), if random.random() { "64KiB" } else { "1GB" });
    let options = ["--checkpoint-interval", "0.05", "--worker-timeout", "2", "--pool-memory", pool];
    let mut cluster = Cluster::durable(&folder, &options);
    let mut workers: Vec<Running> = (0..2).map(|_| cluster.start(&["worker"])).collect();
    let (mut jobs, mut waiters, mut restarts) = (Vec::<Job>::new(), Vec::new(), 0);
    for _ in 0..MOST_STEPS {
        let has_ended = |job: &mut Job| job.check(&cluster.status(&job.id));
        let running = jobs.iter_mut().map(has_ended).filter(|ended| !ended).count();
        let victim = workers.choose(&mut random).map(Running::id);
        match (random.random_range(0..12), victim) {
            (choice, _) if jobs.len() < JOBS && (running == 0 || choice == 0) => {
                let split = MarketSplit::priced(random.random());
                let (model, optimum) =
                    (scratch.model("split.mps", &split.model()), split.optimum());
                // Without heuristics the optimum comes late, so that a lost node shows.
                let mut submit = vec!["submit", &model, "--detach", "--set", "heuristics=none"];
                submit.extend(["--set", "deterministic=true"].iter().filter(|_| seed % 4 == 3));
                let id = cluster.run(&submit).expect(0).stdout.trim().to_owned();
                let mut waiter = cluster.start(&["watch", &id]);
                waiter.wait_for_log(|line| line.contains("incumbent"));
                waiters.push(waiter);
                jobs.push(Job { id, optimum, split, reported: f64::INFINITY });
            }
            _ if running == 0 => break,
            (0..2, _) => {
                cluster = cluster.restart(&folder, &options);
                restarts += 1;
            }
            (2..4, Some(id)) => workers.retain(|worker| worker.id() != id),
            (4, Some(id)) => signal(id, libc::SIGTERM),
            (5, Some(id)) => signal(id, libc::SIGSTOP),
            (6, Some(id)) => signal(id, libc::SIGCONT),
            _ if workers.len() < 4 => workers.push(cluster.start(&["worker"])),
            _ => {}
        }
        thread::sleep(Duration::from_millis(random.random_range(0..120)));
        workers.retain_mut(|worker| !worker.has_exited());
    }
    // Whoever is frozen stays so.
    workers.push(cluster.start(&["worker", "--threads", "2"]));
    for waiter in waiters {
        assert!(waiter.finish().expect(0).stdout.contains("optimal"));
    }
    cluster = cluster.restart(&folder, &options);
    assert!(jobs.iter_mut().all(|job| job.check(&cluster.status(&job.id))));
    restarts
}

#[test]
fn random_faults_lose_nothing() {
    let runs = env::var("COPPICE_FAULT_RUNS").map_or(4, |runs| runs.parse().unwrap());
    let restarts: usize = (0..runs).inspect(|seed| println!("seed {seed}")).map(run).sum();
    println!("{runs} runs, with {restarts} kills of the coordinator in mid-job");
    assert!(restarts > 0);
}
