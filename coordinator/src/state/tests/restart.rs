//! A racing worker's tree, or a restart, in the place of the root worker's tree.

use coppice_proto::v1::{BoundChange, Restart};

use super::*;

const FIXING: BoundChange = BoundChange { column: 0, lower: 3.0, upper: 3.0 };

/// The root worker leaves one node at 0, the incumbent is 10, and the racing worker's report has these bounds.
fn race(open: &[f64], fingerprint: u64) -> (Rig, JobId, Lease) {
    let mut rig = Rig::new(2);
    let job = rig.submit(submission(&[]));
    let (lead, race) = (rig.lease(1), rig.lease(2));
    rig.solution(1, job, 10.0);
    rig.report(1, root_report(&lead, &[0.0]));
    let first = rig.lease(1);
    let mut report = Report { bounds: vec![FIXING], ..root_report(&race, open) };
    let root = report.root.as_mut().unwrap();
    (root.preparation, root.fingerprint) = (b"the racing worker's".to_vec(), fingerprint);
    rig.report(2, report);
    (rig, job, first)
}

#[test]
fn a_racing_worker_that_is_far_ahead_takes_over() {
    let (mut rig, job, first) = race(&[8.0, 9.0], 1);
    assert_eq!((rig.recalls(1), rig.status(job).bound), (vec![first.id], Some(8.0)));
    assert_eq!(tree_task(&rig.lease(2)).preparation.as_deref(), Some(&b"the racing worker's"[..]));
    rig.report(1, report(&first, &[1.0, 1.0]));
    assert_eq!(rig.status(job).open_nodes, 2);
    let (rig, job, _) = race(&[], 1);
    assert_eq!(rig.outcome(job), (Status::Optimal, Some(10.0), Some(10.0)));
}

#[test]
fn a_slower_racing_worker_leaves_its_bounds_if_its_model_is_the_same() {
    for (fingerprint, expected) in [(0, vec![FIXING]), (1, vec![])] {
        let (mut rig, job, first) = race(&[2.0, 9.0], fingerprint);
        assert_eq!((rig.status(job).bound, rig.status(job).open_nodes), (Some(0.0), 1));
        rig.report(1, report(&first, &[1.0, 1.0]));
        assert_eq!(tree_task(&rig.lease(1)).bounds, expected);
    }
}

#[test]
fn a_young_tree_with_many_fixings_restarts_and_keeps_its_bound() {
    for (fixed_share, bound, restarts) in [(0.5, 2.0, true), (0.1, 2.0, false), (0.5, 9.0, false)] {
        let (mut rig, job) = Rig::with_tree(1, &[], &[0.0]);
        let lease = rig.lease(1);
        rig.solution(1, job, 10.0);
        rig.report(1, Report { fixed_share, bounds: vec![FIXING], ..report(&lease, &[bound]) });
        let lease = rig.lease(1);
        assert_eq!(matches!(lease.task, Some(Task::Root(_))), restarts);
        if restarts {
            let restart = Restart { preparation: b"prepared".to_vec(), bounds: vec![FIXING] };
            assert_eq!(root_task(&lease).restart, Some(restart));
            rig.report(1, root_report(&lease, &[1.0]));
        }
        assert_eq!((rig.status(job).bound, rig.status(job).root_bound), (Some(bound), Some(-1.0)));
    }
}
