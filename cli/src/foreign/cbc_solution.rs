//! Cbc's solution file: a verdict, and then a line for each row and column.

use std::{borrow::Cow, fmt::Write};

use coppice_model::{FEASIBILITY_TOLERANCE, Model, Status};

use crate::outcome::Outcome;

/// Without `all`, only the nonzero columns are listed.
pub fn text(model: &Model, outcome: &Outcome, point: Option<Vec<f64>>, all: bool) -> String {
    let reason = match outcome.status.status {
        Status::TimeLimit => "time",
        Status::NodeLimit => "iterations",
        _ => "ctrl-c",
    };
    let verdict = match outcome.status.status {
        Status::Optimal => "Optimal".into(),
        Status::Infeasible => "Infeasible".into(),
        Status::Unbounded => "Unbounded".into(),
        _ if point.is_some() => format!("Stopped on {reason}"),
        _ => format!("Stopped on {reason} (no integer solution - continuous used)"),
    };
    let objective = point.as_ref().map_or(0.0, |point| model.objective(point));
    // PuLP and Pyomo read only the first word, and would misread those of the warning itself.
    let is_doubtful = !outcome.status.status.is_stop() && !outcome.status.warning.is_empty();
    let remark = if is_doubtful { " (see the warning in the log)" } else { "" };
    let objective = match objective != 0.0 && objective.abs() < 1e-3 {
        true => format!("{objective:e}"),
        false => format!("{objective:.8}"),
    };
    let mut text = format!("{verdict}{remark} - objective value {objective}\n");
    let Some(point) = point else { return text };
    let mut line = |place: usize,
                    name: Cow<'_, str>,
                    value: f64,
                    (lower, upper): (f64, f64),
                    dual: Option<&f64>| {
        let is_violated = (lower - value).max(value - upper) > 10.0 * FEASIBILITY_TOLERANCE;
        let mark = if is_violated && outcome.status.objective.is_none() { "** " } else { "" };
        let (name, dual) = (name.replace(char::is_whitespace, "_"), dual.unwrap_or(&0.0));
        _ = writeln!(text, "{mark}{place:7} {name:22} {:>15} {dual:>23}", value + 0.0);
    };
    let extras = outcome.extras();
    let duals =
        extras.and_then(|it| it.duals.as_ref()).map_or(Vec::new(), |it| it.dense(model.num_rows()));
    let costs = extras
        .and_then(|it| it.reduced_costs.as_ref())
        .map_or(Vec::new(), |it| it.dense(point.len()));
    for row in (0..model.shown_rows()).filter(|_| all) {
        let sides = (model.row_lower[row], model.row_upper[row]);
        line(row, model.row_name(row), model.rows.dot(row, &point), sides, duals.get(row));
    }
    for (at, &value) in point
        .iter()
        .take(model.stated_columns())
        .enumerate()
        .filter(|(_, value)| all || **value != 0.0)
    {
        line(at, model.column_name(at), value, (model.lower[at], model.upper[at]), costs.get(at));
    }
    text
}
