//! Worker processes that are replaced when they die, and that never outlive their parent.
//!
//! Each child's standard input is a pipe that the parent holds and never writes to. However the
//! parent ends, the system closes the pipe, and a thread in the child then ends the child. Its
//! standard output carries a byte a second, by which the parent tells a frozen child.

use std::{
    env,
    io::{self, Write},
    path::PathBuf,
    process::Stdio,
    rc::Rc,
    thread,
    time::{Duration, Instant},
};

use coppice_proto::Token;
use tokio::{
    io::AsyncReadExt,
    process::{Child, ChildStdout, Command},
    sync::watch,
    task::JoinSet,
    time::timeout,
};

use super::LocalCoordinator;
use crate::{credentials::Role, failure::Failure, logging::Logging};

/// `solve` gives up on a worker after this many short lives in a row.
const MOST_SHORT_LIVES: u32 = 10;
const SHORT_LIFE: Duration = Duration::from_millis(250);
const PULSE_INTERVAL: Duration = Duration::from_secs(1);
/// A standing cluster starts each worker at most once in this time.
const REPLACEMENT_INTERVAL: Duration = Duration::from_secs(1);

/// When a dead worker is replaced.
#[derive(Clone, Copy)]
pub enum Replacement {
    /// At once, for one job, unless workers no longer get as far as working.
    Bounded,
    /// Always, for a standing cluster, which holds other jobs and their results.
    Always,
}

pub struct LocalWorkers {
    /// One task per worker and its successors. It ends with the last one's cause of death.
    supervisors: JoinSet<String>,
    stop: watch::Sender<()>,
}

impl LocalWorkers {
    pub fn start(
        count: u16,
        coordinator: &LocalCoordinator,
        logging: Logging,
        replacement: Replacement,
    ) -> Result<Self, Failure> {
        let cannot_start = |error| Failure::because("cannot start a worker", &error);
        let program = env::current_exe().map_err(cannot_start)?;
        let launcher = Rc::new(Launcher {
            program,
            url: coordinator.worker_url.clone(),
            token: coordinator.worker_token.clone(),
            most_missed_pulses: coordinator.worker_timeout_seconds,
            logging,
        });
        let (stop, stopped) = watch::channel(());
        let mut supervisors = JoinSet::new();
        for _ in 0..count {
            let child = launcher.spawn().map_err(cannot_start)?;
            supervisors.spawn_local(supervise(
                child,
                launcher.clone(),
                replacement,
                stopped.clone(),
            ));
        }
        Ok(Self { supervisors, stop })
    }

    /// Waits until no worker is left and none will come, and says why.
    pub async fn all_lost(&mut self) -> String {
        let mut cause = String::new();
        while let Some(ended) = self.supervisors.join_next().await {
            cause = ended.unwrap_or_else(|error| error.to_string());
        }
        format!("every worker died, and so did its replacements as soon as they started ({cause})")
    }

    /// Kills the workers and waits until they are gone.
    pub async fn stop(mut self) {
        drop(self.stop);
        while self.supervisors.join_next().await.is_some() {}
    }
}

struct Launcher {
    program: PathBuf,
    url: String,
    token: Option<Token>,
    most_missed_pulses: u32,
    logging: Logging,
}

impl Launcher {
    fn spawn(&self) -> io::Result<Child> {
        Command::new(&self.program)
            .args(["worker", "--supervised", "--coordinator", &self.url])
            .envs(self.logging.environment())
            .env_remove(Role::Client.variable())
            .envs(self.token.as_ref().map(|token| (Role::Worker.variable(), token.reveal())))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .kill_on_drop(true)
            .spawn()
    }
}

async fn supervise(
    first: Child,
    launcher: Rc<Launcher>,
    replacement: Replacement,
    mut stopped: watch::Receiver<()>,
) -> String {
    let (mut child, mut short_lives) = (Ok(first), 0);
    loop {
        let born = Instant::now();
        let cause = match child {
            Ok(child) => match run_until_stopped(child, &launcher, &mut stopped).await {
                Some(cause) => cause,
                None => return String::new(),
            },
            Err(error) => format!("cannot start {}: {error}", launcher.program.display()),
        };
        tracing::warn!(cause, "a local worker died");
        short_lives = if born.elapsed() < SHORT_LIFE { short_lives + 1 } else { 0 };
        match replacement {
            Replacement::Bounded if short_lives >= MOST_SHORT_LIVES => return cause,
            Replacement::Bounded => {}
            Replacement::Always => tokio::select! {
                () = tokio::time::sleep_until((born + REPLACEMENT_INTERVAL).into()) => {}
                _ = stopped.changed() => return cause,
            },
        }
        child = launcher.spawn();
    }
}

/// Returns the child's cause of death, or `None` if it was stopped.
async fn run_until_stopped(
    mut child: Child,
    launcher: &Launcher,
    stopped: &mut watch::Receiver<()>,
) -> Option<String> {
    // `wait` would close the pipe.
    let (_lifeline, pulse) = (child.stdin.take(), child.stdout.take());
    let cause = tokio::select! {
        biased;
        _ = stopped.changed() => None,
        exit = child.wait() => {
            return Some(exit.map_or_else(|error| error.to_string(), |exit| exit.to_string()));
        }
        Some(()) = freezing(pulse, launcher.most_missed_pulses) => Some("it froze".into()),
    };
    if let Err(error) = child.kill().await {
        tracing::debug!(%error, "cannot kill a worker");
    }
    cause
}

/// Waits until the pulse stops; `None` if the pipe closes. Misses are counted rather than timed,
/// because Ctrl-Z stops the parent too.
async fn freezing(pulse: Option<ChildStdout>, most_missed: u32) -> Option<()> {
    let (mut pulse, mut missed) = (pulse?, 0);
    while missed <= most_missed {
        missed = match timeout(PULSE_INTERVAL, pulse.read_u8()).await {
            Ok(byte) => byte.ok().map(|_| 0)?,
            Err(_) => missed + 1,
        };
    }
    Some(())
}

/// The child's side: ends this process when the parent ends, whatever its other threads are doing.
pub fn follow_parent(has_pulse: bool) -> Result<(), Failure> {
    // A terminal sends Ctrl-C to the whole process group, and what it means is for the parent to
    // decide. The child stays in that group so that Ctrl-Z stops it too.
    // SAFETY: ignoring a signal installs no handler, so no code of ours runs in a signal context.
    unsafe { libc::signal(libc::SIGINT, libc::SIG_IGN) };
    let watch_pipe = || {
        // An error, too, means that the pipe is gone.
        let _ = io::copy(&mut io::stdin(), &mut io::sink());
        exit_at_once(0)
    };
    let send_pulse = move || {
        while has_pulse && io::stdout().write_all(b"\n").is_ok() {
            thread::sleep(PULSE_INTERVAL);
        }
    };
    let named = |name: &str| thread::Builder::new().name(name.into());
    let started =
        named("lifeline").spawn(watch_pipe).and_then(|_| named("pulse").spawn(send_pulse));
    started.map(drop).map_err(|error| Failure::because("cannot start a thread", &error))
}

/// Ends a worker process. An ordinary exit would run the destructors of HiGHS's globals under a
/// search thread that still uses them.
pub fn exit_at_once(code: i32) -> ! {
    // SAFETY: `_exit` has no preconditions, and a worker has no buffered output to lose.
    unsafe { libc::_exit(code) }
}
