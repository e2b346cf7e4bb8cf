//! The result as one JSON object.

use coppice_model::Status;
use coppice_proto::v1::{ListedSolution, NamedValues};
use serde_json::{Map, Value, json};

use crate::client::Outcome;

pub fn object(outcome: &Outcome) -> String {
    let status = &outcome.status;
    let solution = outcome.solution().map(|(_, values)| {
        values.iter().map(|(name, value)| (name.clone(), json!(value))).collect::<Map<_, _>>()
    });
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
    object["solution"] = solution.map_or(Value::Null, Value::Object);
    let extras = &outcome.extras;
    if let Some(complete) = extras.complete {
        let listed = |it: &ListedSolution| json!({ "objective": it.objective, "solution": by_name(&it.variables) });
        object["complete"] = json!(complete);
        object["diversity"] = json!(extras.diversity);
        object["solutions"] = extras.solutions.iter().map(listed).collect();
    }
    escape_controls(&object.to_string())
}

fn by_name(values: &Option<NamedValues>) -> Map<String, Value> {
    let pairs = values.iter().flat_map(|it| it.names.iter().zip(&it.values));
    pairs.map(|(name, value)| (name.clone(), json!(value))).collect()
}

/// JSON lets the control characters from U+007F on stand in a string, but terminals obey them.
fn escape_controls(json: &str) -> String {
    let mut escaped = String::with_capacity(json.len());
    for character in json.chars() {
        if character.is_control() {
            escaped += &format!("\\u{:04x}", u32::from(character));
        } else {
            escaped.push(character);
        }
    }
    escaped
}
