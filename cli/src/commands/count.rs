//! `coppice count`.

use std::process::ExitCode;

use coppice_model::Settings;
use coppice_proto::{Submission, result_json};

use crate::{
    args::Count,
    failure::Failure,
    logging::Logging,
    output::{self, json, text},
    runner::Runner,
};

pub async fn count(options: Count, logging: Logging) -> Result<ExitCode, Failure> {
    let Count { samples, seed, time_limit, .. } = &options;
    let pairs =
        [("count", "true"), ("samples", samples), ("seed", seed), ("time_limit", time_limit)];
    let settings = Settings::from_pairs(pairs).map_err(Failure::input)?;
    let job = Submission { model: options.model.read()?, settings, ..Submission::default() };
    job.validate().map_err(Failure::input)?;
    coppice_worker::check_bounded(&job.model, &job.settings).map_err(Failure::input)?;
    let mut runner = Runner::start(options.workers, logging).await?;
    let outcome = runner.attempt(job, options.quiet).await;
    runner.stop().await;
    let outcome = outcome?;
    let code = output::exit_code(&outcome.status)?;
    let shown = match options.json {
        true => json::line(&result_json(&outcome.status, &outcome.result)),
        false => text::count(&outcome.result.extras.unwrap_or_default()),
    };
    output::print(&shown).map(|()| code)
}
