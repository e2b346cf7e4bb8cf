//! A job as the JSON object that the command line and the web page give.

use coppice_model::{JobStatus, Status};
use serde_json::{Map, Value, json};

use crate::v1::{self, ListedSolution, NamedValues, ResultPart};

/// All but the solutions.
pub fn status_json(status: &JobStatus) -> Value {
    let workers: Vec<Value> = status
        .workers
        .iter()
        .map(|worker| json!({ "id": worker.id, "nodes": worker.nodes, "busy": worker.busy }))
        .collect();
    let mut object = json!({
        "job": (!status.job.is_empty()).then_some(&status.job),
        "model_name": status.model_name,
        "status": status.status.name(),
        "objective": status.objective,
        "bound": status.bound,
        "gap": status.gap,
        "lp_bound": status.lp_bound,
        "root_bound": status.root_bound,
        "nodes": status.nodes,
        "open_nodes": status.open_nodes,
        "seconds": status.seconds,
        "submip_seconds": status.submip_seconds,
        "cuts": status.cuts,
        "structures": status.structures,
        "workers": workers,
    });
    if status.status == Status::Failed {
        object["message"] = json!(status.message);
    }
    if !status.warning.is_empty() {
        object["warning"] = json!(status.warning);
    }
    object
}

/// The status, with the solutions of a whole result.
pub fn result_json(status: &JobStatus, result: &ResultPart) -> Value {
    let mut object = status_json(status);
    object["solution"] =
        status.objective.map_or(Value::Null, |_| by_name(&result.names, &result.values));
    let named = |values: &NamedValues| by_name(&values.names, &values.values);
    let Some(extras) = &result.extras else { return object };
    if !extras.count.is_empty() {
        // As text, since most readers would round a long number.
        object["count"] = json!(extras.count);
    }
    if let Some(complete) = extras.complete {
        object["complete"] = json!(complete);
        object["diversity"] = json!(extras.diversity);
        object["solutions"] = extras.solutions.iter().map(listed_json).collect();
    }
    for (key, values) in [("duals", &extras.duals), ("reduced_costs", &extras.reduced_costs)] {
        values.iter().for_each(|values| object[key] = named(values));
    }
    object
}

/// As [`result_json`], or without a result as [`status_json`], with the job's owner and file if it has them.
pub fn message_json(message: v1::JobStatus, result: Option<&ResultPart>) -> Value {
    let labels = [("owner", message.owner.clone()), ("file_name", message.file_name.clone())];
    let status = message.into();
    let mut object = result.map_or_else(|| status_json(&status), |it| result_json(&status, it));
    for (key, text) in labels.into_iter().filter(|(_, text)| !text.is_empty()) {
        object[key] = text.into();
    }
    object
}

pub fn listed_json(listed: &ListedSolution) -> Value {
    let variables = listed.variables.as_ref().map(|it| by_name(&it.names, &it.values));
    json!({ "objective": listed.objective, "solution": variables })
}

fn by_name(names: &[String], values: &[f64]) -> Value {
    names
        .iter()
        .zip(values)
        .map(|(name, value)| (name.clone(), json!(value)))
        .collect::<Map<_, _>>()
        .into()
}
