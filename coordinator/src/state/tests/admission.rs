//! Keys, resumable jobs, priorities, and the limits on how many jobs there are.

use super::*;

fn admit(rig: &mut Rig, submission: &Submission) -> Admission {
    rig.state.admit(Header::of(submission, "", String::new()))
}

#[test]
fn a_key_names_one_job_for_as_long_as_it_is_kept() {
    let keyed = |settings| Submission { key: "k".into(), ..submission(settings) };
    let mut rig = Rig::new(0);
    let job = rig.submit(keyed(&[]));
    let name = rig.status(job).job;
    assert_eq!(admit(&mut rig, &keyed(&[])), Admission::Known(name.clone()));
    assert_eq!(admit(&mut rig, &keyed(&[("gap", "0.5")])), Admission::KeyTaken(name.clone()));
    assert_eq!(admit(&mut rig, &keyed(&[("time_limit", "9")])), Admission::KeyTaken(name.clone()));
    rig.state.cancel(0.0, job);
    assert_eq!(admit(&mut rig, &keyed(&[])), Admission::Known(name));
    rig.state.delete(0.0, job);
    assert_ne!(rig.submit(keyed(&[])), job);
}

#[test]
fn only_the_same_question_resumes_a_stopped_job() {
    let resumable = |settings| Submission { resumable: true, ..submission(settings) };
    let mut rig = Rig::new(0);
    let header = submit(&mut rig.state, 0.0, resumable(&[("time_limit", "0")]));
    assert_eq!(rig.status(header.id).status, Status::TimeLimit);
    assert!(matches!(
        rig.take_orders()[..],
        [Command::Changed(_), Command::Save(..), Command::Ended { keeps_tree: true, .. }]
    ));
    assert_eq!(admit(&mut rig, &resumable(&[("node_limit", "9")])), Admission::Resume(header));

    let mut other_model = resumable(&[]);
    other_model.model.upper[0] = 999.0;
    // Nodes were dropped within the old gap.
    for other in [other_model, resumable(&[("gap", "0")]), submission(&[])] {
        assert!(matches!(admit(&mut rig, &other), Admission::New(_)));
    }
}

#[test]
fn the_queue_and_the_history_have_limits() {
    let mut rig = Rig::new(0);
    (rig.state.config.max_jobs, rig.state.config.kept_jobs) = (3, 2);
    let jobs = [(); 3].map(|()| rig.submit(submission(&[])));
    assert_eq!(admit(&mut rig, &submission(&[])), Admission::TooMany(3));
    [2, 0, 1].into_iter().for_each(|place| rig.state.cancel(0.0, jobs[place]));
    assert_eq!(jobs.map(|job| rig.state.status(0.0, job).is_some()), [true, true, false]);
    assert!(matches!(rig.take_orders().last(), Some(Command::Forget(job)) if *job == jobs[2]));
    assert!(matches!(admit(&mut rig, &submission(&[])), Admission::New(_)));
}

#[test]
fn a_higher_priority_takes_the_workers_until_it_is_done() {
    let (mut rig, ordinary) = Rig::with_tree(1, &[], &[1.0]);
    let running = rig.lease(1);
    let urgent = rig.submit(submission(&[("priority", "1")]));
    rig.report(1, report(&running, &[1.0]));
    let lead = rig.lease(1);
    rig.report(1, root_report(&lead, &[1.0]));
    for open in [&[1.0][..], &[1.0], &[1.0], &[]] {
        let lease = rig.lease(1);
        assert_eq!(lease.job, urgent);
        rig.report(1, Report { busy_seconds: 5.0, ..report(&lease, open) });
    }
    assert_eq!(rig.lease(1).job, ordinary);
}
