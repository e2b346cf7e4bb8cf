//! Submissions and statuses survive the wire, and malformed submissions are refused by cause.

use coppice_model::{Assignment, Cone, JobStatus, Model, Sense, Settings, Status, WorkerShare};
use coppice_proto::{InvalidSubmission, Submission, SubmissionBuilder, v1};
use prost::Message;

fn rebuild(parts: Vec<v1::SubmitRequest>) -> Result<Submission, InvalidSubmission> {
    let mut builder = SubmissionBuilder::default();
    parts.into_iter().for_each(|part| builder.push(part));
    builder.finish()
}

fn submission(columns: usize) -> Submission {
    let mut model =
        Model { name: "sample".into(), sense: Sense::Maximize, offset: 2.5, ..Model::default() };
    for column in 0..columns {
        model.add_column(column as f64, f64::NEG_INFINITY, 4.0, column % 2 == 0);
        model.column_names.push(format!("column number {column}"));
    }
    model.add_row(1.0, (0..columns).map(|column| (column, 1.5)), f64::INFINITY);
    model.add_row(0.0, [], 0.0);
    let mut cone = Cone { rotated: true, ..Cone::default() };
    (0..3).for_each(|column| cone.push([(column, 2.0)], 0.5));
    model.cones.push(cone);
    let forbidden = [Assignment::from_values(&model, &[(2, -3.0)]).unwrap()].into();
    Submission {
        model,
        settings: Settings::from_pairs([("gap", "0.5"), ("cuts", "mir")]).unwrap(),
        start: Some((0..columns).map(|column| (column, 1.0)).collect()),
        debug_solution: Some(Vec::new()),
        elapsed_seconds: 0.25,
        key: "once".into(),
        resumable: true,
        forbidden,
    }
}

#[test]
fn small_and_empty_submissions_take_one_part() {
    for submission in [Submission::default(), submission(3)] {
        assert_eq!(submission.parts().len(), 1);
        assert_eq!(rebuild(submission.parts()), Ok(submission));
    }
}

#[test]
fn a_large_submission_is_split_even_within_a_row() {
    let submission = submission(200_000);
    let parts = submission.parts();
    assert!(parts.len() > 10);
    assert!(parts.iter().all(|part| part.encoded_len() < 1_100_000));
    assert!(rebuild(parts) == Ok(submission));
}

#[test]
fn huge_bounds_are_widened_and_zeros_dropped() {
    let mut model = Model::default();
    model.add_column(1.0, -1e20, 1e30, false);
    model.add_column(1.0, 0.0, 1.0, false);
    model.add_row(-1e25, [(0, 0.0), (1, 2.0)], 1.0);
    let model = rebuild(Submission { model, ..Default::default() }.parts()).unwrap().model;
    assert_eq!((model.lower[0], model.upper[0]), (f64::NEG_INFINITY, f64::INFINITY));
    assert_eq!(model.row_lower, [f64::NEG_INFINITY]);
    assert_eq!(model.rows.row(0).collect::<Vec<_>>(), [(1, 2.0)]);
}

#[test]
fn malformed_submissions_are_refused_by_cause() {
    type Damage = fn(&mut v1::SubmitRequest);
    fn model(part: &mut v1::SubmitRequest) -> &mut v1::Model {
        part.model.as_mut().unwrap()
    }
    fn start(part: &mut v1::SubmitRequest) -> &mut v1::Assignment {
        part.start.as_mut().unwrap()
    }
    let cases: [(Damage, &str); 16] = [
        (|part| part.model = None, "no model"),
        (|part| model(part).cost[1] = f64::NAN, "the cost NaN"),
        (|part| model(part).offset = f64::NAN, "constant is NaN"),
        (|part| model(part).entry_columns[0] = 3, "out of range"),
        (|part| model(part).row_lengths[1] = 1, "row_lengths add up to 4"),
        (|part| model(part).upper.clear(), "0 upper bounds"),
        (|part| model(part).cones[0].member_lengths[0] = 2, "cone 0"),
        (|part| model(part).cones[0].entry_columns[0] = 3, "cone 0"),
        (|part| model(part).cones[0].constants.clear(), "cone 0"),
        (|part| model(part).cones[0].constants[0] = f64::NAN, "cone 0"),
        (|part| drop(part.settings.insert("speed".into(), "11".into())), "unknown setting"),
        (|part| part.elapsed_seconds = -1.0, "elapsed_seconds"),
        (|part| start(part).values.clear(), "start has 0 values"),
        (|part| start(part).columns[0] = 9, "start has column index 9"),
        (|part| start(part).columns[0] = 1, "twice"),
        (|part| start(part).values[0] = f64::INFINITY, "the value inf"),
    ];
    for (damage, cause) in cases {
        let mut parts = submission(3).parts();
        damage(&mut parts[0]);
        let error = rebuild(parts).unwrap_err().to_string();
        assert!(error.contains(cause), "{error:?} should mention {cause:?}");
    }
}

#[test]
fn a_status_survives_the_wire() {
    use Status::*;
    for status in
        [Queued, Running, Optimal, Infeasible, Unbounded, TimeLimit, NodeLimit, Cancelled, Failed]
    {
        let status = JobStatus {
            durable: true,
            warning: "full".into(),
            job: "j".into(),
            model_name: "m".into(),
            status,
            message: "why".into(),
            objective: Some(0.0),
            bound: Some(-1.0),
            gap: None,
            lp_bound: Some(-3.0),
            root_bound: Some(-2.0),
            nodes: 5,
            open_nodes: 6,
            seconds: 7.0,
            submip_seconds: 8.0,
            cuts: [("mir".into(), 9)].into(),
            structures: vec!["knapsack".into()],
            workers: vec![WorkerShare { id: "w".into(), nodes: 5, busy: 0.5, connected: true }],
        };
        assert_eq!(JobStatus::from(v1::JobStatus::from(status.clone())), status);
    }
}

#[test]
fn an_unknown_state_reads_as_a_failure() {
    let status = JobStatus::from(v1::JobStatus { state: 77, ..Default::default() });
    assert_eq!(status.status, Status::Failed);
    assert!(status.message.contains("77"));
}

fn with_quadratics(quadratics: Vec<v1::Quadratic>) -> Vec<v1::SubmitRequest> {
    let mut model = Model::default();
    (0..2).for_each(|_| _ = model.add_column(1.0, 0.0, 9.0, false));
    model.add_row(f64::NEG_INFINITY, [], 50.0);
    let mut parts =
        Submission { model, start: Some(vec![(0, 1.0), (1, 2.0)]), ..Default::default() }.parts();
    parts.extend(quadratics.into_iter().map(|it| v1::SubmitRequest {
        model: Some(v1::Model { quadratics: vec![it], ..Default::default() }),
        ..Default::default()
    }));
    parts
}

fn term(row: Option<u32>, first: u32, second: u32, factor: f64) -> v1::Quadratic {
    v1::Quadratic { row, first: vec![first], second: vec![second], factors: vec![factor] }
}

#[test]
fn quadratic_terms_are_joined_and_lowered_once() {
    let terms = [(None, 0, 0, 1.0), (Some(0), 1, 1, 2.0), (None, 1, 0, 2.0), (None, 1, 1, 1.0)];
    let lowered =
        rebuild(with_quadratics(terms.map(|it| term(it.0, it.1, it.2, it.3)).into())).unwrap();
    assert_eq!((lowered.model.shown_columns(), lowered.model.num_columns()), (2, 4));
    let start = Vec::from_iter(lowered.start.iter().flatten().map(|it| it.1));
    assert!((coppice_model::check(&lowered.model, &start).unwrap() - 12.0).abs() < 1e-12);
    assert_eq!(rebuild(lowered.parts()), Ok(lowered));
}

#[test]
fn a_faulty_quadratic_is_refused_by_cause() {
    for (quadratic, cause) in [
        (term(Some(1), 0, 0, 1.0), "row index 1"),
        (term(None, 2, 0, 1.0), "column index 2"),
        (term(None, 0, 0, f64::NAN), "coefficient NaN"),
        (term(Some(0), 0, 1, 1.0), "row \"r0\" is not convex"),
        (v1::Quadratic { factors: vec![1.0], ..Default::default() }, "unequal lengths"),
    ] {
        let error = rebuild(with_quadratics(vec![quadratic])).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
