//! Handing a result to the user.

use std::process::ExitCode;

use coppice_model::Status;
use coppice_proto::result_json;
use serde_json::{Value, json};

use crate::{
    args::Delivery,
    client::Client,
    failure::Failure,
    outcome::Outcome,
    output::{exit_code, json, print, solution_file, text},
    proof,
};

/// Saves and prints a result. Either is done even if the other fails, so the result is not lost.
pub async fn deliver(
    client: &Client,
    outcome: &Outcome,
    delivery: &Delivery,
) -> Result<ExitCode, Failure> {
    let saved = delivery.solution.as_ref().map(|path| solution_file::save(path, outcome));
    let printed =
        print(&if delivery.json { json::line(&object(outcome)) } else { text::report(outcome) });
    proof::save(client, outcome, delivery.proof.as_deref()).await?;
    saved.transpose()?;
    printed?;
    exit_code(&outcome.status)
}

fn object(outcome: &Outcome) -> Value {
    let mut object = result_json(&outcome.status, &outcome.result);
    if !outcome.objectives.is_empty() {
        let objectives = outcome.objectives.iter().map(|it| {
            json!({
                "name": it.name,
                "priority": it.priority,
                "weight": it.weight,
                "value": it.value,
                "status": it.status.map(Status::name),
            })
        });
        object["objectives"] = objectives.collect();
    }
    object
}
