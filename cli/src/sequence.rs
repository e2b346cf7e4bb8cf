//! The jobs of one `solve` or `submit`: mostly one, and more for ranked objectives and for `--fixed-duals`.

use std::{
    cell::Cell,
    future::{pending, ready},
    pin::pin,
    time::Instant,
};

use coppice_model::{Objective, Status};

use crate::{
    client::Client,
    failure::Failure,
    fixed,
    follow::{Stop, follow},
    input::{JobInput, Upload},
    outcome::Outcome,
    output,
    ranked::Ranking,
};

/// Reads, submits and follows the jobs until they end, or until `stop` says to end them.
pub async fn run_jobs(
    client: &Client,
    input: JobInput,
    quiet: bool,
    stop: impl Future<Output = Stop>,
) -> Result<Outcome, Failure> {
    let (started, deadline, has_stopped) = (input.started, input.deadline(), Cell::new(false));
    let mut stop = pin!(async {
        let reason = stop.await;
        has_stopped.set(true);
        reason
    });
    let mut plan = None;
    let first = async {
        let (upload, rest) = input.read().await?;
        plan = rest;
        Ok(upload)
    };
    let outcome = follow(client, first, (started, deadline), quiet, &mut stop).await?;
    let Some(mut plan) = plan else { return Ok(outcome) };
    // A job may end by itself just as it is stopped. Then the next one is never submitted.
    let mut run = async |upload: Upload, deadline: Option<Instant>, quiet: bool| {
        let clock = (started, deadline);
        match has_stopped.get() {
            true => follow(client, pending(), clock, quiet, ready(Stop::Interrupted)).await,
            false => follow(client, ready(Ok(upload)), clock, quiet, &mut stop).await,
        }
    };

    let mut ranking = Ranking::new(&plan, outcome);
    for priority in Objective::priorities(&plan.objectives).into_iter().skip(1) {
        if !ranking.prepare(&mut plan, priority) {
            break;
        } else if !quiet {
            output::note(&format!("going on with the objectives of priority {priority}"));
        }
        let upload = plan.upload(&plan.submission, started);
        ranking.add(priority, run(upload, deadline, quiet).await?);
    }
    let mut outcome = ranking.latest();
    outcome.shows_duals = plan.fixed_duals;
    if let Some(submission) = fixed::submission(&plan, &outcome) {
        // It has a time limit of its own, since the search may have used all of the first.
        let fixed = run(plan.upload(&submission, Instant::now()), None, true).await?;
        let is_kept = fixed.status.job.is_empty() || fixed.status.status == Status::Failed;
        if !is_kept {
            client.delete(&fixed.status.job).await?;
        }
        fixed::take_duals(&plan, &mut outcome, fixed);
    }
    Ok(ranking.finish(&plan, outcome))
}
