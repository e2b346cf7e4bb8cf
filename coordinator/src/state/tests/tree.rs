//! Leases on the tree, the bound, and the end of a job.

use coppice_proto::v1::Cut;

use super::*;
use crate::state::pacing::{LONG_BUDGET, SHORT_BUDGET};

#[test]
fn a_thin_pool_is_leased_node_by_node_and_never_recalled() {
    let (mut rig, job) = Rig::with_tree(3, &[], &[2.0, 1.0]);
    let (first, second) = (rig.lease(1), rig.lease(2));
    assert_eq!((bounds(&first), bounds(&second)), (vec![1.0], vec![2.0]));
    assert_eq!(tree_task(&first).budget_seconds, SHORT_BUDGET);
    assert_eq!(tree_task(&first).node_budget, u64::MAX);
    assert_eq!((rig.recalls(1), rig.recalls(2), rig.leases(3)), (vec![], vec![], vec![]));
    assert_eq!(rig.status(job).bound, Some(1.0));
}

#[test]
fn a_rich_pool_keeps_a_second_lease_at_each_worker() {
    let (mut rig, _) = Rig::with_tree(2, &[], &[1.0; 50]);
    for worker in [1, 2] {
        let leases = rig.leases(worker);
        let preparations: Vec<_> =
            leases.iter().map(|l| tree_task(l).preparation.clone()).collect();
        assert_eq!(preparations, [Some(b"prepared".to_vec()), None]);
        rig.report(worker, report(&leases[0], &[]));
        assert!(tree_task(&rig.lease(worker)).budget_seconds > SHORT_BUDGET);
    }
}

#[test]
fn a_distant_worker_gets_longer_and_larger_leases() {
    let [near, far] = [0.0, 0.05].map(|round_trip| {
        let (mut rig, _) = Rig::with_tree(2, &[], &[1.0; 5000]);
        let mut leases = rig.leases(1);
        for _ in 0..10 {
            let lease = leases.remove(0);
            let busy_seconds = 0.001 * bounds(&lease).len() as f64;
            rig.now += busy_seconds + round_trip;
            rig.report(1, Report { busy_seconds, ..report(&lease, &[]) });
            leases.push(rig.lease(1));
        }
        (bounds(&leases[1]).len(), tree_task(&leases[1]).budget_seconds)
    });
    assert!(near.0 < 100 && near.1 == LONG_BUDGET, "{near:?}");
    assert!(far.0 > 200 && far.1 > 0.25, "{far:?}");
}

#[test]
fn a_new_worker_gets_nodes_by_recall() {
    let (mut rig, job) = Rig::with_tree(1, &[], &[1.0]);
    let lone = rig.lease(1);
    assert_eq!(tree_task(&lone).budget_seconds, LONG_BUDGET);
    let newcomer = rig.join();
    assert_eq!(rig.recalls(1), [lone.id]);
    rig.report(1, report(&lone, &[2.0, 3.0]));
    assert_eq!((bounds(&rig.lease(1)), bounds(&rig.lease(newcomer))), (vec![2.0], vec![3.0]));
    let names: Vec<_> = rig.status(job).workers.into_iter().map(|share| share.id).collect();
    assert_eq!(names, ["w", "w-2"]);
}

#[test]
fn a_lost_workers_nodes_go_to_another() {
    let (mut rig, job) = Rig::with_tree(2, &[], &[1.0]);
    let lost = rig.lease(1);
    rig.state.remove_worker(0.0, 1);
    rig.report(1, report(&lost, &[]));
    assert_eq!(bounds(&rig.lease(2)), [1.0]);
    assert_eq!(rig.outcome(job), (Status::Running, None, Some(1.0)));
}

#[test]
fn foreign_and_repeated_reports_change_nothing() {
    let (mut rig, job) = Rig::with_tree(2, &[], &[1.0, 2.0]);
    let lease = rig.lease(1);
    let before = rig.status(job);
    rig.report(2, report(&lease, &[]));
    rig.report(1, Report { job: job + 1, ..report(&lease, &[]) });
    assert_eq!(rig.status(job), before);
    rig.report(1, report(&lease, &[3.0]));
    let after = rig.status(job);
    assert_eq!((after.nodes, after.open_nodes, after.bound), (2, 2, Some(2.0)));
    rig.report(1, report(&lease, &[3.0]));
    assert_eq!(rig.status(job), after);
}

#[test]
fn the_bound_never_falls_and_never_passes_the_incumbent() {
    let (mut rig, job) = Rig::with_tree(1, &[], &[5.0]);
    let lease = rig.lease(1);
    rig.report(1, report(&lease, &[4.0]));
    assert_eq!(rig.status(job).bound, Some(5.0));
    rig.solution(1, job, 4.0);
    assert_eq!(rig.outcome(job), (Status::Optimal, Some(4.0), Some(4.0)));
}

#[test]
fn nodes_dropped_within_the_gap_give_the_final_bound() {
    for (dropped_bound, expected) in [(f64::INFINITY, 96.0), (93.0, 93.0)] {
        let (mut rig, job) = Rig::with_tree(2, &[("gap", "0.1")], &[1.0, 2.0, 96.0]);
        let (first, second) = (rig.lease(1), rig.lease(2));
        rig.solution(1, job, 100.0);
        assert_eq!(rig.status(job).open_nodes, 2);
        rig.report(1, Report { dropped_bound, ..report(&first, &[]) });
        rig.report(2, report(&second, &[98.0]));
        assert_eq!(rig.outcome(job), (Status::Optimal, Some(100.0), Some(expected)));
    }
}

#[test]
fn the_node_limit_is_shared_out_and_met_exactly() {
    let (mut rig, job) = Rig::with_tree(2, &[("node_limit", "20")], &[1.0; 50]);
    for _ in 0..20 {
        let done = rig.status(job).nodes;
        let leases: Vec<_> =
            [1, 2].iter().flat_map(|&w| rig.leases(w).into_iter().map(move |l| (w, l))).collect();
        let promised: u64 = leases.iter().map(|(_, lease)| tree_task(lease).node_budget).sum();
        assert!(done + promised <= 20);
        for (worker, lease) in leases {
            let nodes = tree_task(&lease).node_budget.min(3);
            rig.report(worker, Report { nodes, ..report(&lease, &[1.0]) });
        }
    }
    assert_eq!((rig.status(job).status, rig.status(job).nodes), (Status::NodeLimit, 20));
}

#[test]
fn the_root_workers_cuts_reach_the_other_workers() {
    let mut rig = Rig::new(1);
    rig.submit(submission(&[]));
    let cuts = vec![Cut { id: 7, columns: vec![0], values: vec![1.0], ..Default::default() }];
    let lead = rig.lease(1);
    rig.report(1, Report { cuts: cuts.clone(), ..root_report(&lead, &[1.0, 2.0]) });
    assert_eq!(tree_task(&rig.lease(1)).cuts, []);
    rig.join();
    assert_eq!(tree_task(&rig.lease(2)).cuts, cuts);
}

#[test]
fn busy_counts_reports_and_the_running_lease_while_connected() {
    let mut rig = Rig::new(0);
    let job = rig.submit(submission(&[]));
    rig.now = 10.0;
    rig.join();
    let lead = rig.lease(1);
    rig.now = 14.0;
    assert_eq!(rig.status(job).workers[0].busy, 1.0);
    rig.report(1, Report { busy_seconds: 2.0, ..root_report(&lead, &[1.0]) });
    rig.state.remove_worker(18.0, 1);
    rig.now = 50.0;
    assert_eq!(rig.status(job).workers[0].busy, 0.75);
}

#[test]
fn cancel_keeps_the_solution_and_delete_forgets_the_job() {
    let (mut rig, job) = Rig::with_tree(1, &[], &[1.0]);
    let lease = rig.lease(1);
    rig.solution(1, job, 9.0);
    rig.state.cancel(0.0, job);
    rig.report(1, report(&lease, &[]));
    assert_eq!(rig.outcome(job), (Status::Cancelled, Some(9.0), Some(1.0)));
    let result = rig.result();
    assert_eq!((result.names[0].as_str(), result.values[0]), ("x0", 9.0));

    let next = rig.submit(submission(&[]));
    assert_eq!(rig.lease(1).job, next);
    rig.state.delete(0.0, job);
    assert_eq!([job, next].map(|job| rig.state.status(0.0, job).is_some()), [false, true]);
}

#[test]
fn in_a_large_cluster_waiting_workers_rebuild_the_root_without_nodes() {
    let (mut rig, job) = Rig::with_tree(8, &[], &[1.0]);
    let (first, guest) = (rig.lease(1), rig.lease(2));
    assert_eq!((bounds(&first), bounds(&guest)), (vec![1.0], vec![]));
    assert!(tree_task(&guest).preparation.is_some());
    rig.state.remove_worker(0.0, 3);
    rig.report(2, Report { nodes: 0, ..report(&guest, &[]) });
    rig.report(1, report(&first, &[2.0, 3.0, 4.0]));
    let next = rig.lease(2);
    assert_eq!((bounds(&next), &tree_task(&next).preparation), (vec![3.0], &None));
    assert_eq!(rig.outcome(job), (Status::Running, None, Some(2.0)));
}
