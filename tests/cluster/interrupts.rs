//! However `solve` or `cluster` is ended, no process stays behind.

use std::os::unix::process::CommandExt;

use crate::support::{
    Cluster, Running, Scratch, assert_solution_fits, command,
    models::MarketSplit,
    process::{signal, tree},
    run, wait_for,
};

/// Starts `solve` as the leader of a process group, as a shell does, and finds its workers.
fn start_solve(model: &str, options: &[&str]) -> (Running, Vec<i32>) {
    let mut solve = command(&["solve", model, "--workers", "2", "--json"]);
    let solve = Running::start(solve.args(options).process_group(0));
    let workers = tree::wait_for_children(solve.id(), 2);
    (solve, workers)
}

fn gives_the_best_solution_after(interrupt: impl Fn(i32)) {
    let (scratch, model) = (Scratch::new(), MarketSplit::endless().model());
    let (file, solution) = (scratch.model("split.mps", &model), scratch.path("out.sol"));
    let (mut solve, workers) = start_solve(&file, &["--solution", &solution]);
    solve.wait_for_search();
    interrupt(solve.id());
    let result = solve.finish().json();
    assert_eq!(result["status"], "cancelled", "{result}");
    assert_solution_fits(&result, &model);
    run(&["check", &file, &solution]).expect(0);
    assert!(!workers.into_iter().any(tree::is_alive));
}

fn leaves_no_worker_when_killed(parent: Running, workers: &[i32]) {
    signal(parent.id(), libc::SIGKILL);
    assert_eq!(parent.finish().code, None);
    wait_for("the workers to exit", || {
        (!workers.iter().any(|&id| tree::is_alive(id))).then_some(())
    });
}

#[test]
fn ctrl_c_for_the_whole_group_gives_the_best_solution() {
    gives_the_best_solution_after(|solve| signal(-solve, libc::SIGINT));
}

#[test]
fn sigterm_gives_the_best_solution() {
    gives_the_best_solution_after(|solve| signal(solve, libc::SIGTERM));
}

#[test]
fn sigterm_twice_as_timeout_sends_it_gives_the_best_solution() {
    gives_the_best_solution_after(|solve| {
        signal(solve, libc::SIGTERM);
        signal(-solve, libc::SIGTERM);
    });
}

#[test]
fn ctrl_c_while_the_file_is_read_cancels() {
    let scratch = Scratch::new();
    let (solve, workers) = start_solve(&scratch.endless_file("slow.mps"), &[]);
    signal(-solve.id(), libc::SIGINT);
    assert_eq!(solve.finish().json()["status"], "cancelled");
    assert!(!workers.into_iter().any(tree::is_alive));
}

#[test]
fn killing_solve_in_mid_search_leaves_no_worker() {
    let scratch = Scratch::new();
    let model = scratch.model("split.mps", &MarketSplit::endless().model());
    let (mut solve, workers) = start_solve(&model, &[]);
    solve.wait_for_search();
    leaves_no_worker_when_killed(solve, &workers);
}

#[test]
fn killing_an_idle_cluster_leaves_no_worker() {
    let cluster = Cluster::with_workers(2);
    let workers = tree::wait_for_children(cluster.process.id(), 2);
    leaves_no_worker_when_killed(cluster.process, &workers);
}
