//! Worker processes that are replaced when they die, and that never outlive their parent.
//!
//! Each child's standard input is a pipe that the parent holds and never writes to. However the
//! parent ends, the system closes the pipe, and a thread in the child then ends the child.

use std::{
    env, io,
    path::PathBuf,
    process::Stdio,
    rc::Rc,
    thread,
    time::{Duration, Instant},
};

use tokio::{
    process::{Child, Command},
    sync::watch,
    task::JoinSet,
};

use crate::{failure::Failure, logging};

/// How often each worker of one job is replaced.
const MOST_REPLACEMENTS: u32 = 3;
/// A standing cluster starts each worker at most once in this time.
const REPLACEMENT_INTERVAL: Duration = Duration::from_secs(1);

/// When a dead worker is replaced.
#[derive(Clone, Copy)]
pub enum Replacement {
    /// A few times, for one job: a model that kills every worker must not run for ever.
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
        url: &str,
        log_filter: String,
        replacement: Replacement,
    ) -> Result<Self, Failure> {
        let cannot_start = |error| Failure::because("cannot start a worker", &error);
        let program = env::current_exe().map_err(cannot_start)?;
        let launcher = Rc::new(Launcher { program, url: url.into(), log_filter });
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
        format!("every worker died, and so did its {MOST_REPLACEMENTS} replacements ({cause})")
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
    log_filter: String,
}

impl Launcher {
    fn spawn(&self) -> io::Result<Child> {
        Command::new(&self.program)
            .args(["worker", "--supervised", "--coordinator", &self.url])
            .env(logging::FILTER_VARIABLE, &self.log_filter)
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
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
    let (mut child, mut replacements) = (Ok(first), 0);
    loop {
        let born = Instant::now();
        let cause = match child {
            Ok(child) => match run_until_stopped(child, &mut stopped).await {
                Some(cause) => cause,
                None => return String::new(),
            },
            Err(error) => format!("cannot start {}: {error}", launcher.program.display()),
        };
        tracing::warn!(cause, "a local worker died");
        match replacement {
            Replacement::Bounded if replacements == MOST_REPLACEMENTS => return cause,
            Replacement::Bounded => replacements += 1,
            Replacement::Always => tokio::select! {
                () = tokio::time::sleep_until((born + REPLACEMENT_INTERVAL).into()) => {}
                _ = stopped.changed() => return cause,
            },
        }
        child = launcher.spawn();
    }
}

/// Returns the child's cause of death, or `None` if it was stopped.
async fn run_until_stopped(mut child: Child, stopped: &mut watch::Receiver<()>) -> Option<String> {
    // `wait` would close the pipe.
    let _lifeline = child.stdin.take();
    tokio::select! {
        biased;
        _ = stopped.changed() => {
            if let Err(error) = child.kill().await {
                tracing::debug!(%error, "cannot kill a worker");
            }
            None
        }
        exit = child.wait() => Some(exit.map_or_else(|e| e.to_string(), |exit| exit.to_string())),
    }
}

/// The child's side: ends this process when the parent ends, whatever its other threads are doing.
pub fn follow_parent() -> Result<(), Failure> {
    // A terminal sends Ctrl-C to the whole process group, and what it means is for the parent to
    // decide. The child stays in that group so that Ctrl-Z stops it too.
    // SAFETY: ignoring a signal installs no handler, so no code of ours runs in a signal context.
    unsafe { libc::signal(libc::SIGINT, libc::SIG_IGN) };
    let watch_pipe = || {
        // An error, too, means that the pipe is gone.
        let _ = io::copy(&mut io::stdin(), &mut io::sink());
        exit_at_once(0)
    };
    match thread::Builder::new().name("lifeline".into()).spawn(watch_pipe) {
        Ok(_) => Ok(()),
        Err(error) => Err(Failure::because("cannot start a thread", &error)),
    }
}

/// Ends a worker process. An ordinary exit would run the destructors of HiGHS's globals under a
/// search thread that still uses them.
pub fn exit_at_once(code: i32) -> ! {
    // SAFETY: `_exit` has no preconditions, and a worker has no buffered output to lose.
    unsafe { libc::_exit(code) }
}
