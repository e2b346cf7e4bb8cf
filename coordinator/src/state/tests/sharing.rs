//! Several jobs on the same workers.

use super::*;

/// Lets the workers answer leases for `seconds` each, and returns the time spent on each job.
/// `children` gives the open nodes that a lease of a job returns beyond those it took.
pub(super) fn work(
    rig: &mut Rig,
    queues: &mut [VecDeque<Lease>],
    seconds: f64,
    children: impl Fn(JobId) -> usize,
) -> BTreeMap<JobId, f64> {
    let mut spent = BTreeMap::new();
    let mut clocks = vec![0.0f64; queues.len()];
    loop {
        for (index, queue) in queues.iter_mut().enumerate() {
            queue.extend(rig.leases(index as WorkerId + 1));
        }
        let ready = (0..queues.len()).filter(|&i| clocks[i] < seconds && !queues[i].is_empty());
        let Some(index) = ready.min_by(|&a, &b| clocks[a].total_cmp(&clocks[b])) else {
            return spent;
        };
        let lease = queues[index].pop_front().unwrap();
        let answer = match &lease.task {
            Some(Task::Tree(task)) => {
                let open = vec![1.0; task.nodes.len() + children(lease.job)];
                Report { busy_seconds: task.budget_seconds, ..report(&lease, &open) }
            }
            _ => Report { busy_seconds: 0.01, ..root_report(&lease, &[1.0]) },
        };
        clocks[index] += answer.busy_seconds;
        *spent.entry(lease.job).or_default() += answer.busy_seconds;
        rig.report(index as WorkerId + 1, answer);
    }
}

#[test]
fn a_late_job_gets_an_equal_share_from_then_on() {
    for workers in [1, 3] {
        let (mut rig, mut queues) = (Rig::new(workers), vec![VecDeque::new(); workers]);
        let early = rig.submit(submission(&[]));
        work(&mut rig, &mut queues, 30.0, |_| 5);
        let late = rig.submit(submission(&[]));
        let spent = work(&mut rig, &mut queues, 10.0, |_| 5);
        assert!((spent[&early] / spent[&late] - 1.0).abs() < 0.1, "{spent:?}");
    }
}

#[test]
fn a_narrow_tree_is_not_starved_by_a_wide_one() {
    let (mut rig, mut queues) = (Rig::new(2), vec![VecDeque::new(); 2]);
    let (wide, narrow) = (rig.submit(submission(&[])), rig.submit(submission(&[])));
    let spent = work(&mut rig, &mut queues, 20.0, |job| if job == wide { 5 } else { 0 });
    assert!(spent[&narrow] > 0.3 * spent[&wide], "{spent:?}");
}

#[test]
fn a_racing_worker_gives_way_to_a_new_job() {
    let mut rig = Rig::new(2);
    rig.submit(submission(&[]));
    let race = rig.lease(2);
    let second = rig.submit(submission(&[]));
    assert_eq!((rig.recalls(1), rig.recalls(2)), (vec![], vec![race.id]));
    rig.report(2, report(&race, &[]));
    let lead = rig.lease(2);
    assert_eq!((lead.job, root_task(&lead).variant), (second, 0));
}
