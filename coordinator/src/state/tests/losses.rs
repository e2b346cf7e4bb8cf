//! Workers that go silent, drain, or are crashed by a job.

use coppice_proto::v1::{Fault, Heartbeat, Leaving, fault};

use super::*;
use crate::state::job::MOST_CRASHES;

/// Replaces a worker, and returns the new one.
fn crash(rig: &mut Rig, worker: WorkerId) -> WorkerId {
    rig.state.remove_worker(rig.now, worker);
    rig.join()
}

#[test]
fn a_silent_worker_is_expelled_and_its_nodes_go_to_another() {
    let (mut rig, _) = Rig::with_tree(2, &[], &[1.0]);
    rig.state.config.silent_sweeps = 3;
    rig.lease(1);
    // The coordinator itself may have been frozen, so time alone proves nothing.
    rig.now = 1000.0;
    for sweep in 1..=4 {
        rig.send(2, Up::Heartbeat(Heartbeat {}));
        rig.state.sweep(rig.now);
        let expelled = rig.take_orders().iter().any(|order| matches!(order, Command::Expel(1)));
        assert_eq!(expelled, sweep == 4);
    }
    assert_eq!(bounds(&rig.lease(2)), [1.0]);
}

#[test]
fn a_draining_worker_gets_no_more_leases_and_is_no_crash() {
    let (mut rig, job) = Rig::with_tree(1, &[], &[1.0]);
    let lease = rig.lease(1);
    rig.send(1, Up::Leaving(Leaving {}));
    rig.report(1, report(&lease, &[2.0]));
    assert_eq!(rig.leases(1), []);
    let mut worker = 1;
    for _ in 0..2 * MOST_CRASHES {
        worker = crash(&mut rig, worker);
        assert_eq!(bounds(&rig.lease(worker)), [2.0]);
        rig.send(worker, Up::Leaving(Leaving {}));
    }
    assert_eq!(rig.status(job).status, Status::Running);
}

#[test]
fn a_root_that_crashes_workers_fails_its_job_alone() {
    let mut rig = Rig::new(1);
    let (poison, other) = (rig.submit(submission(&[])), rig.submit(submission(&[])));
    rig.solution(1, poison, 9.0);
    let mut worker = 1;
    for _ in 0..MOST_CRASHES {
        assert_eq!(rig.lease(worker).job, poison);
        worker = crash(&mut rig, worker);
    }
    assert_eq!(rig.outcome(poison), (Status::Failed, Some(9.0), None));
    assert!(rig.status(poison).message.contains("died on the root"));
    assert_eq!(rig.lease(worker).job, other);
}

#[test]
fn a_node_that_crashes_workers_is_isolated_and_fails_its_job() {
    const POISON: f64 = 7.0;
    let (mut rig, job) = Rig::with_tree(1, &[], &Vec::from_iter((1..40).map(f64::from)));
    let (mut worker, mut fatal) = (1, Vec::new());
    while rig.status(job).status == Status::Running {
        for lease in rig.leases(worker) {
            if bounds(&lease).contains(&POISON) {
                worker = crash(&mut rig, worker);
                fatal.push(lease);
                break;
            }
            rig.report(worker, report(&lease, &[]));
        }
    }
    assert!(rig.status(job).message.contains("died on one node"));
    let last = fatal.last().unwrap();
    assert!(fatal.len() == MOST_CRASHES as usize && bounds(&fatal[0]).len() > 1);
    assert_eq!((bounds(last), tree_task(last).node_budget), (vec![POISON], 1));
}

#[test]
fn any_number_of_deaths_is_harmless_while_the_search_advances() {
    let (mut rig, job) = Rig::with_tree(1, &[], &[1.0]);
    let mut worker = 1;
    for _ in 0..10 * MOST_CRASHES {
        let lease = rig.lease(worker);
        rig.report(worker, report(&lease, &[1.0]));
        worker = crash(&mut rig, worker);
    }
    assert_eq!(rig.status(job).status, Status::Running);
}

#[test]
fn a_tree_that_no_worker_can_rebuild_is_searched_anew() {
    let (mut rig, job) = Rig::with_tree(1, &[], &[1.0]);
    let (lease, kind) = (rig.lease(1).id, fault::Kind::Mismatch.into());
    rig.send(1, Up::Fault(Fault { job, lease, kind, ..Default::default() }));
    rig.state.sweep(0.0);
    assert_eq!(rig.leases(1), []);
    rig.take_orders();
    (0..60).for_each(|_| rig.state.sweep(0.0));
    assert_eq!(root_task(&rig.lease(1)), RootTask::default());
    assert!(matches!(rig.take_orders()[..], [Command::SendJob(1, ..)]));
}
