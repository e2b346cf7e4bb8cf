//! `coppice explain --relax`: the least change that makes a model feasible, and its best solution then.

use coppice_model::{
    Model, Settings, Status,
    conflict::{Elastic, Member, Penalties},
};
use coppice_proto::Submission;
use serde_json::{Map, Value, json};

use super::search::{job, member_json};
use crate::{
    args::Explain,
    failure::Failure,
    output::{json, text},
    runner::Runner,
};

struct Relaxation {
    /// Each with the amount that its side moves by, and its penalty.
    changes: Vec<(Member, f64, f64)>,
    is_least: bool,
    point: Vec<f64>,
    /// Whether no other least change allows a better objective.
    is_best: bool,
}

pub async fn find(
    runner: &mut Runner,
    model: &Model,
    penalties: &Penalties,
    settings: Settings,
    options: &Explain,
) -> Result<String, Failure> {
    let elastic = Elastic::new(model, penalties);
    let width = elastic.model.num_columns();
    let least = runner.attempt(job(elastic.model.clone(), &settings), options.quiet).await?;
    let least = runner.rely_on(least)?;
    let Some(point) = least.point(width) else {
        return Ok(show_none(least.status.status, runner.warning().as_deref(), options.json));
    };
    let start = Some(point.iter().copied().enumerate().collect());
    let best = Submission { start, ..job(elastic.best_within(&point), &settings) };
    let best = runner.attempt(best, options.quiet).await?;
    let is_best = best.status.status == Status::Optimal && best.status.warning.is_empty();
    let point = best.point(width).unwrap_or(point);
    let (changes, is_least) = (elastic.changes(&point), least.status.status == Status::Optimal);
    let (found, warning) = (Relaxation { changes, is_least, point, is_best }, runner.warning());
    Ok(match options.json {
        true => json::with_warning(found.as_json(model), warning.as_deref()),
        false => text::with_warning(found.as_text(model), warning.as_deref()),
    })
}

fn show_none(status: Status, warning: Option<&str>, as_json: bool) -> String {
    let (status, text) = match status {
        Status::Infeasible => {
            ("infeasible", "No change that is allowed makes the model feasible. Try --relax=all.")
        }
        _ => {
            ("unknown", "The search ended before it found a change that makes the model feasible.")
        }
    };
    match as_json {
        true => json::with_warning(json!({ "status": status }), warning),
        false => text::with_warning(text.into(), warning),
    }
}

impl Relaxation {
    fn penalty(&self) -> f64 {
        self.changes.iter().fold(0.0, |sum, change| sum + change.2)
    }

    fn as_json(&self, model: &Model) -> Value {
        let changes = self.changes.iter().map(|&(member, change, _)| {
            let mut object = member_json(model, member);
            object["change"] = change.into();
            object
        });
        let shown = self.point.iter().enumerate().take(model.shown_columns());
        let (columns, values): (Vec<usize>, Vec<f64>) = shown.filter(|it| *it.1 != 0.0).unzip();
        let names = columns.iter().map(|&column| model.column_name(column).into_owned());
        let solution = Map::from_iter(names.zip(values.into_iter().map(Value::from)));
        let indices = columns.iter().map(|&at| (model.column_name(at).into_owned(), at.into()));
        json!({
            "status": if self.changes.is_empty() { "feasible" } else { "relaxed" },
            "least": self.is_least,
            "penalty": self.penalty(),
            "changes": Vec::from_iter(changes),
            "objective": model.objective(&self.point),
            "optimal": self.is_best,
            "solution": solution,
            "columns": Map::from_iter(indices),
        })
    }

    fn as_text(&self, model: &Model) -> String {
        if self.changes.is_empty() {
            return "The model is feasible as it is.".into();
        }
        let lines = text::table(self.changes.iter().map(|&(member, change, _)| {
            let [kind, name, statement] = member.columns(model, text::number);
            let way = if change > 0.0 { "raise" } else { "lower" };
            [kind, name, format!("{way} by {}", text::number(change.abs())), statement]
        }));
        let [penalty, objective] = [self.penalty(), model.objective(&self.point)].map(text::number);
        let least = if self.is_least { "the least" } else { "perhaps not the least" };
        let best = if self.is_best { "The best" } else { "One" };
        format!(
            "The model is feasible once these sides move:\n\n{lines}\n\n\
             The total is {penalty}, which is {least}. {best} solution then has the objective {objective}."
        )
    }
}
