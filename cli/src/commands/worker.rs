//! `coppice worker`.

use std::{
    ffi::CStr,
    process::{self, ExitCode},
    time::{Duration, Instant},
};

use tokio::task::JoinSet;
use tonic::transport::Endpoint;

use crate::{
    client,
    failure::{Failure, root_cause},
    interrupt::Interrupt,
    local::{exit_at_once, follow_parent},
};

const FIRST_PAUSE: Duration = Duration::from_millis(50);
const LONGEST_PAUSE: Duration = Duration::from_secs(3);

/// Returns only if the worker cannot start.
pub async fn work(
    coordinator: Endpoint,
    threads: u16,
    supervised: bool,
) -> Result<ExitCode, Failure> {
    let process = format!("{}-{}", host_name(), process::id());
    if supervised {
        follow_parent()?;
        // The parent decides whether there is another try.
        let cause = run_stream(coordinator, process).await;
        tracing::warn!(cause, "the worker's stream ended");
        exit_at_once(1);
    }
    let mut interrupt = Interrupt::listen()?;
    let coordinator = client::with_timeouts(coordinator);
    let mut streams = JoinSet::new();
    for thread in 0..threads {
        let name = if threads == 1 { process.clone() } else { format!("{process}.{thread}") };
        streams.spawn_local(keep_working(coordinator.clone(), name));
    }
    tokio::select! {
        () = interrupt.received() => exit_at_once(0),
        // A stream's task ends only by a panic.
        _ = streams.join_next() => exit_at_once(1),
    }
}

async fn keep_working(coordinator: Endpoint, name: String) {
    let mut pause = FIRST_PAUSE;
    loop {
        let dialled = Instant::now();
        let cause = run_stream(coordinator.clone(), name.clone()).await;
        if dialled.elapsed() > 2 * LONGEST_PAUSE {
            pause = FIRST_PAUSE;
        }
        tracing::warn!(worker = name, url = %coordinator.uri(), cause, "no coordinator; retrying");
        // Workers that lost their coordinator together should not all come back together.
        let scatter = f64::from(process::id() % 16) / 32.0;
        tokio::time::sleep(pause.mul_f64(1.0 - scatter)).await;
        pause = (2 * pause).min(LONGEST_PAUSE);
    }
}

/// Works until the stream ends, and says why it did.
async fn run_stream(coordinator: Endpoint, name: String) -> String {
    match coppice_worker::run(coordinator, name).await {
        Ok(()) => "the coordinator closed the stream".into(),
        Err(error) => root_cause(&error),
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
