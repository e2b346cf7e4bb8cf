//! `coppice coordinator` and `coppice cluster`.

use std::{process::ExitCode, sync::Arc, time::Duration};

use crate::{
    args::ServerOptions,
    failure::Failure,
    interrupt::Interrupt,
    local::{LocalCoordinator, LocalWorkers, Replacement, follow_parent},
    logging::Logging,
    output, probes,
};

/// How long the announcement of the URL waits for the cluster's own workers.
const JOIN_TIMEOUT: Duration = Duration::from_secs(5);

/// Runs a coordinator and `workers` child workers until interrupted.
pub async fn serve(
    options: &ServerOptions,
    workers: u16,
    supervised: bool,
    logging: Logging,
) -> Result<ExitCode, Failure> {
    let mut interrupt = match supervised {
        true => follow_parent(false).and_then(|()| Interrupt::listen_for_sigterm())?,
        false => Interrupt::listen()?,
    };
    allow_many_sockets();
    let mut coordinator =
        LocalCoordinator::start(options.listen, options.web, options.options()?, workers > 0)?;
    if let Some(address) = options.probes.metrics {
        probes::serve(address, Arc::new(coordinator.monitor.clone())).await?;
    }
    let children = LocalWorkers::start(workers, &coordinator, logging, Replacement::Always)?;
    let joined = coordinator.monitor.workers_joined(workers.into());
    if tokio::time::timeout(JOIN_TIMEOUT, joined).await.is_err() {
        tracing::warn!("not all local workers have joined yet");
    }
    output::print(&coordinator.url)?;
    let ending = tokio::select! {
        () = interrupt.received() => Ok(()),
        failure = coordinator.failed() => Err(failure),
    };
    if ending.is_ok() {
        coordinator.order_stop();
    }
    children.stop().await;
    ending?;
    coordinator.stop().await;
    Ok(ExitCode::SUCCESS)
}

/// Each search thread is a socket, and the usual soft limit is 1,024.
fn allow_many_sockets() {
    let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: both calls get a pointer to `limit`, which outlives them.
    unsafe {
        if libc::getrlimit(libc::RLIMIT_NOFILE, &mut limit) == 0 {
            limit.rlim_cur = limit.rlim_max;
            libc::setrlimit(libc::RLIMIT_NOFILE, &limit);
        }
    }
}
