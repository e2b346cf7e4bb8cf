//! Metrics, probes and JSON logs.

use serde_json::Value;

use crate::support::{
    Cluster, Scratch, http_get, metric, models::KNAPSACK, process::signal, wait_for,
};

#[test]
fn metrics_and_probes_follow_the_cluster() {
    let mut cluster =
        Cluster::serve(&["coordinator", "--listen", "127.0.0.1:0", "--metrics", "127.0.0.1:0"]);
    let (scratch, address) = (Scratch::new(), cluster.process.metrics_address());
    let job = cluster.detach(&scratch.file("knapsack.lp", KNAPSACK));
    assert_eq!(metric(&address, "coppice_jobs{status=\"queued\"}"), 1.0);
    let mut worker = cluster.start(&["worker", "--metrics", "127.0.0.1:0"]);
    let worker_address = worker.metrics_address();
    cluster.result(&job);
    for name in ["coppice_jobs{status=\"optimal\"}", "coppice_workers"] {
        assert_eq!(metric(&address, name), 1.0);
    }
    for (address, path) in
        [&address, &worker_address].map(|it| [(it, "/livez"), (it, "/readyz")]).concat()
    {
        assert!(http_get(address, path).starts_with("HTTP/1.0 200"), "{address}{path}");
    }
    drop(cluster);
    let is_unready = || http_get(&worker_address, "/readyz").starts_with("HTTP/1.0 503");
    wait_for("the worker to miss its coordinator", || is_unready().then_some(()));
    assert!(http_get(&worker_address, "/livez").starts_with("HTTP/1.0 200"));
}

#[test]
fn json_logs_name_the_job_and_the_worker() {
    let cluster = Cluster::serve(&[
        "cluster",
        "--workers",
        "1",
        "--listen",
        "127.0.0.1:0",
        "--log-format",
        "json",
    ]);
    let scratch = Scratch::new();
    let result = cluster.result(&cluster.detach(&scratch.file("knapsack.lp", KNAPSACK)));
    signal(cluster.process.id(), libc::SIGTERM);
    let log = cluster.process.finish().expect(0).stderr;
    let lines: Vec<Value> =
        log.lines().map(|line| serde_json::from_str(line).expect(line)).collect();
    let line = |message: &str| lines.iter().find(|line| line["message"] == message).expect(message);
    let (job, worker) = (&result["job"], &result["workers"][0]["id"]);
    assert_eq!((&line("job ended")["job"], &line("worker joined")["worker"]), (job, worker));
    assert_eq!((&line("job received")["job"], &line("job received")["worker"]), (job, worker));
}
