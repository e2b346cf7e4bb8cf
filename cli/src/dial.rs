//! How clients and workers reach a coordinator, and how they try again.

use std::time::Duration;

use coppice_proto::Bearer;
use tonic::transport::{Certificate, Channel, ClientTlsConfig, Endpoint};

use crate::{
    args::Remote,
    credentials::{Role, read_file, read_token},
    failure::{Failure, root_cause},
};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(3);
const PING_INTERVAL: Duration = Duration::from_secs(3);
/// Long, because a coordinator does not answer while it checks a very large model.
const PING_TIMEOUT: Duration = Duration::from_secs(15);

const FIRST_PAUSE: Duration = Duration::from_millis(50);
const LONGEST_PAUSE: Duration = Duration::from_secs(2);

#[derive(Clone)]
pub struct Dialler {
    endpoint: Endpoint,
    pub token: Bearer,
    pub url: String,
}

impl Dialler {
    /// For a coordinator on this machine. It is not pinged, since it would seem silent after Ctrl-Z.
    pub fn local(url: &str, token: Bearer) -> Result<Self, Failure> {
        let endpoint = Endpoint::from_shared(url.to_owned()).map_err(Failure::input)?;
        Ok(Self { endpoint, token, url: url.into() })
    }

    pub fn new(remote: &Remote, role: Role) -> Result<Self, Failure> {
        let token = Bearer(read_token(role, remote.token_file.as_deref())?);
        let uses_tls = remote.coordinator.uses_tls.unwrap_or(remote.tls_ca.is_some());
        let scheme = if uses_tls { "https" } else { "http" };
        let url = format!("{scheme}://{}", remote.coordinator.host_and_port);
        let mut dialler = Self::local(&url, token)?;
        if uses_tls {
            let tls = match &remote.tls_ca {
                Some(path) => {
                    ClientTlsConfig::new().ca_certificate(Certificate::from_pem(read_file(path)?))
                }
                None => ClientTlsConfig::new().with_native_roots(),
            };
            let tls = remote.tls_name.iter().fold(tls, ClientTlsConfig::domain_name);
            dialler.endpoint = dialler.endpoint.tls_config(tls).map_err(|error| {
                Failure::Input(format!("cannot set up TLS for {url}: {}", root_cause(&error)))
            })?;
        }
        Ok(dialler)
    }

    /// Makes the connection notice a coordinator that has gone silent.
    pub fn with_pings(mut self) -> Self {
        self.endpoint = self
            .endpoint
            .connect_timeout(CONNECT_TIMEOUT)
            .http2_keep_alive_interval(PING_INTERVAL)
            .keep_alive_timeout(PING_TIMEOUT);
        self
    }

    /// A server that expects TLS answers with what is no frame, and hangs up. Either may be noticed first.
    pub fn with_hint(&self, cause: String) -> String {
        let signs = ["frame with invalid size", "broken pipe", "reset", "connection closed"];
        let has_sign = signs.iter().any(|sign| cause.to_lowercase().contains(sign));
        match has_sign && self.url.starts_with("http://") {
            true => format!("{cause}; if it uses TLS, give --tls-ca or an https:// address"),
            false => cause,
        }
    }

    pub async fn connect(&self) -> Result<Channel, Failure> {
        let unreachable = format!("cannot reach the coordinator at {}", self.url);
        // The endpoint's own timeout does not cover looking up the host's name.
        match tokio::time::timeout(CONNECT_TIMEOUT, self.endpoint.connect()).await {
            Ok(connected) => connected.map_err(|error| Failure::because(&unreachable, &error)),
            Err(_) => Err(Failure::Other(format!("{unreachable}: no answer"))),
        }
    }
}

/// Growing pauses between tries.
pub struct Backoff(Duration);

impl Backoff {
    pub fn new() -> Self {
        Self(FIRST_PAUSE)
    }

    pub async fn pause(&mut self) {
        // Those who lost their coordinator together should not all come back together.
        tokio::time::sleep(self.0.mul_f64(rand::random_range(0.5..1.0))).await;
        self.0 = (2 * self.0).min(LONGEST_PAUSE);
    }
}
