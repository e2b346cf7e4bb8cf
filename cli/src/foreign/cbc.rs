//! Cbc's command line, as far as PuLP and Pyomo use it.

use std::{fs, path::Path};

use coppice_model::{
    Model, Settings, Status,
    io::{Doubt, Reading, read_model_file, read_solution},
};
use coppice_proto::Submission;

use super::{BANNER, cbc_log, cbc_options::Call, cbc_solution, save};
use crate::{
    failure::Failure,
    logging::Logging,
    output::{self, text},
    runner::Runner,
    start,
};

/// How long the point to show for an infeasible model may take.
const NEAREST_SECONDS: f64 = 5.0;

pub async fn run(words: Vec<String>, logging: Logging) -> Result<(), Failure> {
    output::print(&format!("{BANNER}\ncommand line - {}", text::escape(&words.join(" "))))?;
    let mut call = Call::parse(&words)?;
    let Reading { model, start: initial_values, auxiliaries, lazy_rows, .. } = read(&call)?;
    call.apply_cutoff(model.sense);
    let mut settings = call.options.finish()?;
    if settings.lazy_rows.is_empty() {
        settings.lazy_rows = lazy_rows;
    }
    let mut start = match &call.start {
        // Pyomo lists only nonzero integers, so its start may be empty.
        Some(path) if fs::metadata(path).is_ok_and(|it| it.is_file() && it.len() == 0) => {
            Some(Vec::new())
        }
        Some(path) => Some(read_solution(Path::new(path), &model).map_err(Failure::input)?),
        None => initial_values.filter(|_| !model.is_lp()),
    };
    start.iter_mut().for_each(|start| start::prepare(&model, &auxiliaries, &settings, start));
    call.solution.iter().try_for_each(|path| output::ensure_writable(Path::new(path)))?;
    if call.prints_sizes {
        output::print(&cbc_log::sizes(&model))?;
    }
    let mut runner = Runner::start(call.options.workers, logging).await?;
    let submission = Submission { model: model.clone(), settings, start, ..Submission::default() };
    let solved = async {
        let outcome = runner.run(submission, call.options.is_quiet).await?;
        let point = match outcome.status.status {
            Status::Infeasible => nearest_point(&mut runner, &model).await,
            _ => outcome.point(model.num_columns()),
        };
        let stated = |point: Vec<f64>| Vec::from_iter(point.into_iter().enumerate());
        Ok((outcome, point.map(|point| auxiliaries.point(&model, &stated(point)))))
    }
    .await;
    runner.stop().await;
    let (outcome, point) = solved?;
    output::print(&text::summary(&outcome.status))?;
    output::exit_code(&outcome.status)?;
    output::print(&cbc_log::result(model.sense, &outcome.status))?;
    let text = || cbc_solution::text(&model, &outcome, point, call.prints_all);
    call.solution.as_ref().map_or(Ok(()), |path| save(path, text()))
}

/// The file, with its model as the call wants it solved.
fn read(call: &Call) -> Result<Reading, Failure> {
    let path = call.model.as_ref().ok_or_else(|| Failure::input("name a model before -solve"))?;
    let mut reading = read_model_file(Path::new(path), None).map_err(Failure::input)?;
    for doubt in &reading.doubts {
        match doubt {
            Doubt::SenseInComment if call.sense.is_some() => {}
            // PuLP writes two variables of one name as one column, and counts on Cbc to refuse it.
            Doubt::RepeatedEntry { .. } => return Err(Failure::Input(format!("{path}: {doubt}"))),
            _ => output::warn(format!("{path}: {doubt}")),
        }
    }
    let model = &mut reading.model;
    let is_curved = model.cost[model.stated_columns()..].iter().any(|&cost| cost != 0.0);
    if is_curved && call.sense.is_some_and(|sense| sense != model.sense) {
        return Err(Failure::Input(format!(
            "{path}: the objective is not linear, so its sense must stand in the file"
        )));
    }
    model.sense = call.sense.unwrap_or(model.sense);
    if call.is_relaxed {
        model.integer.fill(false);
    }
    Ok(reading)
}

/// Cbc shows a point even for an infeasible model. This one is of the relaxation with soft rows.
async fn nearest_point(runner: &mut Runner, model: &Model) -> Option<Vec<f64>> {
    let mut soft = Model { sense: model.sense, ..Model::default() };
    (0..model.num_columns()).for_each(|at| {
        _ = soft.add_column(model.cost[at], model.lower[at], model.upper[at], false)
    });
    let penalty = 1e4
        * model.sense.sign()
        * model.cost.iter().fold(1.0, |most: f64, cost| most.max(cost.abs()));
    for row in 0..model.num_rows() {
        let slacks =
            [1.0, -1.0].map(|sign| (soft.add_column(penalty, 0.0, f64::INFINITY, false), sign));
        soft.add_row(model.row_lower[row], model.rows.row(row).chain(slacks), model.row_upper[row]);
    }
    let mut settings = Settings::default();
    settings.time_limit = Some(NEAREST_SECONDS);
    runner.step(soft, settings).await.ok()?.point(model.num_columns())
}
