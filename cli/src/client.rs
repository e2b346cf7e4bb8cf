//! The client side of the `coppice.v1.Solver` service.

use std::{
    cell::Cell,
    error::Error,
    time::{Duration, Instant},
};

use coppice_model::JobStatus;
use coppice_proto::{
    Bearer,
    v1::{self, proofs_client::ProofsClient, solver_client::SolverClient},
};
use tonic::{
    Code, Status, Streaming, service::interceptor::InterceptedService, transport::Channel,
};

use crate::{
    args::Remote,
    credentials::Role,
    dial::{Backoff, Dialler},
    failure::{Failure, root_cause},
    input::Upload,
    outcome::Outcome,
    output,
};

/// The longest wait for a coordinator without a state folder: only a network fault is worth it.
const BRIEF_PATIENCE: Duration = Duration::from_secs(3);

/// A model that exhausts its coordinator's memory must not do so for ever.
const MOST_UPLOADS: u32 = 5;

/// A connection to a coordinator. Its calls may run at the same time.
pub struct Client {
    channel: Channel,
    dialler: Dialler,
    /// How long a call that uploads or waits tries to get its coordinator back.
    patience: Duration,
    is_reconnecting: Cell<bool>,
}

impl Client {
    pub async fn connect(dialler: Dialler, patience: Duration) -> Result<Self, Failure> {
        let channel = dialler.connect().await?;
        Ok(Self { channel, dialler, patience, is_reconnecting: Cell::new(false) })
    }

    /// Fails at once if the other side is no coordinator, or refuses the token.
    pub async fn probe(&self) -> Result<(), Failure> {
        self.ping().await.map_err(|error| self.failure(error))
    }

    /// Only an upload that has a key may be repeated, so a client without one must have no patience.
    pub async fn submit(&self, upload: Upload) -> Result<v1::SubmitResponse, Failure> {
        let mut tries = 0..MOST_UPLOADS;
        let call = async || match tries.next() {
            Some(_) => self.solver().submit(tokio_stream::iter(upload.parts())).await,
            None => Err(Status::aborted(format!("the upload broke off {MOST_UPLOADS} times"))),
        };
        Ok(self.persist(self.patience, call).await?.into_inner())
    }

    pub async fn status(&self, job: &str) -> Result<JobStatus, Failure> {
        Ok(self.answer(self.solver().status(about(job)).await)?.into())
    }

    /// Shows each status of a job to `observe`, and returns the final one.
    pub async fn watch(
        &self,
        job: &str,
        durable: bool,
        mut observe: impl FnMut(&JobStatus, Option<v1::ModelSize>),
    ) -> Result<JobStatus, Failure> {
        let call = async || {
            let mut stream = self.solver().watch(about(job)).await?.into_inner();
            while let Some(status) = stream.message().await? {
                let (presolved, status) = (status.presolved, JobStatus::from(status));
                if status.status.is_final() {
                    return Ok(status);
                }
                observe(&status, presolved);
            }
            Err(broke_off())
        };
        self.persist(self.patience_for(durable), call).await
    }

    pub async fn result(&self, job: &str) -> Result<Outcome, Failure> {
        self.fetch_result(job, false).await.map_err(|error| self.failure(error))
    }

    /// Waits until the job has ended.
    pub async fn final_result(&self, job: &str, durable: bool) -> Result<Outcome, Failure> {
        self.persist(self.patience_for(durable), async || self.fetch_result(job, true).await).await
    }

    /// Gives `take` the pieces of a job's proof, anew each time that they break off.
    pub async fn proof<T>(
        &self,
        job: &str,
        take: impl AsyncFn(Streaming<v1::ProofText>) -> tonic::Result<T>,
    ) -> Result<T, Failure> {
        let mut proofs =
            ProofsClient::with_interceptor(self.channel.clone(), self.dialler.token.clone());
        self.persist(self.patience, async || {
            take(proofs.read(about(job)).await?.into_inner()).await
        })
        .await
    }

    pub async fn cancel(&self, job: &str) -> Result<JobStatus, Failure> {
        Ok(self.answer(self.solver().cancel(about(job)).await)?.into())
    }

    /// The jobs of all pages.
    pub async fn list(&self, mut request: v1::PageRequest) -> Result<Vec<v1::JobStatus>, Failure> {
        let mut jobs = Vec::new();
        loop {
            let page = match self.solver().list_page(request.clone()).await {
                Err(error) if error.code() == Code::Unimplemented => {
                    return self.list_at_once(&request).await;
                }
                answer => self.answer(answer)?,
            };
            jobs.extend(page.jobs);
            request.page_token = page.next_page_token;
            if request.page_token.is_empty() {
                return Ok(jobs);
            }
        }
    }

    /// For a coordinator of the first release.
    async fn list_at_once(&self, request: &v1::PageRequest) -> Result<Vec<v1::JobStatus>, Failure> {
        let mut jobs = self.answer(self.solver().list(v1::ListRequest {}).await)?.jobs;
        jobs.retain(|job| request.states.is_empty() || request.states.contains(&job.state));
        jobs.retain(|job| request.owner.as_ref().is_none_or(|owner| *owner == job.owner));
        Ok(jobs)
    }

    pub async fn delete(&self, job: &str) -> Result<(), Failure> {
        self.answer(self.solver().delete(about(job)).await).map(drop)
    }

    async fn fetch_result(&self, job: &str, wait: bool) -> tonic::Result<Outcome> {
        let request = v1::ResultRequest { job: job.into(), wait };
        let mut stream = self.solver().result(request).await?.into_inner();
        let mut whole = v1::ResultPart::default();
        while let Some(part) = stream.message().await? {
            whole.append(part);
        }
        let status = whole.status.take().ok_or_else(broke_off)?;
        Ok(Outcome {
            presolved: status.presolved,
            status: status.into(),
            result: whole,
            ..Outcome::default()
        })
    }

    /// Makes the call again each time that the coordinator comes back within `patience`.
    async fn persist<T>(
        &self,
        patience: Duration,
        mut call: impl AsyncFnMut() -> tonic::Result<T>,
    ) -> Result<T, Failure> {
        let mut was_lost = false;
        loop {
            match call().await {
                Err(error) if is_transient(&error) && !patience.is_zero() => {
                    self.reconnect(patience).await.map_err(|error| self.failure(error))?;
                    was_lost = true;
                }
                Err(error) if was_lost && error.code() == Code::NotFound => {
                    let cause = error.message();
                    return Err(Failure::Other(format!("the coordinator is back, but {cause}")));
                }
                outcome => return outcome.map_err(|error| self.failure(error)),
            }
        }
    }

    async fn reconnect(&self, patience: Duration) -> tonic::Result<()> {
        if !self.is_reconnecting.replace(true) {
            let (url, seconds) = (&self.dialler.url, patience.as_secs_f64());
            output::note(&format!("lost the coordinator at {url}; trying again for {seconds} s"));
        }
        let (lost, mut backoff) = (Instant::now(), Backoff::new());
        loop {
            backoff.pause().await;
            match self.ping().await {
                Err(error) if is_transient(&error) && lost.elapsed() < patience => {}
                outcome => {
                    self.is_reconnecting.set(false);
                    return outcome;
                }
            }
        }
    }

    /// Asks for a job that cannot exist.
    async fn ping(&self) -> tonic::Result<()> {
        match self.solver().status(about("")).await {
            Err(error) if error.code() != Code::NotFound => Err(error),
            _ => Ok(()),
        }
    }

    fn patience_for(&self, durable: bool) -> Duration {
        if durable { self.patience } else { self.patience.min(BRIEF_PATIENCE) }
    }

    fn solver(&self) -> SolverClient<InterceptedService<Channel, Bearer>> {
        // A status is one message, however many workers it names.
        SolverClient::with_interceptor(self.channel.clone(), self.dialler.token.clone())
            .max_decoding_message_size(usize::MAX)
    }

    fn answer<T>(&self, response: tonic::Result<tonic::Response<T>>) -> Result<T, Failure> {
        response.map(tonic::Response::into_inner).map_err(|error| self.failure(error))
    }

    fn failure(&self, error: Status) -> Failure {
        if matches!(error.code(), Code::InvalidArgument | Code::NotFound | Code::AlreadyExists) {
            return Failure::input(error.message());
        }
        let cause = match error.source() {
            Some(source) => root_cause(source),
            None if error.message().is_empty() => error.code().to_string(),
            None => error.message().into(),
        };
        let (url, cause) = (&self.dialler.url, self.dialler.with_hint(cause));
        Failure::Other(format!("the call to the coordinator at {url} failed: {cause}"))
    }
}

/// An error with a source arose in the transport, and is not the coordinator's own answer.
fn is_transient(error: &Status) -> bool {
    error.code() == Code::Unavailable || error.source().is_some()
}

fn broke_off() -> Status {
    Status::unavailable("it broke off its answer")
}

fn about(job: &str) -> v1::JobRequest {
    v1::JobRequest { job: job.into() }
}

pub async fn connect(remote: Remote) -> Result<Client, Failure> {
    connect_patiently(remote, Duration::ZERO).await
}

pub async fn connect_patiently(remote: Remote, patience: Duration) -> Result<Client, Failure> {
    Client::connect(Dialler::new(&remote, Role::Client)?.with_pings(), patience).await
}
