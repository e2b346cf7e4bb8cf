//! What a closed search may claim: with undecided nodes, a cutoff, or a start that leans on a tolerance.

use coppice_model::{Model, Status};
use coppice_proto::{Submission, v1::Report};

use super::{Rig, report, root_report, submission};

fn closed(
    settings: &[(&str, &str)],
    solution: Option<f64>,
    undecided: f64,
) -> (Status, Option<f64>, String) {
    let (mut rig, job) = Rig::with_tree(1, settings, &[1.0]);
    let lease = rig.lease(1);
    solution.into_iter().for_each(|value| rig.solution(1, job, value));
    let is_undecided = undecided.is_finite();
    rig.report(1, Report { dropped_bound: undecided, is_undecided, ..report(&lease, &[]) });
    let status = rig.status(job);
    (status.status, status.objective, status.warning)
}

#[test]
fn an_undecided_node_puts_a_warning_on_the_verdict_unless_its_bound_suffices() {
    let (status, objective, warning) = closed(&[], Some(9.0), 4.0);
    assert_eq!((status, objective), (Status::Optimal, Some(9.0)));
    assert!(warning.contains("a better solution may exist"), "{warning}");
    let (status, _, warning) = closed(&[], None, 4.0);
    assert!(status == Status::Infeasible && warning.contains("a solution may exist"), "{warning}");
    assert_eq!(closed(&[], Some(3.0), 4.0), (Status::Optimal, Some(3.0), String::new()));
    assert_eq!(closed(&[], None, f64::INFINITY), (Status::Infeasible, None, String::new()));
}

#[test]
fn a_solution_beyond_the_cutoff_is_no_part_of_the_result() {
    let (status, objective, warning) = closed(&[("cutoff", "5")], Some(9.0), f64::INFINITY);
    assert_eq!((status, objective), (Status::Infeasible, None));
    assert!(warning.contains("cutoff 5"), "{warning}");
    let met = closed(&[("cutoff", "5")], Some(5.0), f64::INFINITY);
    assert_eq!(met, (Status::Optimal, Some(5.0), String::new()));
}

#[test]
fn a_bound_beyond_the_debug_solution_fails_the_job() {
    let mut rig = Rig::new(1);
    let job = rig.submit(Submission { debug_solution: Some(vec![(0, 4.0)]), ..submission(&[]) });
    let lease = rig.lease(1);
    rig.solution(1, job, 9.0);
    rig.report(1, root_report(&lease, &[]));
    let status = rig.status(job);
    assert!(
        status.status == Status::Failed && status.message.contains("debug_solution"),
        "{status:?}"
    );
}

#[test]
fn a_start_counts_only_with_whole_integers() {
    let mut model = Model::default();
    let (x, z) = (model.add_column(-1.0, 0.0, 50.0, false), model.add_column(80.0, 0.0, 1.0, true));
    model.add_row(f64::NEG_INFINITY, [(x, 1.0), (z, -1e9)], 0.0);
    let objective = |switch: f64, settings: &[(&str, &str)]| {
        let (mut rig, start) = (Rig::new(0), Some(vec![(x, 50.0), (z, switch)]));
        let job = rig.submit(Submission { model: model.clone(), start, ..submission(settings) });
        rig.status(job).objective
    };
    assert_eq!(objective(1e-7, &[]), None);
    assert_eq!(objective(1.0 - 1e-7, &[]), Some(30.0));
    assert_eq!(objective(0.999, &[]), None);
    assert_eq!(objective(0.999, &[("integrality_tolerance", "0.01")]), Some(30.0));
}
