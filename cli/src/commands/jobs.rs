//! The commands about the jobs of a running cluster.

use std::process::ExitCode;

use coppice_model::JobStatus;

use super::connect;
use crate::{
    args::{Delivery, Remote, RemoteJob},
    failure::Failure,
    output::{self, Progress, text},
};

pub async fn list(remote: Remote) -> Result<ExitCode, Failure> {
    output::print(&text::job_table(&connect(remote).await?.list().await?))?;
    Ok(ExitCode::SUCCESS)
}

pub async fn status(target: RemoteJob, json: bool) -> Result<ExitCode, Failure> {
    if json {
        // The JSON object always carries the solution.
        return result(target, false, &Delivery { json, solution: None }).await;
    }
    show(&connect(target.remote).await?.status(&target.job).await?)
}

pub async fn watch(target: RemoteJob) -> Result<ExitCode, Failure> {
    let client = connect(target.remote).await?;
    let mut progress = Progress::new();
    let last = client.watch(&target.job, |status| progress.update(status)).await?;
    progress.finish(&last);
    show(&last)
}

pub async fn result(
    target: RemoteJob,
    wait: bool,
    delivery: &Delivery,
) -> Result<ExitCode, Failure> {
    if let Some(path) = &delivery.solution {
        output::ensure_writable(path)?;
    }
    output::deliver(&connect(target.remote).await?.result(&target.job, wait).await?, delivery)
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
