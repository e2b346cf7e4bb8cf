//! `coppice coordinator` and `coppice cluster`.

use std::{net::SocketAddr, process::ExitCode};

use crate::{
    failure::Failure,
    interrupt::Interrupt,
    local::{LocalCoordinator, LocalWorkers, Replacement},
    output,
};

/// Runs a coordinator and `workers` child workers until interrupted.
pub async fn serve(
    address: SocketAddr,
    workers: u16,
    log_filter: String,
) -> Result<ExitCode, Failure> {
    let mut interrupt = Interrupt::listen()?;
    let mut coordinator = LocalCoordinator::start(address)?;
    if !address.ip().is_loopback() {
        tracing::warn!(%address, "anyone who can reach this address can read and change every job");
    }
    let workers = LocalWorkers::start(workers, coordinator.url(), log_filter, Replacement::Always)?;
    output::print(coordinator.url())?;
    let ending = tokio::select! {
        () = interrupt.received() => Ok(()),
        failure = coordinator.failed() => Err(failure),
    };
    workers.stop().await;
    ending?;
    coordinator.stop().await;
    Ok(ExitCode::SUCCESS)
}
