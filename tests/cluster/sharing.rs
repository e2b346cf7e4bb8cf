//! Jobs share workers, and workers share jobs.

use crate::support::{
    Cluster, Scratch, assert_optimal,
    models::{KNAPSACK, KNAPSACK_OPTIMUM, MarketSplit, endless_rounds},
    wait_for,
};

#[test]
fn several_jobs_finish_beside_an_endless_one() {
    let (cluster, scratch) = (Cluster::with_workers(2), Scratch::new());
    let endless = cluster.detach(&scratch.model("split.mps", &MarketSplit::endless().model()));
    cluster.wait_for_search(&endless, 2);
    // Each has its own optimum, so that a result given to the wrong job shows.
    let submit = |bonus: u8| {
        let text = KNAPSACK.replacen("4 d", &format!("4 d + {bonus}"), 1);
        (cluster.detach(&scratch.file("knapsack.lp", &text)), f64::from(bonus))
    };
    for (job, bonus) in [1, 2, 3, 4, 5, 6].map(submit) {
        assert_optimal(&cluster.result(&job), KNAPSACK_OPTIMUM + bonus);
    }
    assert_eq!(cluster.status(&endless)["status"], "running");
}

#[test]
fn a_new_worker_helps_a_running_job() {
    let (cluster, scratch) = (Cluster::without_workers(), Scratch::new());
    let job = cluster.detach(&scratch.model("split.mps", &MarketSplit::endless().model()));
    let _first = cluster.start(&["worker"]);
    cluster.wait_for_search(&job, 1);
    let _second = cluster.start(&["worker", "--threads", "2"]);
    let status = cluster.wait_for_search(&job, 3);
    assert_eq!(status["workers"].as_array().unwrap().len(), 3, "{status}");
}

#[test]
fn an_urgent_job_ends_while_every_worker_is_in_an_endless_root() {
    let (cluster, scratch) = (Cluster::with_workers(2), Scratch::new());
    let model = endless_rounds(&scratch);
    let submit = || {
        cluster.run(&["submit", &model, "--detach", "--set", "method=scenario"]).expect(0).stdout
    };
    let long = [submit(), submit()];
    for job in &long {
        wait_for("its root", || cluster.status(job.trim())["bound"].as_f64());
    }
    let tiny = scratch.file("knapsack.lp", KNAPSACK);
    for priority in ["100", "0"] {
        assert_optimal(
            &cluster.run(&["submit", &tiny, "--priority", priority, "--json"]).json(),
            KNAPSACK_OPTIMUM,
        );
    }
    assert!(long.iter().all(|job| cluster.status(job.trim())["status"] == "running"));
}
