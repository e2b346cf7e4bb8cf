//! Workers that are killed, frozen or drained.

use crate::support::{
    Cluster, Scratch, assert_optimal, assert_solution_fits,
    models::MarketSplit,
    process::{signal, tree},
    start, wait_for,
};

#[test]
fn killing_workers_in_mid_search_changes_no_answer() {
    let (cluster, scratch) = (Cluster::without_workers(), Scratch::new());
    let split = MarketSplit::moderate();
    let job = cluster.detach(&scratch.model("split.mps", &split.model()));
    // Each victim works alone, so it dies holding the job's best nodes.
    for victims in 1..=2 {
        let victim = cluster.start(&["worker"]);
        cluster.wait_for_search(&job, victims);
        signal(victim.id(), libc::SIGKILL);
        victim.finish();
        assert_eq!(cluster.status(&job)["status"], "running");
    }
    let _survivor = cluster.start(&["worker", "--threads", "2"]);
    let result = cluster.result(&job);
    assert_optimal(&result, split.optimum());
    assert_solution_fits(&result, &split.model());
}

#[test]
fn solve_survives_the_loss_of_a_worker() {
    let (scratch, split) = (Scratch::new(), MarketSplit::moderate());
    let model = scratch.model("split.mps", &split.model());
    let mut solve = start(&["solve", &model, "--workers", "2", "--json"]);
    let workers = tree::wait_for_children(solve.id(), 2);
    solve.pause_in_search(&workers);
    signal(workers[0], libc::SIGKILL);
    signal(workers[1], libc::SIGCONT);
    assert_optimal(&solve.finish().json(), split.optimum());
}

#[test]
fn solve_fails_with_its_best_solution_when_workers_keep_dying() {
    let (scratch, model) = (Scratch::new(), MarketSplit::endless().model());
    let file = scratch.model("split.mps", &model);
    let mut solve = start(&["solve", &file, "--workers", "2", "--json"]);
    solve.wait_for_search();
    wait_for("solve to give up", || {
        tree::children(solve.id()).into_iter().for_each(|worker| signal(worker, libc::SIGKILL));
        solve.has_exited().then_some(())
    });
    let failed = solve.finish().expect(1);
    let result = failed.object();
    assert_eq!(result["status"], "failed", "{result}");
    let message = result["message"].as_str().unwrap();
    assert!(message.contains("died") && failed.stderr.contains(message), "{failed:#?}");
    assert_solution_fits(&result, &model);
}

#[test]
fn a_frozen_worker_is_dropped_and_joins_again_when_it_thaws() {
    let mut cluster =
        Cluster::serve(&["coordinator", "--listen", "127.0.0.1:0", "--worker-timeout", "2"]);
    let (scratch, split) = (Scratch::new(), MarketSplit::moderate());
    let job = cluster.detach(&scratch.model("split.mps", &split.model()));
    let worker = cluster.start(&["worker"]);
    cluster.wait_for_search(&job, 1);
    signal(worker.id(), libc::SIGSTOP);
    cluster.process.wait_for_log(|line| line.contains("gone silent"));
    signal(worker.id(), libc::SIGCONT);
    assert_optimal(&cluster.result(&job), split.optimum());
}

#[test]
fn sigterm_drains_a_worker() {
    let (mut cluster, scratch) = (Cluster::without_workers(), Scratch::new());
    let job = cluster.detach(&scratch.model("split.mps", &MarketSplit::endless().model()));
    let worker = cluster.start(&["worker"]);
    cluster.wait_for_search(&job, 1);
    signal(worker.id(), libc::SIGTERM);
    worker.finish().expect(0);
    cluster
        .process
        .wait_for_log(|line| line.contains("worker left") && line.contains("drained=true"));
}

#[test]
fn a_cluster_replaces_a_frozen_worker() {
    let cluster = Cluster::serve(&[
        "cluster",
        "--workers",
        "1",
        "--listen",
        "127.0.0.1:0",
        "--worker-timeout",
        "2",
    ]);
    let victim = tree::wait_for_children(cluster.process.id(), 1)[0];
    signal(victim, libc::SIGSTOP);
    wait_for("the worker to be killed", || (!tree::is_alive(victim)).then_some(()));
    assert_ne!(tree::wait_for_children(cluster.process.id(), 1), [victim]);
}

#[test]
fn a_cluster_replaces_a_dead_worker() {
    let cluster = Cluster::with_workers(1);
    let victim = tree::wait_for_children(cluster.process.id(), 1)[0];
    signal(victim, libc::SIGKILL);
    wait_for("the worker to die", || (!tree::is_alive(victim)).then_some(()));
    assert_ne!(tree::wait_for_children(cluster.process.id(), 1), [victim]);
}

#[test]
fn a_search_thread_that_makes_no_progress_is_replaced() {
    let (cluster, scratch) = (Cluster::without_workers(), Scratch::new());
    let mut worker = cluster.start(&["worker", "--stall-timeout", "1"]);
    let job = cluster.detach(&scratch.model("split.mps", &MarketSplit::endless().model()));
    cluster.wait_for_search(&job, 1);
    let threads = std::fs::read_dir(format!("/proc/{}/task", worker.id())).unwrap().flatten();
    let is_search =
        |it: &std::fs::DirEntry| std::fs::read(it.path().join("comm")).unwrap() == b"search\n";
    let search = threads.into_iter().find(is_search).unwrap();
    let thread: i32 = search.file_name().to_str().unwrap().parse().unwrap();
    // SAFETY: no call gets a pointer, and the thread is one of our own child's.
    unsafe {
        assert_eq!(libc::ptrace(libc::PTRACE_SEIZE, thread, 0usize, 0usize), 0);
        libc::ptrace(libc::PTRACE_INTERRUPT, thread, 0usize, 0usize);
        // Once for its stop, and once for its end, for which the worker's new start waits.
        (0..2).for_each(|_| _ = libc::waitpid(thread, std::ptr::null_mut(), libc::__WALL));
    }
    worker.wait_for_log(|line| line.contains("makes no progress"));
    cluster.wait_for_search(&job, 2);
}
