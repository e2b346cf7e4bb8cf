//! Solving models that a command builds itself: on the cluster that `COPPICE_COORDINATOR` names, or else
//! on one of its own.

use std::{
    env,
    future::pending,
    time::{Duration, Instant},
};

use clap::Parser;
use coppice_coordinator::Options;
use coppice_model::{JobStatus, Model, Settings, Status};
use coppice_proto::Submission;

use crate::{
    args::{Remote, usable_cores},
    client::{Client, connect_patiently},
    credentials::random_text,
    failure::Failure,
    follow::{Stop, follow},
    input::Upload,
    interrupt::Interrupt,
    local::{LocalCoordinator, LocalWorkers, Replacement},
    logging::Logging,
    outcome::Outcome,
    output,
};

const PATIENCE: Duration = Duration::from_secs(600);

pub struct Runner {
    client: Client,
    interrupt: Interrupt,
    local: Option<(LocalWorkers, LocalCoordinator)>,
    /// That of the first step which had one.
    warning: Option<String>,
    /// A signal counts even if its job has ended by itself.
    is_interrupted: bool,
}

impl Runner {
    pub fn is_remote() -> bool {
        env::var_os("COPPICE_COORDINATOR").is_some_and(|address| !address.is_empty())
    }

    /// Without a number of `workers`, a cluster of its own has one per core.
    pub async fn start(workers: Option<u16>, logging: Logging) -> Result<Self, Failure> {
        let interrupt = Interrupt::listen()?;
        if Self::is_remote() {
            let remote = Remote::try_parse_from(["coppice"]).map_err(Failure::input)?;
            return Ok(Self {
                client: connect_patiently(remote, PATIENCE).await?,
                interrupt,
                local: None,
                warning: None,
                is_interrupted: false,
            });
        }
        let (coordinator, dialler) = LocalCoordinator::private(Options::default())?;
        let count = workers.unwrap_or_else(usable_cores);
        let workers = LocalWorkers::start(count, &coordinator, logging, Replacement::Bounded)?;
        let client = Client::connect(dialler, Duration::ZERO).await?;
        let local = Some((workers, coordinator));
        Ok(Self { client, interrupt, local, warning: None, is_interrupted: false })
    }

    /// A signal ends the job as cancelled.
    pub async fn run(
        &mut self,
        mut submission: Submission,
        quiet: bool,
    ) -> Result<Outcome, Failure> {
        submission.key = random_text();
        let (interrupt, local) = (&mut self.interrupt, &mut self.local);
        let all_lost = async {
            match local {
                Some((workers, _)) => workers.all_lost().await,
                None => pending().await,
            }
        };
        let stop = async {
            tokio::select! {
                           () = interrupt.received() => {
            self.is_interrupted = true;
            Stop::Interrupted }
                           cause = all_lost => Stop::Failed(cause),
                       }
        };
        follow(
            &self.client,
            async { Ok(Upload::new(&submission)) },
            (Instant::now(), None),
            quiet,
            stop,
        )
        .await
    }

    /// Solves one of a command's many models, and leaves no job behind. A failure or a signal ends the
    /// command.
    pub async fn step(&mut self, model: Model, settings: Settings) -> Result<Outcome, Failure> {
        let outcome = self.attempt(Submission { model, settings, ..Submission::default() }, true);
        let outcome = outcome.await?;
        if self.is_interrupted {
            return Err(Failure::Other("interrupted".into()));
        }
        self.rely_on(outcome)
    }

    /// As [`Self::run`], but leaves no job behind. After a signal or a cancelled job, nothing more is solved.
    pub async fn attempt(&mut self, job: Submission, quiet: bool) -> Result<Outcome, Failure> {
        if self.is_interrupted {
            let status = JobStatus { status: Status::Cancelled, ..JobStatus::default() };
            return Ok(Outcome { status, ..Outcome::default() });
        }
        let outcome = self.run(job, quiet).await?;
        self.is_interrupted |= outcome.status.status == Status::Cancelled;
        if !outcome.status.job.is_empty() {
            self.client.delete(&outcome.status.job).await?;
        }
        Ok(outcome)
    }

    /// Keeps an attempt's warning, and fails if its job did.
    pub fn rely_on(&mut self, outcome: Outcome) -> Result<Outcome, Failure> {
        if !outcome.status.warning.is_empty() {
            self.warning
                .get_or_insert_with(|| format!("in one of the solves: {}", outcome.status.warning));
        }
        output::exit_code(&outcome.status).map(|_| outcome)
    }

    pub fn is_interrupted(&self) -> bool {
        self.is_interrupted
    }

    /// What to know before relying on the steps so far.
    pub fn warning(&self) -> Option<String> {
        self.warning.clone()
    }

    /// Waits until its own workers are gone.
    pub async fn stop(self) {
        if let Some((workers, _coordinator)) = self.local {
            workers.stop().await;
        }
    }
}
