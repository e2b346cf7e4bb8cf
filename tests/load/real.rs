//! Real workers on models whose trees outlast the measurement.

use std::{
    thread,
    time::{Duration, Instant},
};

use crate::{
    delay,
    support::{Cluster, Running, Scratch, number, start, wait_for},
    usage,
};

const RUN_SECONDS: &str = "12";
const ONE_WAY: Duration = Duration::from_millis(10);
const SEARCH_BEFORE_KILL: Duration = Duration::from_millis(14_500);

struct Figures {
    nodes_per_second: f64,
    /// The workers' mean share of time spent solving.
    busy: f64,
    /// The coordinator's share of a core.
    cpu: f64,
}

fn two_workers(address: &str) -> [Running; 2] {
    [(); 2].map(|()| start(&["worker", "--coordinator", address]))
}

fn measure(model: &str, cluster: Cluster, delay: Option<Duration>) -> Figures {
    let address = cluster.url.strip_prefix("http://").unwrap();
    let address = delay.map_or(address.to_owned(), |delay| delay::proxy(address, delay));
    let mut workers = two_workers(&address);
    workers.iter_mut().for_each(|worker| worker.wait_for_log(|line| line.contains("connected")));
    let result = cluster.run(&["submit", model, "--json", "--time-limit", RUN_SECONDS]).json();
    let (seconds, shares) = (number(&result, "seconds"), result["workers"].as_array().unwrap());
    Figures {
        nodes_per_second: number(&result, "nodes") / seconds,
        busy: shares.iter().map(|share| number(share, "busy")).sum::<f64>() / 2.0,
        cpu: usage::cpu_seconds(cluster.process.id()) / seconds,
    }
}

pub fn throughput(models: &[String]) {
    println!("nodes/s, workers busy, coordinator's CPU: plain | with a state folder | with 20 ms");
    let mut log_ratios = [0.0; 2];
    for model in models {
        let scratch = Scratch::new();
        let durable = measure(model, Cluster::durable(&scratch.path("state"), &[]), None);
        let plain = measure(model, Cluster::without_workers(), None);
        let delayed = measure(model, Cluster::without_workers(), Some(ONE_WAY));
        let cells = [&plain, &durable, &delayed].map(|Figures { nodes_per_second, busy, cpu }| {
            format!("{nodes_per_second:7.0} {:5.1}% {:4.1}%", 100.0 * busy, 100.0 * cpu)
        });
        println!("{} | {model}", cells.join(" | "));
        for (sum, figures) in log_ratios.iter_mut().zip([durable, delayed]) {
            *sum += (figures.nodes_per_second / plain.nodes_per_second).ln();
        }
    }
    let [durable, delayed] = log_ratios.map(|sum| 100.0 * (sum / models.len() as f64).exp());
    println!(
        "geometric mean against plain: {durable:.1}% with a state folder, {delayed:.1}% with 20 ms"
    );
}

/// Kills the coordinator shortly before a checkpoint is due, which is the worst moment.
pub fn restart(model: &str) {
    let scratch = Scratch::new();
    let folder = scratch.path("state");
    let cluster = Cluster::durable(&folder, &[]);
    let _workers = two_workers(&cluster.url);
    let job = cluster.detach(model);
    thread::sleep(SEARCH_BEFORE_KILL);
    let (before, killed) = (cluster.status(&job), Instant::now());
    let cluster = cluster.restart(&folder, &[]);
    let after = wait_for("the search", || {
        let status = cluster.status(&job);
        let searching = status["workers"].as_array()?.iter().filter(|it| number(it, "nodes") > 0.0);
        (searching.count() == 2).then_some(status)
    });
    let pause = killed.elapsed().as_secs_f64();
    let shares = after["workers"].as_array().unwrap();
    let restored =
        number(&after, "nodes") - shares.iter().map(|it| number(it, "nodes")).sum::<f64>();
    let lost = (1.0 - restored / number(&before, "nodes")) * number(&before, "seconds");
    println!("both workers search again after {pause:.2} s; {lost:.1} s of work lost | {model}");
}
