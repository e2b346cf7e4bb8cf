//! Cbc's command line, as far as PuLP and Pyomo use it.

use std::path::Path;

use coppice_model::{
    Model, Sense, Settings, Status,
    io::{read_model, read_solution},
};
use coppice_proto::Submission;

use super::{BANNER, cbc_solution, save, workers};
use crate::{
    failure::Failure,
    logging::Logging,
    output::{self, text},
    runner::Runner,
};

const SOLVES: [&str; 3] = ["solve", "branch", "branchandcut"];
const RELAXES: [&str; 4] = ["initialsolve", "dualsimplex", "primalsimplex", "barrier"];
/// These take a value, and only steer Cbc's own algorithms. An absolute gap is met by a closed one.
const IGNORED: [&str; 16] = [
    "timemode",
    "strong",
    "strongbranching",
    "allow",
    "allowablegap",
    "gomory",
    "knapsack",
    "probing",
    "log",
    "loglevel",
    "slog",
    "preprocess",
    "heur",
    "heuristics",
    "feas",
    "passcuts",
];
/// How long the point to show for an infeasible model may take.
const NEAREST_SECONDS: f64 = 5.0;

#[derive(Default)]
struct Call {
    model: Option<String>,
    start: Option<String>,
    solution: Option<String>,
    sense: Option<Sense>,
    settings: Settings,
    workers: Option<u16>,
    is_relaxed: bool,
    prints_all: bool,
}

fn keyword(word: &str) -> String {
    word.trim_start_matches('-').to_ascii_lowercase()
}

pub fn is_action(word: &str) -> bool {
    SOLVES.iter().chain(&RELAXES).any(|action| *action == keyword(word))
}

fn parse(words: &[String]) -> Result<Call, Failure> {
    let (mut call, mut words) = (Call::default(), words.iter().map(String::as_str));
    // Cbc closes the gap unless it is told otherwise.
    call.settings.gap = 0.0;
    while let Some(word) = words.next() {
        let (name, attached) = word.split_once('=').filter(|_| word.starts_with('-')).unzip();
        let mut value = || {
            attached
                .or_else(|| words.next())
                .ok_or_else(|| Failure::Input(format!("{word} needs a value")))
        };
        let mut set =
            |key: &str, value: &str| call.settings.set(key, value).map_err(Failure::input);
        match keyword(name.unwrap_or(word)).as_str() {
            "max" | "maximize" => call.sense = Some(Sense::Maximize),
            "min" | "minimize" => call.sense = Some(Sense::Minimize),
            "sec" | "seconds" => set("time_limit", value()?)?,
            "ratio" | "ratiogap" => set("gap", value()?)?,
            "maxn" | "maxnodes" => set("node_limit", value()?)?,
            "randomseed" | "randomcbcseed" => set("seed", value()?)?,
            "presolve" => set("presolve", if value()? == "off" { "false" } else { "true" })?,
            "cuts" => set("cuts", if value()? == "off" { "none" } else { "default" })?,
            "threads" => call.workers = workers(value()?)?,
            "import" => call.model = Some(value()?.into()),
            "mips" | "mipstart" => call.start = Some(value()?.into()),
            "solu" | "solution" => call.solution = Some(value()?.into()),
            "printi" | "printingoptions" => call.prints_all = value()? == "all",
            "stat" | "statistics" | "quit" | "exit" => {}
            known if SOLVES.contains(&known) => call.is_relaxed = false,
            known if RELAXES.contains(&known) => call.is_relaxed = true,
            known if IGNORED.contains(&known) => _ = value()?,
            _ if call.model.is_none() && !word.starts_with('-') => call.model = Some(word.into()),
            _ => {
                return Err(Failure::Input(format!("Coppice does not have Cbc's option {word:?}")));
            }
        }
    }
    Ok(call)
}

pub async fn run(words: Vec<String>, logging: Logging) -> Result<(), Failure> {
    output::print(&format!("{BANNER}\ncommand line - {}", text::escape(&words.join(" "))))?;
    let call = parse(&words)?;
    let path = call.model.ok_or_else(|| Failure::input("name a model before -solve"))?;
    let mut model = read_model(Path::new(&path)).map_err(Failure::input)?;
    model.sense = call.sense.unwrap_or(model.sense);
    if call.is_relaxed {
        model.integer.fill(false);
    }
    let start = call
        .start
        .map(|path| read_solution(Path::new(&path), &model))
        .transpose()
        .map_err(Failure::input)?;
    call.solution.iter().try_for_each(|path| output::ensure_writable(Path::new(path)))?;
    let mut runner = Runner::start(call.workers, logging).await?;
    let submission = Submission {
        model: model.clone(),
        settings: call.settings,
        start,
        ..Submission::default()
    };
    let solved = async {
        let outcome = runner.run(submission, false).await?;
        let point = match outcome.status.status {
            Status::Infeasible => nearest_point(&mut runner, &model).await,
            _ => outcome.point(model.num_columns()),
        };
        Ok((outcome, point))
    }
    .await;
    runner.stop().await;
    let (outcome, point) = solved?;
    output::print(&text::summary(&outcome.status))?;
    output::exit_code(&outcome.status)?;
    let text = || cbc_solution::text(&model, &outcome, point, call.prints_all);
    call.solution.map_or(Ok(()), |path| save(&path, text()))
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
