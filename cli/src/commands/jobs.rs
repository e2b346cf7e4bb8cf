//! The commands about the jobs of a running cluster.

use std::{process::ExitCode, time::Duration};

use coppice_model::JobStatus;
use coppice_proto::v1::{PageRequest, State};

use crate::{
    args::{Delivery, Remote, RemoteJob},
    client::{connect, connect_patiently},
    delivery::deliver,
    failure::Failure,
    output::{self, Progress, text},
};

pub async fn list(
    remote: Remote,
    owner: Option<String>,
    states: &[State],
) -> Result<ExitCode, Failure> {
    let states = states.iter().map(|&state| state.into()).collect();
    let jobs =
        connect(remote).await?.list(PageRequest { owner, states, ..Default::default() }).await?;
    output::print(&text::job_table(&jobs))?;
    for job in jobs.iter().filter(|job| !job.warning.is_empty()) {
        output::warn(format!("job {}: {}", job.job, job.warning));
    }
    Ok(ExitCode::SUCCESS)
}

pub async fn status(target: RemoteJob, json: bool) -> Result<ExitCode, Failure> {
    if json {
        // The JSON object always carries the solution.
        return result(target, None, &Delivery { json, ..Delivery::default() }).await;
    }
    show(&connect(target.remote).await?.status(&target.job).await?)
}

pub async fn watch(target: RemoteJob, patience: Duration) -> Result<ExitCode, Failure> {
    let client = connect_patiently(target.remote, patience).await?;
    let durable = client.status(&target.job).await?.durable;
    let mut progress = Progress::new();
    let last =
        client.watch(&target.job, durable, |status, size| progress.update(status, size)).await?;
    progress.finish(&last, None);
    show(&last)
}

/// `wait` is the patience with which to wait for the job's end.
pub async fn result(
    target: RemoteJob,
    wait: Option<Duration>,
    delivery: &Delivery,
) -> Result<ExitCode, Failure> {
    for path in delivery.solution.iter().chain(&delivery.proof) {
        output::ensure_writable(path)?;
    }
    let (job, client) =
        (&target.job, connect_patiently(target.remote, wait.unwrap_or_default()).await?);
    let outcome = match wait {
        Some(_) => client.final_result(job, client.status(job).await?.durable).await?,
        None => client.result(job).await?,
    };
    deliver(&client, &outcome, delivery).await
}

pub async fn cancel(target: RemoteJob) -> Result<ExitCode, Failure> {
    output::print(&text::summary(&connect(target.remote).await?.cancel(&target.job).await?))?;
    Ok(ExitCode::SUCCESS)
}

pub async fn delete(target: RemoteJob) -> Result<ExitCode, Failure> {
    connect(target.remote).await?.delete(&target.job).await?;
    Ok(ExitCode::SUCCESS)
}

fn show(status: &JobStatus) -> Result<ExitCode, Failure> {
    output::print(&text::summary(status))?;
    output::exit_code(status)
}
