//! Jobs that outlive their coordinator.

use crate::support::{
    Cluster, Scratch, assert_optimal, metric,
    models::{KNAPSACK, KNAPSACK_OPTIMUM, MarketSplit, endless_rounds},
    number,
    process::signal,
    solve, start, wait_for,
};

#[test]
fn queued_ended_and_deleted_jobs_stay_so_after_a_kill() {
    let scratch = Scratch::new();
    let (folder, model) = (scratch.path("state"), scratch.file("knapsack.lp", KNAPSACK));
    let cluster = Cluster::durable(&folder, &[]);
    let keyed = ["submit", &model, "--detach", "--key", "once"];
    let queued = cluster.run(&keyed).expect(0).stdout;
    let [cancelled, deleted] = [(); 2].map(|()| cluster.detach(&model));
    cluster.run(&["cancel", &cancelled]).expect(0);
    cluster.run(&["delete", &deleted]).expect(0);

    let cluster = cluster.restart(&folder, &[]);
    assert_eq!(cluster.run(&keyed).expect(0).stdout, queued);
    cluster.run(&[&keyed[..], &["--gap", "0.5"]].concat()).assert_refused("the key belongs to job");
    assert_eq!(cluster.status(&cancelled)["status"], "cancelled");
    cluster.run(&["status", &deleted]).assert_refused("no job");
    let _worker = cluster.start(&["worker"]);
    let result = cluster.result(queued.trim());
    assert_optimal(&result, KNAPSACK_OPTIMUM);
    assert_eq!(cluster.restart(&folder, &[]).status(queued.trim()), result);
}

#[test]
fn a_search_and_its_client_go_on_through_a_restart() {
    let (scratch, split) = (Scratch::new(), MarketSplit::moderate());
    let (folder, model) = (scratch.path("state"), scratch.model("split.mps", &split.model()));
    let cluster = Cluster::durable(&folder, &[]);
    let worker = cluster.start(&["worker"]);
    let mut client = cluster.start(&["submit", &model, "--json"]);
    client.pause_in_search(&[worker.id()]);
    let client = {
        let _next = cluster.restart(&folder, &[]);
        signal(worker.id(), libc::SIGCONT);
        client.finish()
    };
    assert!(client.stderr.contains("lost the coordinator"), "{client:#?}");
    assert_optimal(&client.json(), split.optimum());
}

#[test]
fn sigterm_loses_no_work() {
    let scratch = Scratch::new();
    let (folder, model) = (scratch.path("state"), MarketSplit::endless().model());
    let mut cluster = Cluster::durable(&folder, &["--checkpoint-interval", "1000"]);
    let job = cluster.detach(&scratch.model("split.mps", &model));
    let worker = cluster.start(&["worker"]);
    let before = cluster.wait_for_search(&job, 1);
    drop(worker);
    signal(cluster.process.id(), libc::SIGTERM);
    wait_for("the coordinator to stop", || cluster.process.has_exited().then_some(()));
    let after = cluster.restart(&folder, &[]).status(&job);
    assert!(number(&after, "nodes") >= number(&before, "nodes"), "{before} {after}");
    assert!(number(&after, "open_nodes") > 0.0, "{after}");
}

#[test]
fn solve_resumes_after_a_limit_and_after_a_kill() {
    let (scratch, split) = (Scratch::new(), MarketSplit::moderate());
    let (folder, model) = (scratch.path("state"), scratch.model("split.mps", &split.model()));
    let state = ["--state", &folder];
    let limited = |limit: &[&str]| solve(&model, &[&state, limit].concat());
    let first = limited(&["--node-limit", "2000"]);
    let second = limited(&["--node-limit", "2000"]);
    assert_eq!([&first, &second].map(|result| number(result, "nodes")), [2000.0, 4000.0]);
    let third = limited(&["--time-limit", "0.1"]);
    assert_eq!((&third["status"], &third["job"]), (&"time_limit".into(), &first["job"]));

    let mut killed = start(&["solve", &model, "--state", &folder]);
    killed.wait_for_search();
    drop(killed);
    // Another model in the same folder is another job.
    assert_optimal(&solve(&scratch.file("knapsack.lp", KNAPSACK), &state), KNAPSACK_OPTIMUM);
    let last = limited(&[]);
    assert_optimal(&last, split.optimum());
    assert_eq!(last["job"], first["job"]);
    assert_eq!(limited(&[]), last);
}

#[test]
fn nodes_spill_to_disk_even_without_a_state_folder() {
    let (scratch, split) = (Scratch::new(), MarketSplit::moderate());
    let small = ["--pool-memory", "64KiB", "--metrics", "127.0.0.1:0", "--listen", "127.0.0.1:0"];
    let mut cluster = Cluster::serve(&[&["cluster", "--workers", "2"][..], &small].concat());
    let metrics = cluster.process.metrics_address();
    let endless = cluster.detach(&scratch.model("endless.mps", &MarketSplit::endless().model()));
    let job = cluster.detach(&scratch.model("split.mps", &split.model()));
    wait_for("a spill", || (metric(&metrics, "coppice_spilled_nodes") > 0.0).then_some(()));
    cluster.run(&["cancel", &endless]).expect(0);
    assert_optimal(&cluster.result(&job), split.optimum());
}

#[test]
fn a_scenario_decomposition_keeps_its_bound_and_its_rounds() {
    let scratch = Scratch::new();
    let (folder, model) = (scratch.path("state"), endless_rounds(&scratch));
    let cluster = Cluster::durable(&folder, &[]);
    let worker = cluster.start(&["worker"]);
    let job =
        cluster.run(&["submit", &model, "--detach", "--set", "method=scenario"]).expect(0).stdout;
    let status = |cluster: &Cluster| cluster.status(job.trim());
    let before = wait_for("some rounds", || {
        Some(status(&cluster)).filter(|it| it["cuts"]["no_good"].as_u64() > Some(9))
    });
    let Cluster { process, .. } = cluster;
    signal(process.id(), libc::SIGTERM);
    process.finish().expect(0);
    drop(worker);
    let cluster = Cluster::durable(&folder, &[]);
    assert!(number(&status(&cluster), "bound") >= number(&before, "bound"));
    cluster.start(&["worker"]).wait_for_log(|line| line.contains("going on with earlier rounds"));
}

#[test]
fn the_job_that_ended_first_is_forgotten_first_after_a_restart_too() {
    let scratch = Scratch::new();
    let (folder, model) = (scratch.path("state"), scratch.file("knapsack.lp", KNAPSACK));
    let cluster = Cluster::durable(&folder, &[]);
    let [older, newer] = [(); 2].map(|()| cluster.detach(&model));
    for job in [&newer, &older] {
        cluster.run(&["cancel", job]).expect(0);
    }
    let cluster = cluster.restart(&folder, &["--keep-jobs", "1"]);
    assert_eq!(cluster.status(&older)["status"], "cancelled");
    cluster.run(&["status", &newer]).assert_refused("no job");
}
