//! Checkpoints, and the pool's memory limit.

use super::*;

/// Answers every lease with 20 children, and does what is asked of the disk if there is one.
fn grow(rig: &mut Rig, mut disk: Option<&mut Chunks>) -> Vec<Lease> {
    let leases = rig.leases(1);
    for lease in &leases {
        let children = (1..=20).map(|step| bounds(lease)[0] + f64::from(step));
        let open: Vec<f64> = bounds(lease).into_iter().chain(children).collect();
        rig.report(1, Report { busy_seconds: 1.0, ..report(lease, &open) });
    }
    while let Some(disk) = &mut disk
        && let orders = rig.take_orders()
        && !orders.is_empty()
    {
        for order in orders {
            match order {
                Command::Save(job, checkpoint, chunks) => {
                    disk.extend(chunks);
                    rig.state.on_saved(rig.now, job, Some(checkpoint.last_chunk));
                }
                Command::Load(job, ids) => {
                    let chunks = ids.iter().map(|id| (*id, disk.get(id).cloned())).collect();
                    rig.state.on_loaded(rig.now, job, chunks);
                }
                _ => {}
            }
        }
    }
    leases
}

#[test]
fn near_the_limit_the_search_goes_depth_first_and_nodes_spill() {
    const LIMIT: usize = 100_000;
    let ((mut rig, job), mut disk) = (Rig::with_tree(1, &[], &[1.0]), Chunks::new());
    rig.state.config.pool_bytes = LIMIT;
    let mut orders = Vec::new();
    while rig.status(job).open_nodes < 20_000 {
        orders.extend(grow(&mut rig, Some(&mut disk)).iter().map(|it| tree_task(it).depth_first));
        assert!(rig.state.gauges().pool_bytes <= LIMIT);
    }
    assert!(!orders[0] && orders.contains(&true));
    assert!(rig.state.gauges().spilled_nodes > 10_000);
    assert_eq!(rig.status(job).bound, Some(1.0));
}

#[test]
fn the_search_waits_for_a_slow_disk_but_not_for_a_full_one() {
    let (mut rig, job) = Rig::with_tree(1, &[], &[1.0]);
    rig.state.config.pool_bytes = 100_000;
    let rounds = (0..1000).take_while(|_| !grow(&mut rig, None).is_empty()).count();
    assert!(rounds < 1000 && rig.state.gauges().pool_bytes < 110_000);
    rig.state.on_saved(0.0, job, None);
    assert!(tree_task(&rig.leases(1)[0]).depth_first);
}

/// The job's next checkpoint, with its chunks.
fn checkpoint(rig: &mut Rig) -> (Progress, Chunks) {
    rig.state.save_all(rig.now);
    let Some(Command::Save(_, checkpoint, chunks)) = rig.take_orders().pop() else { panic!() };
    (Progress { checkpoint: *checkpoint, ..Progress::default() }, chunks.into_iter().collect())
}

fn restored(progress: Progress) -> Rig {
    let mut rig = Rig::new(1);
    rig.state.start(
        0.0,
        Header { id: 1, ..Default::default() },
        resident(submission(&[])),
        progress,
    );
    rig
}

#[test]
fn a_stored_tree_is_used_only_with_its_incumbent_and_its_protocol() {
    let (mut rig, job) = Rig::with_tree(1, &[], &[1.0]);
    rig.solution(1, job, 9.0);
    let (without_incumbent, _) = checkpoint(&mut rig);
    let whole = Progress { incumbent: Some(vec![9.0]), ..without_incumbent.clone() };
    let mut foreign = whole.clone();
    foreign.checkpoint.tree.as_mut().unwrap().protocol += 1;

    let lease = restored(whole).lease(1);
    assert_eq!(bounds(&lease), [1.0]);
    assert_eq!(tree_task(&lease).preparation.as_deref(), Some(&b"prepared"[..]));
    for unusable in [without_incumbent, foreign] {
        assert_eq!(root_task(&restored(unusable).lease(1)), RootTask::default());
    }
}

#[test]
fn nodes_that_cannot_be_read_back_never_count_as_closed() {
    let (mut rig, job) = Rig::with_tree(1, &[], &[1.0, 2.0]);
    let (progress, chunks) = checkpoint(&mut rig);
    let mut rig = restored(progress);
    let lease = rig.lease(1);
    rig.report(1, report(&lease, &[]));
    assert_eq!(rig.outcome(job), (Status::Running, None, Some(2.0)));
    rig.state.on_loaded(0.0, job, chunks.into_keys().map(|id| (id, None)).collect());
    assert_eq!(root_task(&rig.lease(1)), RootTask::default());
}

#[test]
fn a_root_goes_on_from_its_bound_and_its_last_lp_but_only_with_its_incumbent() {
    use coppice_proto::v1::{RootExchange, RootProgress};
    let mut rig = Rig::new(1);
    let job = rig.submit(submission(&[]));
    let lease = rig.lease(1).id;
    rig.solution(1, job, 9.0);
    rig.send(1, Up::RootProgress(RootProgress { job, lease, bound: 4.0, ..Default::default() }));
    rig.send(1, Up::RootExchange(RootExchange { job, lp: b"lp".into(), ..Default::default() }));
    let (without_incumbent, _) = checkpoint(&mut rig);
    let mut whole = restored(Progress { incumbent: Some(vec![9.0]), ..without_incumbent.clone() });
    assert_eq!(
        (whole.status(job).bound, root_task(&whole.lease(1)).last_lp),
        (Some(4.0), b"lp".into())
    );
    let mut bare = restored(without_incumbent);
    assert_eq!((bare.status(job).bound, root_task(&bare.lease(1))), (None, RootTask::default()));
}
