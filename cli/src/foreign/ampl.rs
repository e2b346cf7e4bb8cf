//! `coppice STUB -AMPL [KEY=VALUE...]`: reads `STUB.nl` and writes `STUB.sol`.

use std::{env, fmt::Write, path::Path};

use coppice_model::{
    JobStatus, Status,
    io::{Format, Reading, read_model_file},
};
use coppice_proto::Submission;

use super::{BANNER, cbc_options, options::Options, save};
use crate::{
    failure::Failure,
    logging::Logging,
    outcome::Outcome,
    output::{self, text},
    runner::Runner,
    start,
};

/// Our settings, and the names that other AMPL solvers and HiGHS have for them.
const ALIASES: [(&str, &str); 8] = [
    ("time_limit", "timelimit timelim lim:time"),
    ("gap", "mipgap mip:gap mip_rel_gap"),
    ("absolute_gap", "mipgapabs mip:gapabs absmipgap mip_abs_gap"),
    ("cutoff", "cutoff alg:cutoff objective_bound"),
    ("node_limit", "nodelimit nodelim lim:nodes mip_max_nodes"),
    ("seed", "tech:seed random_seed"),
    (
        "feasibility_tolerance",
        "feastol alg:feastol feasibilitytol primal_feasibility_tolerance mip_feasibility_tolerance",
    ),
    (
        "integrality_tolerance",
        "inttol mip:inttol intfeastol mip:intfeastol mip_feasibility_tolerance",
    ),
];

pub async fn run(mut words: Vec<String>, logging: Logging) -> Result<(), Failure> {
    words.retain(|word| !["-AMPL", "-s"].contains(&word.as_str()));
    let (file, given) =
        words.split_first().ok_or_else(|| Failure::input("name a stub before -AMPL"))?;
    let stub = file.strip_suffix(".nl").unwrap_or(file);
    let mut options =
        options(&[env::var("coppice_options").unwrap_or_default(), given.join(" ")].join(" "))?;
    let settings = options.finish()?;
    let Reading { model, start, auxiliaries, .. } =
        read_model_file(Path::new(&format!("{stub}.nl")), Some(Format::Nl))
            .map_err(Failure::input)?;
    let mut start = start.filter(|_| !model.is_lp());
    start.iter_mut().for_each(|start| start::prepare(&model, &auxiliaries, &settings, start));
    let sizes = (model.shown_rows(), model.shown_columns());
    let mut runner = Runner::start(options.workers, logging).await?;
    let submission = Submission { model, settings, start, ..Submission::default() };
    let outcome = runner.run(submission, options.is_quiet).await;
    runner.stop().await;
    let outcome = outcome?;
    let message = message(&outcome.status, &options.warnings);
    save(&format!("{stub}.sol"), solution_file(&message, &outcome, sizes))?;
    output::print(&message)
}

/// Reads `KEY=VALUE` or `KEY VALUE`, as often as there is one.
fn options(text: &str) -> Result<Options, Failure> {
    let mut options = Options::default();
    let mut words = text.split([' ', '\t', '\n', '=', '"', '\'']).filter(|word| !word.is_empty());
    while let Some(key) = words.next() {
        let value = words
            .next()
            .ok_or_else(|| Failure::Input(format!("the option {key:?} has no value")))?;
        let is_key = |alias: &str| alias.eq_ignore_ascii_case(key);
        let meant = Vec::from_iter(ALIASES.iter().filter(|it| it.1.split(' ').any(is_key)));
        match key.to_ascii_lowercase().as_str() {
            _ if !meant.is_empty() => {
                meant.iter().try_for_each(|alias| options.translate(key, alias.0, value))?;
            }
            "threads" | "workers" | "tech:threads" => options.set_workers(value)?,
            "outlev" | "tech:outlev" => options.is_quiet = value == "0",
            "wantsol" if value == "1" => {}
            "wantsol" => options.ignore(key, value),
            // Pyomo's plug-in for Cbc can call this way too.
            _ if cbc_options::steer(&mut options, key, value)? => {}
            _ => options.set(key, value)?,
        }
    }
    Ok(options)
}

/// Callers hide the log and show this.
fn message(status: &JobStatus, warnings: &[String]) -> String {
    let objective = status.objective.map(|value| format!("; objective {}", text::number(value)));
    let verdict =
        [status.status.name(), &objective.unwrap_or_default(), " ", &status.message].concat();
    let warnings = [&status.warning].into_iter().chain(warnings).filter(|it| !it.is_empty());
    let lines = [format!("{BANNER}: {verdict}")].into_iter();
    let lines = lines.chain(warnings.map(|warning| format!("warning: {warning}")));
    Vec::from_iter(lines.map(|line| text::escape(line.trim_end()))).join("\n")
}

/// AMPL's `solve_result_num`.
fn result_code(status: &JobStatus) -> u16 {
    let limit = if status.objective.is_some() { 400 } else { 470 };
    match status.status {
        Status::Optimal if status.warning.is_empty() => 0,
        Status::Optimal => 100,
        Status::Infeasible => 200,
        Status::Unbounded => 300,
        Status::Cancelled => limit + 1,
        Status::TimeLimit => limit + 2,
        Status::NodeLimit => limit + 4,
        _ => 500,
    }
}

fn solution_file(message: &str, outcome: &Outcome, (rows, columns): (usize, usize)) -> String {
    let extras = outcome.extras();
    let duals = extras.and_then(|it| it.duals.as_ref()).map_or(Vec::new(), |it| it.dense(rows));
    let point = outcome.point(columns).unwrap_or_default();
    let counts =
        [rows, duals.len(), columns, point.len()].map(|count| count.to_string()).join("\n");
    let mut text = format!("{message}\n\nOptions\n3\n1\n1\n0\n{counts}\n");
    duals.iter().chain(&point).for_each(|value| _ = writeln!(text, "{value:e}"));
    _ = writeln!(text, "objno 0 {}", result_code(&outcome.status));
    if let Some(costs) = extras.and_then(|it| it.reduced_costs.as_ref()) {
        // Real values by variable, under a name of three bytes with its end.
        _ = writeln!(text, "suffix 4 {columns} 3 0 0\nrc");
        for (column, cost) in costs.dense(columns).iter().enumerate() {
            _ = writeln!(text, "{column} {cost:e}");
        }
    }
    if let Some(bound) = outcome.status.bound {
        // A real value of the problem.
        _ = writeln!(text, "suffix 7 1 10 0 0\nbestbound\n0 {bound:e}");
    }
    text
}
