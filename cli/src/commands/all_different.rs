//! `coppice all-different`: of k models, the k best solutions of each and then a matching suffice
//! (Angulo, Ahmed, Dey and Kaibel).

use std::{
    collections::{BTreeMap, BTreeSet},
    process::ExitCode,
};

use coppice_model::{Model, Settings, Status, Wanted};
use coppice_proto::v1::{ListedSolution, NamedValues};
use serde_json::{Map, Value, json};

use crate::{
    args::{AllDifferent, ModelFile},
    failure::Failure,
    logging::Logging,
    output::{self, json, text},
    runner::Runner,
};

pub async fn select(options: AllDifferent, logging: Logging) -> Result<ExitCode, Failure> {
    let models: Vec<Model> = options
        .models
        .iter()
        .map(|path| ModelFile::from(path.clone()).read())
        .collect::<Result<_, _>>()?;
    let integers = |model: &Model| {
        BTreeSet::from_iter(
            (0..model.num_columns())
                .filter(|&at| model.integer[at])
                .map(|at| model.column_name(at).into_owned()),
        )
    };
    if let Some(place) = models
        .iter()
        .position(|it| it.sense != models[0].sense || integers(it) != integers(&models[0]))
    {
        return Err(Failure::Input(format!(
            "{} has another sense or other integer variables than the first model",
            options.models[place].display()
        )));
    }
    let mut runner = Runner::start(options.workers, logging).await?;
    let picked = pick(&mut runner, &models, &integers(&models[0])).await;
    let warning = runner.warning();
    runner.stop().await;
    let (status, picks) = picked?;
    let total =
        (status == Status::Optimal).then(|| picks.iter().map(|pick| pick.objective).sum::<f64>());
    output::print(&if options.json {
        let listed = |it: &ListedSolution| json!({ "objective": it.objective, "solution": Map::from_iter(pairs(it).map(|(name, value)| (name.clone(), Value::from(value)))) });
        json::with_warning(
            json!({ "status": status.name(), "objective": total, "solutions": Vec::from_iter(picks.iter().map(listed)) }),
            warning.as_deref(),
        )
    } else {
        let values = |it: &ListedSolution| {
            Vec::from_iter(pairs(it).map(|(name, value)| format!("{name}={}", text::number(value))))
                .join(" ")
        };
        let rows = picks
            .iter()
            .zip(&options.models)
            .map(|(it, path)| [path.display().to_string(), text::number(it.objective), values(it)]);
        let table = text::table(
            [[status.name().into(), total.map(text::number).unwrap_or_default(), String::new()]]
                .into_iter()
                .chain(rows),
        );
        text::with_warning(table, warning.as_deref())
    })?;
    Ok(ExitCode::SUCCESS)
}

fn pairs(solution: &ListedSolution) -> impl Iterator<Item = (&String, f64)> {
    solution
        .variables
        .iter()
        .flat_map(|it: &NamedValues| it.names.iter().zip(it.values.iter().copied()))
}

async fn pick(
    runner: &mut Runner,
    models: &[Model],
    integers: &BTreeSet<String>,
) -> Result<(Status, Vec<ListedSolution>), Failure> {
    let (mut settings, mut candidates) = (Settings::default(), Vec::new());
    let mut matching = Model { sense: models[0].sense, ..Model::default() };
    let mut takers: BTreeMap<BTreeMap<String, i64>, Vec<usize>> = BTreeMap::new();
    settings.solutions = Some(Wanted::Best(models.len() as u32));
    for model in models {
        let outcome = runner.step(model.clone(), settings.clone()).await?;
        if outcome.status.status != Status::Optimal {
            return Ok((outcome.status.status, Vec::new()));
        }
        let first = candidates.len();
        for solution in outcome.result.extras.unwrap_or_default().solutions {
            let whole = pairs(&solution)
                .filter(|it| integers.contains(it.0))
                .map(|(name, value)| (name.clone(), value.round() as i64));
            takers.entry(whole.collect()).or_default().push(matching.add_column(
                solution.objective,
                0.0,
                1.0,
                true,
            ));
            candidates.push(solution);
        }
        matching.add_row(1.0, (first..candidates.len()).map(|column| (column, 1.0)), 1.0);
    }
    for columns in takers.into_values() {
        matching.add_row(0.0, columns.into_iter().map(|column| (column, 1.0)), 1.0);
    }
    (settings.solutions, settings.gap) = (None, 0.0);
    let outcome = runner.step(matching, settings).await?;
    let is_taken = outcome.point(candidates.len()).unwrap_or_default();
    Ok((
        outcome.status.status,
        candidates.into_iter().zip(is_taken).filter(|it| it.1 > 0.5).map(|it| it.0).collect(),
    ))
}
