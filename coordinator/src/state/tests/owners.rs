//! Several owners on the same workers.

use super::{sharing::work, *};
use crate::state::Quota;

impl Rig {
    fn submit_as(&mut self, owner: &str, settings: &[(&str, &str)]) -> JobId {
        submit_as(&mut self.state, self.now, owner, submission(settings)).id
    }
}

#[test]
fn neither_many_jobs_nor_a_priority_take_from_another_owner() {
    for workers in [1, 3] {
        let (mut rig, mut queues) = (Rig::new(workers), vec![VecDeque::new(); workers]);
        let many = [(); 5].map(|()| rig.submit_as("a", &[("priority", "9")]));
        work(&mut rig, &mut queues, 5.0, |_| 5);
        let single = rig.submit_as("b", &[]);
        let spent = work(&mut rig, &mut queues, 40.0, |_| 5);
        let all: f64 = spent.values().sum();
        assert!((spent[&single] / all - 0.5).abs() < 0.03, "{spent:?}");
        assert!(many.iter().all(|job| (spent[job] / all - 0.1).abs() < 0.03), "{spent:?}");
    }
}

#[test]
fn an_owner_passes_the_queue_and_the_roots_of_another() {
    let mut rig = Rig::new(2);
    (0..100).for_each(|_| _ = rig.submit_as("a", &[("priority", "9")]));
    let race = rig.lease(2);
    rig.report(2, report(&race, &[]));
    let late = rig.submit_as("b", &[]);
    rig.wait(0.3);
    assert_eq!([rig.beside(1), rig.beside(2)].concat(), [late]);
}

#[test]
fn quotas_limit_jobs_and_workers() {
    let mut rig = Rig::new(4);
    rig.state.set_quotas(0.0, [("a", Quota { jobs: 1, workers: 2 })].into_iter());
    rig.submit_as("a", &[]);
    let second = Header::of(&submission(&[]), "a", String::new());
    assert_eq!(rig.state.admit(second), Admission::OverQuota(1));
    let (root, race) = (rig.lease(1), rig.lease(2));
    rig.report(1, root_report(&root, &[1.0; 99]));
    rig.report(2, report(&race, &[]));
    rig.wait(5.0);
    assert_eq!((rig.state.workers(), rig.state.gauges().wanted_workers), ([4, 2], 2));
    rig.state.set_quotas(rig.now, std::iter::empty());
    assert_eq!(rig.state.workers(), [4, 0]);
}

#[test]
fn keys_and_earlier_runs_are_an_owner_s_own() {
    let mut rig = Rig::new(0);
    let same = || Submission { key: "k".into(), resumable: true, ..submission(&[]) };
    let [one, other] = ["a", "b"].map(|owner| submit_as(&mut rig.state, 0.0, owner, same()));
    assert_ne!(one.name, other.name);
}

#[test]
fn a_flood_of_jobs_pushes_out_only_its_owner_s_results() {
    let mut rig = Rig::new(0);
    rig.state.config.kept_jobs = 4;
    let kept = rig.submit_as("b", &[("time_limit", "0")]);
    (0..9).for_each(|_| _ = rig.submit_as("a", &[("time_limit", "0")]));
    assert_eq!(rig.status(kept).status, Status::TimeLimit);
}
