//! `coppice worker`.

use std::{
    env,
    ffi::CStr,
    os::unix::process::CommandExt,
    process::{self, ExitCode},
    sync::Arc,
    time::{Duration, Instant},
};

use coppice_worker::WorkerError;
use prometheus_client::{encoding::text::encode, metrics::gauge::Gauge, registry::Registry};
use tokio::{sync::watch, task::JoinSet, time::timeout};
use tonic::Code;

use crate::{
    args::WorkerOptions,
    credentials::Role,
    dial::{Backoff, Dialler},
    failure::{Failure, root_cause},
    interrupt::Interrupt,
    local::{exit_at_once, follow_parent},
    probes::{self, Vitals},
};

/// How long the nodes in hand may take after a signal.
const DRAIN_TIMEOUT: Duration = Duration::from_secs(5);
/// After a stream that lasted this long, the pauses between tries start small again.
const STEADY_STREAM: Duration = Duration::from_millis(500);

/// Returns only if the worker cannot start.
pub async fn work(options: WorkerOptions) -> Result<ExitCode, Failure> {
    let WorkerOptions { remote, threads, stall_timeout, probes, supervised } = options;
    let mut dialler = Dialler::new(&remote, Role::Worker)?;
    let mut interrupt = if supervised {
        follow_parent(true)?;
        Interrupt::listen_for_sigterm()?
    } else {
        dialler = dialler.with_pings();
        Interrupt::listen()?
    };
    let connected = Connected::default();
    if let Some(address) = probes.metrics {
        probes::serve(address, Arc::new(connected.clone())).await?;
    }
    let process = format!("{}-{}", host_name(), process::id());
    let (drain, draining) = watch::channel(false);
    let mut streams = JoinSet::new();
    for thread in 0..threads {
        let name = if threads == 1 { process.clone() } else { format!("{process}.{thread}") };
        let (dialler, connected, draining) = (dialler.clone(), connected.clone(), draining.clone());
        // A parent decides for itself whether there is another try.
        let stall_timeout = Duration::from_secs(stall_timeout);
        let stream = Stream { dialler, name, connected, draining, stall_timeout };
        streams.spawn_local(stream.keep_working(!supervised));
    }
    let mut starts_anew = tokio::select! {
        () = interrupt.received() => false,
        end = streams.join_next() => match end {
            Some(Ok(End::Stalled)) if !supervised => true,
            _ => exit_at_once(1),
        },
    };
    tracing::info!(worker = process, "draining");
    drain.send_replace(true);
    tokio::select! {
        _ = timeout(DRAIN_TIMEOUT, streams.join_all()) => {}
        () = interrupt.received() => starts_anew = false,
    }
    if starts_anew {
        // Nothing else ends a thread, and not every worker has somebody to start it again.
        let cause = env::current_exe()
            .map(|it| process::Command::new(it).args(env::args_os().skip(1)).exec());
        tracing::error!(cause = %cause.unwrap_or_else(|it| it), "cannot start anew");
    }
    exit_at_once(starts_anew.into())
}

/// Why a stream is not tried again.
enum End {
    Drained,
    Refused,
    Stalled,
}

/// One search thread's connection.
struct Stream {
    dialler: Dialler,
    name: String,
    connected: Connected,
    draining: watch::Receiver<bool>,
    stall_timeout: Duration,
}

impl Stream {
    async fn keep_working(self, retries: bool) -> End {
        let (worker, url) = (&self.name, &self.dialler.url);
        let mut backoff = Backoff::new();
        loop {
            let channel = tokio::select! {
                channel = self.dialler.connect() => channel,
                () = self.drain_ordered() => return End::Drained,
            };
            let dialled = Instant::now();
            let cause = match channel {
                Err(failure) => failure.to_string(),
                Ok(channel) => match self.run(channel).await {
                    _ if *self.draining.borrow() => return End::Drained,
                    Ok(()) => "the coordinator closed the stream".into(),
                    Err(WorkerError::Stream(status)) if is_refusal(status.code()) => {
                        let cause = status.message();
                        tracing::error!(worker, url, cause, "the coordinator refuses us");
                        return End::Refused;
                    }
                    Err(error @ WorkerError::Stalled) => {
                        tracing::error!(worker, "{error}; starting anew");
                        return End::Stalled;
                    }
                    Err(error) => self.dialler.with_hint(root_cause(&error)),
                },
            };
            if !retries {
                tracing::warn!(worker, cause, "the worker's stream ended");
                return End::Refused;
            }
            tracing::warn!(worker, url, cause, "no coordinator; retrying");
            if dialled.elapsed() > STEADY_STREAM {
                backoff = Backoff::new();
            }
            tokio::select! {
                () = backoff.pause() => {}
                () = self.drain_ordered() => return End::Drained,
            }
        }
    }

    async fn run(&self, channel: tonic::transport::Channel) -> Result<(), WorkerError> {
        let (token, name) = (self.dialler.token.clone(), self.name.clone());
        let mut has_joined = false;
        let joined = || {
            tracing::info!(worker = self.name, url = self.dialler.url, "connected");
            self.connected.0.inc();
            has_joined = true;
        };
        let outcome = coppice_worker::run_watched(
            channel,
            token,
            name,
            joined,
            self.drain_ordered(),
            self.stall_timeout,
        )
        .await;
        self.connected.0.dec_by(has_joined.into());
        outcome
    }

    async fn drain_ordered(&self) {
        // The sender outlives the streams.
        let _ = self.draining.clone().wait_for(|&draining| draining).await;
    }
}

/// A wrong token or version.
fn is_refusal(code: Code) -> bool {
    matches!(code, Code::Unauthenticated | Code::FailedPrecondition)
}

/// How many search threads have a coordinator.
#[derive(Clone, Default)]
struct Connected(Gauge);

impl Vitals for Connected {
    /// The thread that answers is the one that sends the heartbeats.
    fn is_alive(&self) -> bool {
        true
    }

    fn is_ready(&self) -> bool {
        self.0.get() > 0
    }

    fn metrics(&self) -> String {
        let (mut registry, mut text) = (Registry::with_prefix("coppice"), String::new());
        registry.register("connected_threads", "Search threads with a coordinator", self.0.clone());
        // Writing to a string cannot fail.
        let _ = encode(&mut text, &registry);
        text
    }
}

fn host_name() -> String {
    let mut buffer = [0u8; 256];
    // SAFETY: the pointer and the length describe `buffer`.
    let code = unsafe { libc::gethostname(buffer.as_mut_ptr().cast(), buffer.len()) };
    match CStr::from_bytes_until_nul(&buffer) {
        Ok(name) if code == 0 && !name.is_empty() => name.to_string_lossy().into_owned(),
        _ => "worker".into(),
    }
}
