//! Solving models that a command builds itself: on the cluster that `COPPICE_COORDINATOR` names, or else
//! on one of its own.

use std::{
    env,
    future::pending,
    time::{Duration, Instant},
};

use clap::Parser;
use coppice_coordinator::Options;
use coppice_model::{Model, Settings, Status};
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
            });
        }
        let (coordinator, dialler) = LocalCoordinator::private(Options::default())?;
        let count = workers.unwrap_or_else(usable_cores);
        let workers = LocalWorkers::start(count, &coordinator, logging, Replacement::Bounded)?;
        let client = Client::connect(dialler, Duration::ZERO).await?;
        Ok(Self { client, interrupt, local: Some((workers, coordinator)), warning: None })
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
                () = interrupt.received() => Stop::Interrupted,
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
        let outcome =
            self.run(Submission { model, settings, ..Submission::default() }, true).await?;
        if outcome.status.status == Status::Cancelled {
            return Err(Failure::Other("interrupted".into()));
        }
        if !outcome.status.warning.is_empty() {
            self.warning
                .get_or_insert_with(|| format!("in one of the solves: {}", outcome.status.warning));
        }
        self.client.delete(&outcome.status.job).await?;
        output::exit_code(&outcome.status).map(|_| outcome)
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
