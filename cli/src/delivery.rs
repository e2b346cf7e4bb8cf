//! Handing a result to the user.

use std::process::ExitCode;

use coppice_proto::result_json;

use crate::{
    args::Delivery,
    failure::Failure,
    outcome::Outcome,
    output::{exit_code, json, print, solution_file, text},
};

/// Saves and prints a result. Either is done even if the other fails, so the result is not lost.
pub fn deliver(outcome: &Outcome, delivery: &Delivery) -> Result<ExitCode, Failure> {
    let saved = delivery.solution.as_ref().map(|path| solution_file::save(path, outcome));
    let object = || json::line(&result_json(&outcome.status, &outcome.result));
    let printed = print(&if delivery.json { object() } else { text::report(outcome) });
    saved.transpose()?;
    printed?;
    exit_code(&outcome.status)
}
