//! `coppice explain`.

mod warnings;

use std::process::ExitCode;

use coppice_model::{
    Model, Settings, Status,
    conflict::{self, Conflict, Member, Verdict},
};
use serde_json::json;

use crate::{
    args::Explain,
    failure::Failure,
    logging::Logging,
    output::{self, json, text},
    runner::Runner,
};

/// How long the root may take to show its structures.
const ROOT_SECONDS: f64 = 10.0;

struct Steps<'a>(&'a mut Runner, &'a Settings);

impl conflict::Solver for Steps<'_> {
    type Error = Failure;

    async fn status(&mut self, part: Model) -> Result<Status, Failure> {
        Ok(self.0.step(part, self.1.clone()).await?.status.status)
    }
}

pub async fn explain(options: Explain, logging: Logging) -> Result<ExitCode, Failure> {
    let settings =
        Settings::from_pairs([("time_limit", &options.time_limit)]).map_err(Failure::input)?;
    let model = options.model.read()?;
    let mut runner = Runner::start(options.workers, logging).await?;
    let text = async {
        let status = match conflict::find(&mut Steps(&mut runner, &settings), &model).await? {
            Verdict::Infeasible(conflict) => {
                return Ok(show_conflict(
                    &model,
                    &conflict,
                    runner.warning().as_deref(),
                    options.json,
                ));
            }
            Verdict::Feasible => "feasible",
            Verdict::Undecided => "unknown",
        };
        let mut root = settings.clone();
        (root.node_limit, root.time_limit) =
            (Some(1), Some(ROOT_SECONDS.min(settings.time_limit.unwrap_or(ROOT_SECONDS))));
        let structures = runner.step(model.clone(), root).await?.status.structures;
        Ok(describe(&model, status, &structures, runner.warning().as_deref(), options.json))
    }
    .await;
    runner.stop().await;
    output::print(&text?).map(|()| ExitCode::SUCCESS)
}

fn show_conflict(
    model: &Model,
    Conflict { members, is_irreducible }: &Conflict,
    warning: Option<&str>,
    as_json: bool,
) -> String {
    if as_json {
        let rows: Vec<_> = members
            .iter()
            .filter(|it| it.bound(model).is_none())
            .map(|it| it.name(model))
            .collect();
        let bound = |it: &Member| {
            it.bound(model).map(
                |(side, value)| json!({ "variable": it.name(model), "side": side, "value": value }),
            )
        };
        let bounds: Vec<_> = members.iter().filter_map(bound).collect();
        return json::with_warning(
            json!({ "status": "infeasible", "irreducible": is_irreducible, "rows": rows, "bounds": bounds }),
            warning,
        );
    }
    let proof = match is_irreducible {
        true => "Without any one of them, the rest can.",
        false => "Some may not be needed: a solve reached its time limit.",
    };
    let lines = text::table(members.iter().map(|member| member.columns(model, text::number)));
    let text =
        format!("The model is infeasible. These cannot hold together:\n\n{lines}\n\n{proof}");
    text::with_warning(text, warning)
}

fn describe(
    model: &Model,
    status: &str,
    structures: &[String],
    warning: Option<&str>,
    as_json: bool,
) -> String {
    let count = |test: &dyn Fn(usize) -> bool| {
        (0..model.num_columns()).filter(|&column| test(column)).count()
    };
    let sizes = [
        ("variables", model.num_columns()),
        ("binary", count(&|column| model.is_binary(column))),
        ("integer", count(&|column| model.integer[column] && !model.is_binary(column))),
        ("continuous", count(&|column| !model.integer[column])),
        ("rows", model.num_rows()),
        ("nonzeros", model.rows.nonzeros()),
    ];
    let special = [
        ("cones", model.cones.len()),
        ("indicators", model.indicators.len()),
        ("ordered_sets", model.ordered_sets.len()),
        ("semi_continuous", model.semi_continuous.len()),
        ("products", model.products.len()),
    ];
    let (sizes, warnings) =
        (sizes.into_iter().chain(special.into_iter().filter(|it| it.1 > 0)), warnings::of(model));
    let near_miss = coppice_worker::near_miss(model.clone());
    let near_miss = near_miss.filter(|it| structures.iter().all(|name| name != it.1));
    if as_json {
        let mut object =
            json!({ "status": status, "structures": structures, "warnings": warnings });
        if let Some((row, structure)) = near_miss {
            object["near_miss"] = json!({ "structure": structure, "row": model.row_name(row) });
        }
        sizes.for_each(|(key, count)| object[key] = json!(count));
        return json::with_warning(object, warning);
    }
    let found = if structures.is_empty() { "none".into() } else { structures.join(", ") };
    let facts = sizes.map(|(key, count)| (key, count.to_string())).chain([("structures", found)]);
    let facts = [("status", status.into())]
        .into_iter()
        .chain(facts)
        .chain(near_miss.map(|(row, structure)| {
            ("near miss", format!("{structure}, but for row {:?}", model.row_name(row)))
        }))
        .chain(warnings.into_iter().chain(warning.map(String::from)).map(|it| ("warning", it)));
    text::table(facts.map(|(key, value)| [key.into(), value]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_form_shows_the_warning_of_a_solve() {
        let (model, warning) = (Model::default(), Some("not proven"));
        let conflict = Conflict { members: Vec::new(), is_irreducible: true };
        for (as_json, end) in [(false, " not proven"), (true, r#""warning":"not proven"}"#)] {
            assert!(show_conflict(&model, &conflict, warning, as_json).ends_with(end));
            assert!(describe(&model, "feasible", &[], warning, as_json).ends_with(end));
        }
    }
}
