//! Faults that workers declare, and messages that cannot be trusted.

use coppice_proto::v1::{Fault, fault::Kind};

use super::*;

fn fault(lease: &Lease, kind: Kind) -> Up {
    Up::Fault(Fault { job: lease.job, lease: lease.id, kind: kind.into(), message: "why".into() })
}

#[track_caller]
fn assert_failed(rig: &Rig, job: JobId, cause: &str) {
    let status = rig.status(job);
    assert_eq!((status.status, status.bound), (Status::Failed, None));
    assert!(status.message.contains(cause), "{:?}", status.message);
}

#[test]
fn a_fatal_fault_fails_the_job_and_keeps_its_solution() {
    let (mut rig, job) = Rig::with_tree(2, &[], &[1.0]);
    let lease = rig.lease(1);
    rig.solution(1, job, 9.0);
    rig.send(2, fault(&lease, Kind::Fatal));
    assert_eq!(rig.status(job).status, Status::Running);
    rig.send(1, fault(&lease, Kind::Fatal));
    assert_failed(&rig, job, "why");
    assert_eq!(rig.status(job).objective, Some(9.0));
}

#[test]
fn a_presolve_fault_starts_the_job_again_once() {
    let (mut rig, job) = Rig::with_tree(2, &[], &[1.0, 2.0]);
    let (first, second) = (rig.lease(1), rig.lease(2));
    rig.solution(1, job, 9.0);
    rig.send(1, fault(&first, Kind::Presolve));
    assert_eq!((rig.recalls(1), rig.recalls(2)), (vec![], vec![second.id]));
    assert_eq!(rig.outcome(job), (Status::Running, Some(9.0), None));
    let lead = rig.lease(1);
    assert_eq!(
        root_task(&lead),
        RootTask { variant: 0, skip_presolve: true, ..Default::default() }
    );

    // The other worker met the same fault before it heard of the new start.
    rig.send(2, fault(&second, Kind::Presolve));
    assert_eq!(
        root_task(&rig.lease(2)),
        RootTask { variant: 1, skip_presolve: true, ..Default::default() }
    );

    rig.report(1, root_report(&lead, &[0.0]));
    let lease = rig.lease(1);
    assert!(tree_task(&lease).preparation.is_some());
    assert_eq!((rig.status(job).open_nodes, rig.status(job).bound), (1, Some(0.0)));
    rig.send(1, fault(&lease, Kind::Presolve));
    assert_failed(&rig, job, "on the plain model");
}

#[test]
fn trouble_without_presolve_leads_to_the_plain_model_too() {
    let (mut rig, job) = Rig::with_tree(1, &[("presolve", "false")], &[1.0]);
    let lease = rig.lease(1);
    rig.send(1, fault(&lease, Kind::Presolve));
    let lead = rig.lease(1);
    assert!(root_task(&lead).skip_presolve);
    rig.send(1, fault(&lead, Kind::Presolve));
    assert_failed(&rig, job, "why");
}

#[test]
fn a_mismatched_worker_gets_no_more_of_that_job() {
    let (mut rig, job) = Rig::with_tree(2, &[], &[1.0, 2.0]);
    let (first, second) = (rig.lease(1), rig.lease(2));
    rig.send(2, fault(&second, Kind::Mismatch));
    assert_eq!((rig.ended_jobs(2), rig.leases(2)), (vec![job], vec![]));
    rig.report(1, report(&first, &[]));
    assert_eq!(bounds(&rig.lease(1)), [2.0]);
    assert!(rig.recalls(1).is_empty());
    let other = rig.submit(submission(&[]));
    assert_eq!(rig.lease(2).job, other);
}

#[test]
fn a_solution_that_fails_the_check_fails_the_job() {
    for values in [vec![0.5], vec![f64::NAN], vec![]] {
        let (mut rig, job) = Rig::with_tree(1, &[], &[1.0]);
        rig.send(1, Up::Solution(Solution { job, values, objective: 0.0, limit: None }));
        assert_failed(&rig, job, "worker \"w\" sent a solution that fails the check");
    }
}

#[test]
fn a_report_that_could_hide_a_solution_fails_the_job() {
    type Answer = fn(&Lease) -> Report;
    let cases: [(Answer, &str); 4] = [
        (|lease| root_report(lease, &[f64::NAN]), "NaN"),
        (|lease| Report { dropped_bound: f64::NAN, ..root_report(lease, &[]) }, "NaN"),
        (|lease| Report { dropped_bound: 3.0, ..root_report(lease, &[]) }, "never sent"),
        (|lease| report(lease, &[]), "root unfinished"),
    ];
    for (answer, cause) in cases {
        let mut rig = Rig::new(1);
        let job = rig.submit(submission(&[]));
        let lead = rig.lease(1);
        rig.report(1, answer(&lead));
        assert_failed(&rig, job, cause);
    }
}

#[test]
fn absurd_counts_and_times_leave_the_status_finite() {
    let (mut rig, job) = Rig::with_tree(1, &[], &[1.0]);
    for seconds in [f64::NAN, f64::INFINITY, -1.0, f64::MAX] {
        let lease = rig.lease(1);
        let absurd = Report {
            nodes: u64::MAX,
            untouched: u32::MAX,
            busy_seconds: seconds,
            submip_seconds: seconds,
            cuts_added: [("mir".into(), u64::MAX)].into(),
            ..report(&lease, &[1.0])
        };
        rig.now += 1.0;
        rig.report(1, absurd);
    }
    let status = rig.status(job);
    assert_eq!((status.status, status.nodes), (Status::Running, u64::MAX));
    assert_eq!((status.submip_seconds, status.workers[0].busy), (0.0, 0.0));
}
