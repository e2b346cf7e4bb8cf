//! Jobs that meet workers which are held up.

use super::*;

impl Rig {
    pub(super) fn wait(&mut self, seconds: f64) {
        self.now += seconds;
        self.state.tick(self.now);
    }

    /// The jobs of the leases that the worker was told to run beside its others.
    pub(super) fn beside(&mut self, worker: WorkerId) -> Vec<JobId> {
        self.take(worker, |message| match message {
            Down::Proceed(proceed) => Some(proceed.job),
            _ => None,
        })
    }
}

#[test]
fn a_worker_is_busy_until_it_has_stopped() {
    let mut rig = Rig { are_prompt: false, ..Rig::new(2) };
    let ended = rig.submit(submission(&[]));
    rig.state.cancel(0.0, ended);
    _ = (rig.lease(1), rig.lease(2));
    rig.send(2, Up::Stopped(Stopped { job: ended }));
    let next = rig.submit(submission(&[]));
    assert_eq!((rig.lease(2).job, rig.leases(1), rig.state.workers()), (next, vec![], [2, 0]));
}

#[test]
fn a_job_runs_beside_a_search_that_does_not_stop() {
    let mut rig = Rig { are_prompt: false, ..Rig::new(1) };
    let ended = rig.submit(submission(&[]));
    rig.state.cancel(0.0, ended);
    let next = rig.submit(submission(&[("priority", "-1")]));
    rig.wait(0.3);
    assert_eq!(rig.beside(1), [next]);
}

#[test]
fn an_urgent_job_runs_beside_a_root_which_loses_nothing() {
    let mut rig = Rig::new(1);
    let long = rig.submit(submission(&[]));
    let root = rig.lease(1);
    rig.submit(submission(&[("priority", "-1")]));
    let urgent = rig.submit(submission(&[("priority", "1")]));
    assert_eq!(rig.leases(1), []);
    rig.wait(0.3);
    let lease = rig.lease(1);
    rig.report(1, root_report(&lease, &[1.0]));
    let lease = rig.lease(1);
    rig.report(1, report(&lease, &[]));
    rig.wait(9.0);
    assert_eq!((rig.beside(1), rig.status(urgent).status), (vec![urgent; 2], Status::Infeasible));
    rig.report(1, root_report(&root, &[]));
    assert_eq!(rig.status(long).status, Status::Infeasible);
}

#[test]
fn one_equal_runs_beside_a_root_and_no_more() {
    let mut rig = Rig::new(1);
    let jobs = [(); 4].map(|()| rig.submit(submission(&[])));
    rig.wait(0.5);
    assert!(rig.beside(1).is_empty());
    (0..9).for_each(|_| rig.wait(0.6));
    assert_eq!(rig.beside(1), [jobs[1]]);
}

#[test]
fn among_ever_more_urgent_roots_the_least_urgent_is_interrupted() {
    let mut rig = Rig::new(1);
    let jobs = ["0", "1", "2", "3"].map(|priority| {
        let job = rig.submit(submission(&[("priority", priority)]));
        rig.wait(0.3);
        job
    });
    assert_eq!((rig.beside(1), rig.ended_jobs(1)), (jobs[1..].into(), vec![jobs[0]]));
    rig.leases(1);
    jobs[1..].iter().for_each(|&job| rig.state.cancel(rig.now, job));
    assert_eq!(rig.lease(1).job, jobs[0]);
}

#[test]
fn a_lease_does_not_stay_behind_a_long_node() {
    let (mut rig, _) = Rig::with_tree(1, &[], &[1.0]);
    let first = rig.lease(1);
    let urgent = rig.submit(submission(&[("priority", "1")]));
    rig.report(1, report(&first, &[1.0; 9]));
    let root = rig.lease(1);
    rig.report(1, root_report(&root, &[1.0]));
    // The pool of the urgent job is empty, so the other job's lease waits behind it.
    let [running, queued] = &rig.leases(1)[..] else { panic!() };
    assert_eq!(running.job, urgent);
    rig.wait(0.3);
    assert_eq!(rig.beside(1), [queued.job]);
}
