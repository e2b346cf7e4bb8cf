//! `submit`, `jobs`, `status`, `watch`, `result`, `cancel` and `delete`.

use crate::support::{
    Cluster, Scratch, assert_optimal, assert_solution_fits,
    models::{KNAPSACK, KNAPSACK_OPTIMUM, MarketSplit},
    process::signal,
    run, wait_for,
};

#[test]
fn a_detached_job_can_be_followed_and_fetched() {
    let (cluster, scratch) = (Cluster::with_workers(1), Scratch::new());
    let (model, solution) = (scratch.file("knapsack.lp", KNAPSACK), scratch.path("out.sol"));
    let job = cluster.detach(&model);
    for command in ["watch", "status", "result", "cancel"] {
        let shown = cluster.run(&[command, &job]).expect(0);
        assert!(shown.stdout.contains("optimal"), "{command}: {shown:#?}");
    }
    assert_optimal(&cluster.status(&job), KNAPSACK_OPTIMUM);
    assert_eq!(cluster.status(&job), cluster.result(&job));
    cluster.run(&["result", &job, "--solution", &solution]).expect(0);
    run(&["check", &model, &solution]).expect(0);
}

#[test]
fn queued_jobs_are_listed_cancelled_and_deleted() {
    let (cluster, scratch) = (Cluster::without_workers(), Scratch::new());
    let model = scratch.file("knapsack.lp", KNAPSACK);
    let (first, second) = (cluster.detach(&model), cluster.detach(&model));
    let listed = || -> Vec<String> {
        let table = cluster.run(&["jobs"]).expect(0).stdout;
        let start = |line: &str| line.split_whitespace().take(2).collect::<Vec<_>>().join(" ");
        table.lines().skip(1).map(start).collect()
    };
    assert_eq!(listed(), [format!("{first} queued"), format!("{second} queued")]);
    let queued = cluster.run(&["result", &first, "--json"]).json();
    assert!(queued["status"] == "queued" && queued["solution"].is_null(), "{queued}");

    let mut watcher = cluster.start(&["watch", &first]);
    watcher.wait_for_log(|line| line.contains("queued"));
    cluster.run(&["cancel", &first]).expect(0);
    assert!(watcher.finish().expect(0).stdout.contains("cancelled"));

    cluster.run(&["delete", &second]).expect(0);
    assert_eq!(listed(), [format!("{first} cancelled")]);
    for command in ["status", "watch", "result", "cancel", "delete"] {
        cluster.run(&[command, &second]).assert_refused(&second);
    }
}

#[test]
fn cancel_keeps_the_best_solution() {
    let (cluster, scratch) = (Cluster::with_workers(1), Scratch::new());
    let model = MarketSplit::endless().model();
    let job = cluster.detach(&scratch.model("split.mps", &model));
    wait_for("an incumbent", || cluster.status(&job)["objective"].as_f64());
    cluster.run(&["cancel", &job]).expect(0);
    let result = cluster.result(&job);
    assert_eq!(result["status"], "cancelled", "{result}");
    assert_solution_fits(&result, &model);
}

#[test]
fn interrupting_submit_cancels_its_job_and_interrupting_watch_does_not() {
    let (cluster, scratch) = (Cluster::without_workers(), Scratch::new());
    let model = scratch.file("knapsack.lp", KNAPSACK);
    let interrupt = |arguments: &[&str]| {
        let mut client = cluster.start(arguments);
        client.wait_for_log(|line| line.contains("queued"));
        signal(client.id(), libc::SIGTERM);
        client.finish()
    };
    let result = interrupt(&["submit", &model, "--json"]).json();
    assert_eq!(result["status"], "cancelled", "{result}");
    assert_eq!(cluster.status(result["job"].as_str().unwrap())["status"], "cancelled");

    let job = cluster.detach(&model);
    interrupt(&["watch", &job]);
    assert_eq!(cluster.status(&job)["status"], "queued");
}

#[test]
fn a_queued_job_runs_out_of_time() {
    let (cluster, scratch) = (Cluster::without_workers(), Scratch::new());
    let model = scratch.file("knapsack.lp", KNAPSACK);
    let result = cluster.run(&["submit", &model, "--json", "--time-limit", "0.3"]).json();
    assert_eq!(result["status"], "time_limit", "{result}");
}
