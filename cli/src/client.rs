//! The client side of the `coppice.v1.Solver` service.

use std::{error::Error, time::Duration};

use coppice_model::JobStatus;
use coppice_proto::v1::{self, solver_client::SolverClient};
use tonic::{
    Code,
    transport::{Channel, Endpoint, Uri},
};

use crate::failure::{Failure, root_cause};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(3);
const PING_INTERVAL: Duration = Duration::from_secs(10);
/// Long, because a coordinator does not answer while it checks a very large model.
const PING_TIMEOUT: Duration = Duration::from_secs(30);

/// Parses `http://HOST:PORT` or `HOST:PORT`.
pub fn endpoint(text: &str) -> Result<Box<Endpoint>, &'static str> {
    const EXPECTED: &str = "expected http://HOST:PORT or HOST:PORT";
    let address = text.strip_prefix("http://").unwrap_or(text);
    if address.contains("://") {
        return Err("only http:// is supported");
    }
    let uri: Uri = format!("http://{address}").parse().map_err(|_| EXPECTED)?;
    if uri.host().is_none_or(str::is_empty) || uri.port().is_none() || uri.path() != "/" {
        return Err(EXPECTED);
    }
    Ok(Box::new(Endpoint::from(uri)))
}

/// Makes `endpoint` notice a coordinator that has gone silent. One on this machine needs none of
/// this, and would seem silent after Ctrl-Z.
pub fn with_timeouts(endpoint: Endpoint) -> Endpoint {
    endpoint
        .connect_timeout(CONNECT_TIMEOUT)
        .http2_keep_alive_interval(PING_INTERVAL)
        .keep_alive_timeout(PING_TIMEOUT)
}

/// A job's status with its best solution.
pub struct Outcome {
    pub status: JobStatus,
    /// The names and values of the nonzero variables.
    pub values: Vec<(String, f64)>,
}

impl Outcome {
    /// The objective value and nonzero variables, if the job has a solution.
    pub fn solution(&self) -> Option<(f64, &[(String, f64)])> {
        self.status.objective.map(|objective| (objective, self.values.as_slice()))
    }
}

/// A connection to a coordinator. Its calls may run at the same time.
pub struct Client {
    channel: Channel,
    url: String,
}

impl Client {
    pub async fn connect(endpoint: Endpoint) -> Result<Self, Failure> {
        let url = endpoint.uri().to_string().trim_end_matches('/').to_owned();
        let unreachable = format!("cannot reach the coordinator at {url}");
        // The endpoint's own timeout does not cover looking up the host's name.
        match tokio::time::timeout(CONNECT_TIMEOUT, endpoint.connect()).await {
            Ok(Ok(channel)) => Ok(Self { channel, url }),
            Ok(Err(error)) => Err(Failure::because(&unreachable, &error)),
            Err(_) => Err(Failure::Other(format!("{unreachable}: no answer"))),
        }
    }

    /// Returns the new job's id.
    pub async fn submit(
        &self,
        parts: impl Iterator<Item = v1::SubmitRequest> + Send + 'static,
    ) -> Result<String, Failure> {
        Ok(self.answer(self.solver().submit(tokio_stream::iter(parts)).await)?.job)
    }

    pub async fn status(&self, job: &str) -> Result<JobStatus, Failure> {
        Ok(self.answer(self.solver().status(about(job)).await)?.into())
    }

    /// Shows each status of a job to `observe`, and returns the final one.
    pub async fn watch(
        &self,
        job: &str,
        mut observe: impl FnMut(&JobStatus),
    ) -> Result<JobStatus, Failure> {
        let mut stream = self.answer(self.solver().watch(about(job)).await)?;
        while let Some(message) = stream.message().await.map_err(|error| self.failure(error))? {
            let status = JobStatus::from(message);
            if status.status.is_final() {
                return Ok(status);
            }
            observe(&status);
        }
        Err(self.broke_off())
    }

    pub async fn result(&self, job: &str, wait: bool) -> Result<Outcome, Failure> {
        let request = v1::ResultRequest { job: job.into(), wait };
        let mut stream = self.answer(self.solver().result(request).await)?;
        let (mut status, mut values) = (None, Vec::new());
        while let Some(part) = stream.message().await.map_err(|error| self.failure(error))? {
            status = status.or(part.status);
            values.extend(part.names.into_iter().zip(part.values));
        }
        Ok(Outcome { status: status.ok_or_else(|| self.broke_off())?.into(), values })
    }

    pub async fn cancel(&self, job: &str) -> Result<JobStatus, Failure> {
        Ok(self.answer(self.solver().cancel(about(job)).await)?.into())
    }

    pub async fn list(&self) -> Result<Vec<JobStatus>, Failure> {
        let response = self.answer(self.solver().list(v1::ListRequest {}).await)?;
        Ok(response.jobs.into_iter().map(JobStatus::from).collect())
    }

    pub async fn delete(&self, job: &str) -> Result<(), Failure> {
        self.answer(self.solver().delete(about(job)).await).map(drop)
    }

    fn solver(&self) -> SolverClient<Channel> {
        // The list of jobs is one message, however many there are.
        SolverClient::new(self.channel.clone()).max_decoding_message_size(usize::MAX)
    }

    fn answer<T>(&self, response: tonic::Result<tonic::Response<T>>) -> Result<T, Failure> {
        response.map(tonic::Response::into_inner).map_err(|error| self.failure(error))
    }

    fn failure(&self, error: tonic::Status) -> Failure {
        if matches!(error.code(), Code::InvalidArgument | Code::NotFound) {
            return Failure::input(error.message());
        }
        let cause = match error.source() {
            Some(source) => root_cause(source),
            None if error.message().is_empty() => error.code().to_string(),
            None => error.message().into(),
        };
        Failure::Other(format!("the call to the coordinator at {} failed: {cause}", self.url))
    }

    fn broke_off(&self) -> Failure {
        Failure::Other(format!("the coordinator at {} broke off its answer", self.url))
    }
}

fn about(job: &str) -> v1::JobRequest {
    v1::JobRequest { job: job.into() }
}

#[cfg(test)]
mod tests {
    use super::endpoint;

    #[test]
    fn an_endpoint_is_a_url_or_a_host_and_port() {
        for text in ["127.0.0.1:7", "http://127.0.0.1:7", "http://127.0.0.1:7/"] {
            assert_eq!(endpoint(text).unwrap().uri(), "http://127.0.0.1:7/");
        }
        assert_eq!(endpoint("[::1]:7").unwrap().uri(), "http://[::1]:7/");
        for text in ["", "host", ":7", "host:port", "host:7/path", "https://host:7", "a b:7"] {
            assert!(endpoint(text).is_err(), "{text:?}");
        }
    }
}
