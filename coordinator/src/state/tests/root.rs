//! Submission, and the race for the root.

use coppice_model::Sense;
use coppice_proto::v1::{Floor, RootExchange, RootProgress, Success};

use super::*;

fn progress(lease: &Lease, bound: f64) -> Up {
    Up::RootProgress(RootProgress {
        job: lease.job,
        lease: lease.id,
        lp_bound: -2.0,
        bound,
        cuts_added: [("mir".into(), 3)].into(),
        structures: vec!["knapsack".into()],
        ..Default::default()
    })
}

#[test]
fn a_worker_gets_the_job_then_the_incumbent_then_the_root() {
    let mut rig = Rig::new(0);
    let job = rig.submit(Submission { start: Some(vec![(0, 7.0)]), ..submission(&[]) });
    assert_eq!(rig.outcome(job), (Status::Queued, Some(7.0), None));
    rig.join();
    let commands: Vec<_> = rig.state.commands().collect();
    assert!(matches!(
        commands[..],
        [
            Command::Improved(..),
            Command::Changed(_),
            Command::SendJob(1, ..),
            Command::Send(1, Down::Incumbent(Solution { objective: 7.0, .. })),
            Command::Send(1, Down::Lease(_))
        ]
    ));
    assert_eq!(rig.status(job).status, Status::Running);
}

#[test]
fn floors_reach_the_other_workers_at_the_root() {
    let mut rig = Rig::new(3);
    rig.submit(submission(&[]));
    let job = rig.lease(1).job;
    let mut receivers = |sender: u64, value: f64| -> Vec<u64> {
        rig.state.commands().for_each(drop);
        rig.state.receive(0.0, sender, Up::Floor(Floor { job, pass: 1, row: 4, value }));
        let receiver = |command| match command {
            Command::Send(worker, Down::Floor(floor)) if floor.value == value => Some(worker),
            _ => None,
        };
        let mut receivers: Vec<u64> = rig.state.commands().filter_map(receiver).collect();
        receivers.sort_unstable();
        receivers
    };
    assert_eq!(receivers(2, 0.5), [1, 3]);
    assert!(receivers(2, f64::INFINITY).is_empty());
    assert!(receivers(9, 0.5).is_empty());
}

#[test]
fn the_root_workers_lp_reaches_some_racing_workers_and_their_cuts_reach_the_root_worker() {
    let mut rig = Rig::new(30);
    let job = rig.submit(submission(&[]));
    let mut receivers = |sender: u64| -> Vec<u64> {
        rig.state.commands().for_each(drop);
        rig.send(sender, Up::RootExchange(RootExchange { job, ..Default::default() }));
        let receiver = |command| match command {
            Command::Send(worker, Down::RootExchange(_)) => Some(worker),
            _ => None,
        };
        rig.state.commands().filter_map(receiver).collect()
    };
    assert_eq!(receivers(1), Vec::from_iter(2..=17));
    assert_eq!(receivers(5), [1]);
    assert!(receivers(99).is_empty());
}

#[test]
fn the_presolved_model_reaches_those_who_ask_before_it_and_after_it() {
    let mut rig = Rig::new(4);
    let job = rig.submit(submission(&[]));
    let mut receivers = |sender: u64, presolved: &[u8]| -> Vec<u64> {
        rig.state.commands().for_each(drop);
        let (wants_presolved, presolved) = (presolved.is_empty(), presolved.to_vec());
        let exchange = RootExchange { job, presolved, wants_presolved, ..Default::default() };
        rig.state.receive(0.0, sender, Up::RootExchange(exchange));
        let receiver = |command| match command {
            Command::Send(worker, Down::RootExchange(it)) if it.presolved == b"ours" => {
                Some(worker)
            }
            _ => None,
        };
        rig.state.commands().filter_map(receiver).collect()
    };
    assert!(receivers(3, b"").is_empty());
    assert_eq!(receivers(1, b"ours"), [3]);
    assert!(receivers(2, b"not the root worker's").is_empty());
    assert_eq!(receivers(4, b""), [4]);
    assert!(receivers(99, b"").is_empty());
}

#[test]
fn a_success_reaches_the_other_workers_unless_it_is_malformed() {
    let mut rig = Rig::new(3);
    let job = rig.submit(submission(&[]));
    let mut told = |sender: u64, heuristic: &str, gain: f64| {
        rig.state.commands().for_each(drop);
        let success = Success { job, heuristic: heuristic.into(), gain, free: 0.2 };
        rig.state.receive(0.0, sender, Up::Success(success));
        rig.state.commands().filter(|it| matches!(it, Command::Send(_, Down::Success(_)))).count()
    };
    assert_eq!(told(2, "rins", 0.5), 2);
    assert_eq!([told(9, "rins", 0.5), told(2, "magic", 0.5), told(2, "rins", f64::NAN)], [0; 3]);
}

#[test]
fn a_start_that_fails_the_check_is_no_incumbent() {
    let mut rig = Rig::new(0);
    let job = rig.submit(Submission { start: Some(vec![(0, 0.5)]), ..submission(&[]) });
    assert_eq!(rig.outcome(job), (Status::Queued, None, None));
}

#[test]
fn each_worker_races_once_and_only_its_time_counts() {
    let mut rig = Rig::new(3);
    let job = rig.submit(submission(&[]));
    let leases = [1, 2, 3].map(|worker| rig.lease(worker));
    assert_eq!(leases.each_ref().map(|lease| root_task(lease).variant), [0, 1, 2]);

    rig.report(2, report(&leases[1], &[]));
    assert_eq!(rig.leases(2), []);
    rig.report(1, root_report(&leases[0], &[1.0, 2.0]));
    assert_eq!(rig.recalls(3), [leases[2].id]);
    rig.report(3, Report { submip_seconds: 2.0, ..root_report(&leases[2], &[1.5]) });

    let status = rig.status(job);
    assert_eq!((status.status, status.nodes, status.open_nodes), (Status::Running, 1, 2));
    assert_eq!((status.lp_bound, status.root_bound), (Some(-2.0), Some(-1.0)));
    assert_eq!(status.submip_seconds, 2.0);
}

#[test]
fn a_racing_worker_closes_the_job_unless_it_has_a_node_limit() {
    for (limit, expected, nodes) in [("none", Status::Optimal, 40), ("99", Status::Running, 0)] {
        let mut rig = Rig::new(2);
        let job = rig.submit(submission(&[("node_limit", limit)]));
        let lease = rig.lease(2);
        rig.solution(2, job, 5.0);
        rig.report(2, Report { nodes: 40, ..root_report(&lease, &[]) });
        assert_eq!((rig.status(job).status, rig.status(job).nodes), (expected, nodes));
    }
}

#[test]
fn a_racing_worker_is_recalled_to_replace_a_lost_root_worker() {
    let mut rig = Rig::new(3);
    rig.submit(submission(&[]));
    let race = rig.lease(3);
    rig.state.remove_worker(0.0, 1);
    assert_eq!((rig.recalls(2), rig.recalls(3)), (vec![], vec![race.id]));
    rig.report(3, report(&race, &[]));
    assert_eq!(root_task(&rig.lease(3)).variant, 0);
}

#[test]
fn the_root_workers_progress_gives_a_bound_and_may_close_the_gap() {
    let mut rig = Rig::new(2);
    let job = rig.submit(submission(&[("gap", "0.1")]));
    let (lead, race) = (rig.lease(1), rig.lease(2));
    rig.send(1, progress(&lead, 95.0));
    rig.send(1, progress(&lead, f64::NAN));
    rig.send(2, progress(&race, 90.0));
    rig.send(2, progress(&lead, 99.0));
    assert_eq!(rig.outcome(job), (Status::Running, None, Some(95.0)));
    rig.solution(2, job, 100.0);
    assert_eq!(rig.outcome(job), (Status::Optimal, Some(100.0), Some(95.0)));
    assert_eq!((rig.status(job).root_bound, rig.status(job).nodes), (Some(95.0), 1));
    assert_eq!((rig.ended_jobs(1), rig.ended_jobs(2)), (vec![job], vec![job]));
}

#[test]
fn of_a_racing_workers_progress_the_bound_and_structures_count_but_no_cuts() {
    let mut rig = Rig::new(2);
    let job = rig.submit(submission(&[]));
    let race = rig.lease(2);
    rig.send(2, progress(&race, 99.0));
    assert_eq!(rig.outcome(job), (Status::Running, None, Some(99.0)));
    assert_eq!(rig.status(job).structures, ["knapsack"]);
    assert!(rig.status(job).cuts.is_empty());
}

#[test]
fn the_root_workers_report_replaces_the_cut_counts_of_its_progress() {
    let mut rig = Rig::new(1);
    let job = rig.submit(submission(&[]));
    let lead = rig.lease(1);
    rig.send(1, progress(&lead, -1.0));
    assert_eq!(rig.status(job).cuts["mir"], 3);
    rig.report(1, Report { cuts_added: [("mir".into(), 5)].into(), ..root_report(&lead, &[1.0]) });
    assert_eq!(rig.status(job).cuts["mir"], 5);
}

#[test]
fn a_closed_root_without_a_solution_is_infeasible() {
    let (rig, job) = Rig::with_tree(1, &[], &[]);
    assert_eq!(rig.outcome(job), (Status::Infeasible, None, None));
}

#[test]
fn with_an_unbounded_relaxation_any_solution_shows_the_model_unbounded() {
    for (solvable, expected) in [(true, Status::Unbounded), (false, Status::Infeasible)] {
        let mut rig = Rig::new(1);
        let job = rig.submit(submission(&[]));
        let mut root = root_report(&rig.lease(1), &[0.0]);
        root.root.as_mut().unwrap().relaxation_unbounded = true;
        rig.report(1, root);
        assert_eq!(rig.outcome(job), (Status::Running, None, None));
        let lease = rig.lease(1);
        if solvable {
            rig.solution(1, job, 3.0);
        }
        rig.report(1, report(&lease, &[]));
        assert_eq!(rig.outcome(job), (expected, None, None));
        assert!(rig.result().values.is_empty());
    }
}

#[test]
fn a_maximisation_is_shown_in_its_own_sense_without_negative_zeros() {
    let mut rig = Rig::new(1);
    let mut submission = submission(&[]);
    submission.model.sense = Sense::Maximize;
    let job = rig.submit(submission);
    let lead = rig.lease(1);
    rig.report(1, root_report(&lead, &[0.0]));
    rig.solution(1, job, -4.0);
    rig.solution(1, job, -6.0);
    let status = rig.status(job);
    assert_eq!((status.objective, status.lp_bound), (Some(-4.0), Some(2.0)));
    assert_eq!(status.bound.map(f64::to_bits), Some(0));
}

#[test]
fn limits_of_zero_end_a_job_at_once() {
    for (key, expected) in [("node_limit", Status::NodeLimit), ("time_limit", Status::TimeLimit)] {
        let mut rig = Rig::new(1);
        let job = rig.submit(submission(&[(key, "0")]));
        assert_eq!(rig.outcome(job), (expected, None, None));
        assert_eq!(rig.leases(1), []);
    }
}

#[test]
fn the_time_limit_counts_the_clients_time_and_the_queue() {
    let mut rig = Rig::new(0);
    rig.now = 100.0;
    let job =
        rig.submit(Submission { elapsed_seconds: 2.0, ..submission(&[("time_limit", "10")]) });
    assert_eq!(rig.state.next_deadline(), 108.0);
    rig.now = 105.0;
    rig.join();
    assert_eq!(rig.lease(1).seconds_left, 3.0);
    rig.state.tick(108.0);
    rig.now = 200.0;
    assert_eq!((rig.status(job).status, rig.status(job).seconds), (Status::TimeLimit, 10.0));
    assert_eq!(rig.ended_jobs(1), [job]);
    assert_eq!(rig.state.next_deadline(), f64::INFINITY);
}
