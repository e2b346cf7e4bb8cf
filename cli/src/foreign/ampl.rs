//! `coppice STUB -AMPL [KEY=VALUE...]`: reads `STUB.nl` and writes `STUB.sol`.

use std::{env, fmt::Write, path::Path};

use coppice_model::{
    Settings, Status,
    io::{Format, read_model_as},
};
use coppice_proto::Submission;

use super::{BANNER, save, workers};
use crate::{
    client::Outcome,
    failure::Failure,
    logging::Logging,
    output::{self, text},
    runner::Runner,
};

/// The names that other AMPL solvers have for our settings.
const ALIASES: [(&str, &str); 6] = [
    ("timelimit", "time_limit"),
    ("timelim", "time_limit"),
    ("lim:time", "time_limit"),
    ("mipgap", "gap"),
    ("mip:gap", "gap"),
    ("workers", "threads"),
];

pub async fn run(mut words: Vec<String>, logging: Logging) -> Result<(), Failure> {
    words.retain(|word| !["-AMPL", "-s"].contains(&word.as_str()));
    let (file, given) =
        words.split_first().ok_or_else(|| Failure::input("name a stub before -AMPL"))?;
    let stub = file.strip_suffix(".nl").unwrap_or(file);
    let (settings, workers) =
        options(&[env::var("coppice_options").unwrap_or_default(), given.join(" ")].join(" "))?;
    let model = read_model_as(Path::new(&format!("{stub}.nl")), Some(Format::Nl))
        .map_err(Failure::input)?;
    let sizes = (model.num_rows(), model.num_columns());
    let mut runner = Runner::start(workers, logging).await?;
    let outcome = runner.run(Submission { model, settings, ..Submission::default() }, false).await;
    runner.stop().await;
    let outcome = outcome?;
    save(&format!("{stub}.sol"), solution_file(&outcome, sizes))?;
    output::print(&message(&outcome))
}

/// Reads `KEY=VALUE` or `KEY VALUE`, as often as there is one.
fn options(text: &str) -> Result<(Settings, Option<u16>), Failure> {
    let (mut settings, mut count) = (Settings::default(), None);
    let mut words = text.split([' ', '\t', '\n', '=', '"', '\'']).filter(|word| !word.is_empty());
    while let Some(key) = words.next() {
        let value = words
            .next()
            .ok_or_else(|| Failure::Input(format!("the option {key:?} has no value")))?;
        match ALIASES.iter().find(|alias| alias.0 == key).map_or(key, |alias| alias.1) {
            "threads" => count = workers(value)?,
            "wantsol" | "outlev" => {}
            key => settings.set(key, value).map_err(Failure::input)?,
        }
    }
    Ok((settings, count))
}

fn message(Outcome { status, .. }: &Outcome) -> String {
    let objective = status.objective.map(|value| format!("; objective {}", text::number(value)));
    let verdict =
        [status.status.name(), &objective.unwrap_or_default(), " ", &status.message].concat();
    text::escape(format!("{BANNER}: {verdict}").trim_end())
}

fn solution_file(outcome: &Outcome, (rows, columns): (usize, usize)) -> String {
    let duals =
        outcome.extras().and_then(|it| it.duals.as_ref()).map_or(Vec::new(), |it| it.dense(rows));
    let point = outcome.point(columns).unwrap_or_default();
    let code = match outcome.status.status {
        Status::Optimal => 0,
        Status::Infeasible => 200,
        Status::Unbounded => 300,
        status if status.is_stop() && outcome.status.objective.is_some() => 400,
        status if status.is_stop() => 470,
        _ => 500,
    };
    let counts =
        [rows, duals.len(), columns, point.len()].map(|count| count.to_string()).join("\n");
    let mut text = format!("{}\n\nOptions\n3\n1\n1\n0\n{counts}\n", message(outcome));
    duals.iter().chain(&point).for_each(|value| _ = writeln!(text, "{value:e}"));
    text + &format!("objno 0 {code}\n")
}
