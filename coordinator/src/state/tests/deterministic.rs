//! Deterministic jobs under every kind of timing.

use std::num::NonZeroU32;

use rand::{Rng, SeedableRng, rngs::SmallRng, seq::IteratorRandom};

use super::{
    synthetic::{Covering, FakeWorker, LEAVES, Path},
    *,
};

const WORKERS: usize = 3;

/// Solves a problem while workers join late and work at random moments, beside another job and with
/// checkpoints. Returns the status, objective and node count, and whether the tree restarted.
fn solve(problem_seed: u64, timing_seed: u64, kills: bool) -> (Status, Option<f64>, u64, bool) {
    let mut random = SmallRng::seed_from_u64(problem_seed);
    let (mut problem, neighbour) = (Covering::random(&mut random), Covering::random(&mut random));
    problem.settings.deterministic = true;
    problem.settings.deterministic_workers = NonZeroU32::new(WORKERS as u32);
    let optimum =
        (0..LEAVES).map(|leaf| problem.value(Path::leaf(leaf))).fold(f64::INFINITY, f64::min);
    let sign = problem.sense.sign();

    let mut random = SmallRng::seed_from_u64(timing_seed);
    let mut state = Coordinator::new(Config::default(), 0);
    let jobs = BTreeMap::from(
        [problem, neighbour]
            .map(|problem| (submit(&mut state, 0.0, problem.submission()).id, problem)),
    );
    let (mut workers, mut has_restarted) = (BTreeMap::new(), false);
    for step in 0..100_000 {
        let (now, is_short) = (f64::from(step) * 1e-3, workers.len() < WORKERS);
        match (random.random_range(0..100), workers.iter_mut().choose(&mut random)) {
            (0, _) => state.save_all(now),
            (1, Some((&id, _))) if kills => {
                workers.remove(&id);
                state.remove_worker(now, id);
            }
            (5..40, Some((_, worker))) => FakeWorker::read(worker),
            (40..70, Some((_, worker))) => worker.work(&jobs, &mut random),
            (70.., Some((&id, worker))) => {
                worker
                    .outbox
                    .pop_front()
                    .into_iter()
                    .for_each(|it| state.receive(now, id, it.message));
            }
            _ if is_short => {
                workers.insert(state.add_worker(now, "w"), FakeWorker::steady());
            }
            _ => {}
        }
        for command in state.commands() {
            match command {
                Command::Send(id, kind) => {
                    if let Down::Lease(Lease { job: 1, task: Some(Task::Root(root)), .. }) = &kind {
                        has_restarted |= root.restart.is_some();
                    }
                    workers.get_mut(&id).unwrap().inbox.push_back(Ok(kind))
                }
                Command::SendJob(id, job, ..) => {
                    workers.get_mut(&id).unwrap().inbox.push_back(Err(job))
                }
                _ => {}
            }
        }
        let status = status_of(&state, now, 1);
        assert!(status.bound.is_none_or(|bound| sign * bound <= optimum));
        if status.status.is_final() {
            let objective = status.objective.map_or(f64::INFINITY, |value| sign * value);
            assert!(
                status.status == Status::NodeLimit
                    || jobs[&1].settings.gap_cutoff(objective) <= optimum
            );
            return (status.status, status.objective, status.nodes, has_restarted);
        }
    }
    panic!("problem {problem_seed} did not end under timing {timing_seed}");
}

#[test]
fn the_timing_changes_neither_the_answer_nor_the_node_count() {
    let mut restarts = 0;
    for problem in 0..60 {
        let first = solve(problem, 0, false);
        restarts += usize::from(first.3);
        for timing in 1..8 {
            assert_eq!(solve(problem, timing, false), first, "problem {problem}, timing {timing}");
        }
    }
    assert!((5..55).contains(&restarts), "{restarts}");
}

#[test]
fn a_deterministic_job_survives_the_loss_of_its_workers() {
    for problem in 0..200 {
        assert_ne!(solve(problem, problem, true).0, Status::Failed, "problem {problem}");
    }
}

#[test]
fn a_solution_that_waits_for_its_turn_is_kept_when_the_job_is_cancelled() {
    let mut rig = Rig::new(1);
    let job = rig.submit(submission(&[("deterministic", "true")]));
    let lead = rig.lease(1);
    rig.report(1, root_report(&lead, &[1.0]));
    rig.solution(1, job, 9.0);
    assert_eq!(rig.status(job).objective, None);
    rig.state.cancel(0.0, job);
    assert_eq!(rig.status(job).objective, Some(9.0));
}
