//! More jobs than may be awake.

use super::{sharing::work, *};
use crate::{budget::Budget, state::turns::SPARE_JOBS};

#[test]
fn a_long_queue_is_neither_scanned_nor_written_and_keeps_its_limits() {
    let mut rig = Rig::new(0);
    rig.state.config.checkpoint_seconds = 1.0;
    let jobs = Vec::from_iter((0..500).map(|_| rig.submit(submission(&[("time_limit", "60")]))));
    rig.take_orders();
    (1..60).for_each(|second| rig.state.sweep(second.into()));
    assert!(rig.take_orders().is_empty() && rig.state.running.len() == 1 + SPARE_JOBS);
    assert_eq!(rig.state.gauges().wanted_workers, 500);
    rig.state.tick(60.0);
    assert!(jobs.iter().all(|&job| rig.status(job).status == Status::TimeLimit));
}

#[test]
fn endless_jobs_take_turns_and_lose_no_node() {
    let (mut rig, mut queues) = (Rig::new(1), vec![VecDeque::new()]);
    let jobs = Vec::from_iter((0..SPARE_JOBS + 5).map(|_| rig.submit(submission(&[]))));
    let mut disks = BTreeMap::<JobId, Chunks>::new();
    let mut spent = BTreeMap::<JobId, f64>::new();
    for _ in 0..200 {
        for (job, seconds) in work(&mut rig, &mut queues, 1.0, |_| 1) {
            *spent.entry(job).or_default() += seconds;
        }
        rig.state.sweep(0.0);
        for order in rig.take_orders() {
            match order {
                Command::Save(job, checkpoint, chunks) => {
                    disks.entry(job).or_default().extend(chunks);
                    rig.state.on_saved(0.0, job, Some(checkpoint.last_chunk));
                }
                Command::Load(job, ids) => {
                    let chunks = ids.iter().map(|id| (*id, disks[&job].get(id).cloned()));
                    rig.state.on_loaded(0.0, job, chunks.collect());
                }
                _ => {}
            }
        }
        assert!(rig.state.running.len() <= 1 + SPARE_JOBS);
    }
    for job in jobs {
        // Each lease has counted one node, and has left one more open.
        let status = rig.status(job);
        assert!(spent[&job] > 2.0 && status.open_nodes == status.nodes, "{status:?} {spent:?}");
    }
}

#[test]
fn a_shelved_model_gives_its_memory_back_until_its_turn() {
    const MODEL_BYTES: u64 = 40 << 20;
    let (mut rig, budget) = (Rig::new(1), Budget::new(100 << 20));
    rig.state.config.budget = budget.clone();
    let jobs = [(); 9].map(|()| {
        let Admission::New(header) = rig.state.admit(Header::default()) else { panic!() };
        let (id, charge) = (header.id, budget.charge(MODEL_BYTES).unwrap());
        rig.state.start(0.0, header, Resident::new(submission(&[]), charge), Progress::default());
        rig.state.shelve(id);
        id
    });
    rig.state.cancel(0.0, jobs[1]);
    let root = rig.lease(1);
    rig.report(1, root_report(&root, &[]));
    let fetch = rig.take_orders().into_iter().find(|order| matches!(order, Command::Fetch(..)));
    let Some(Command::Fetch(job, charge)) = fetch else { panic!() };
    assert_eq!((job, rig.leases(1)), (jobs[2], vec![]));
    rig.state.on_fetched(0.0, job, Ok(Resident::new(submission(&[]), charge)));
    assert_eq!(rig.lease(1).job, job);
    assert!(budget.used() < MODEL_BYTES + (1 << 20));
}
