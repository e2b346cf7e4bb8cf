//! The options of a coordinator.

use std::{
    net::{SocketAddr, ToSocketAddrs},
    path::PathBuf,
    time::Duration,
};

use bytesize::ByteSize;
use clap::{Args, builder::RangedU64ValueParser, value_parser};
use coppice_coordinator::{Options, Tokens};
use tonic::transport::Identity;

use crate::{
    credentials::{Role, random_token, read_file, read_token},
    failure::Failure,
};

const LEAST_SIZE: ByteSize = ByteSize::kib(64);

#[derive(Args)]
pub struct StateOptions {
    /// Keep jobs in this folder, and go on from what it holds
    #[arg(long, value_name = "DIR")]
    pub state: Option<PathBuf>,
    /// The time between two checkpoints of a job's tree
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    #[arg(default_value = Options::default().checkpoint_interval.as_secs().to_string())]
    checkpoint_interval: Duration,
    /// The most memory for open nodes, such as 512MB; the rest go to disk
    #[arg(long, value_name = "SIZE", value_parser = size)]
    #[arg(default_value_t = ByteSize(Options::default().pool_bytes as u64))]
    pool_memory: ByteSize,
}

#[derive(Args)]
pub struct ServerOptions {
    /// Where to listen, as HOST:PORT; port 0 takes any free port
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:7411")]
    #[arg(value_parser = socket_address)]
    pub listen: SocketAddr,
    #[command(flatten)]
    state: StateOptions,
    #[command(flatten)]
    pub probes: Probes,
    /// Serve a web page at this HOST:PORT, under the same certificate and client token
    #[arg(long, value_name = "ADDR", value_parser = socket_address)]
    pub web: Option<SocketAddr>,
    /// The most memory for the coordinator [default: all that its cgroup and machine allow]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    memory: Option<ByteSize>,
    /// Drop a worker that has been silent for this long
    #[arg(long, value_name = "SECONDS", value_parser = value_parser!(u32).range(2..))]
    #[arg(default_value_t = Options::default().worker_timeout_seconds)]
    worker_timeout: u32,
    /// Forget the oldest ended jobs beyond this many
    #[arg(long, value_name = "N", value_parser = count())]
    #[arg(default_value_t = Options::default().kept_jobs)]
    keep_jobs: usize,
    /// Refuse jobs while this many are queued or running
    #[arg(long, value_name = "N", value_parser = count())]
    #[arg(default_value_t = Options::default().max_jobs)]
    max_jobs: usize,
    /// Refuse a model that takes more memory than this
    #[arg(long, value_name = "SIZE", value_parser = size)]
    #[arg(default_value_t = ByteSize(Options::default().max_model_bytes))]
    max_model_size: ByteSize,
    /// The most search threads, and the most clients that upload or wait
    #[arg(long, value_name = "N", value_parser = count())]
    #[arg(default_value_t = Options::default().max_streams)]
    max_streams: usize,
    /// Serve TLS with this PEM certificate chain
    #[arg(long, value_name = "FILE", requires = "tls_key", help_heading = "Security")]
    tls_cert: Option<PathBuf>,
    /// The certificate's PEM private key
    #[arg(long, value_name = "FILE", requires = "tls_cert", help_heading = "Security")]
    tls_key: Option<PathBuf>,
    /// The token that clients must present [or env: COPPICE_CLIENT_TOKEN, the token itself]
    #[arg(long, value_name = "FILE", help_heading = "Security")]
    client_token_file: Option<PathBuf>,
    /// Named client tokens, as lines of `NAME TOKEN [admin] [jobs=N] [workers=N]`; changes apply at once
    #[arg(long, value_name = "FILE", help_heading = "Security")]
    users: Option<PathBuf>,
    /// The token that workers must present [or env: COPPICE_WORKER_TOKEN, the token itself]
    #[arg(long, value_name = "FILE", help_heading = "Security")]
    worker_token_file: Option<PathBuf>,
    /// Listen beyond loopback even without TLS or tokens
    #[arg(long, help_heading = "Security")]
    insecure: bool,
}

#[derive(Args)]
pub struct Probes {
    /// Serve /metrics, /livez and /readyz over HTTP at this HOST:PORT
    #[arg(long, value_name = "ADDR", value_parser = socket_address)]
    pub metrics: Option<SocketAddr>,
}

impl StateOptions {
    pub fn options(&self) -> Options {
        let mut options = Options::default();
        options.state = self.state.clone();
        options.checkpoint_interval = self.checkpoint_interval;
        options.pool_bytes = self.pool_memory.0.try_into().unwrap_or(usize::MAX);
        options
    }
}

impl ServerOptions {
    /// Reads the credentials, and refuses to leave the coordinator open by accident.
    pub fn options(&self) -> Result<Options, Failure> {
        let mut options = self.state.options();
        options.worker_timeout_seconds = self.worker_timeout;
        options.kept_jobs = self.keep_jobs;
        options.max_jobs = self.max_jobs;
        options.max_model_bytes = self.max_model_size.0;
        options.max_streams = self.max_streams;
        options.memory_bytes = self.memory.map(|size| size.0);
        options.users = self.users.clone();
        options.tokens = self.tokens()?;
        if let (Some(certificate), Some(key)) = (&self.tls_cert, &self.tls_key) {
            options.identity = Some(Identity::from_pem(read_file(certificate)?, read_file(key)?));
        }
        let lacking = match (&options.identity, &options.tokens) {
            (Some(_), Some(_)) => return Ok(options),
            (Some(_), None) => "tokens",
            (None, Some(_)) => "TLS",
            (None, None) => "TLS and tokens",
        };
        let mut addresses = [self.listen].into_iter().chain(self.probes.metrics).chain(self.web);
        match addresses.find(|address| !address.ip().is_loopback()) {
            Some(address) if self.insecure => {
                tracing::warn!(%address, "listening without {lacking}")
            }
            Some(address) => {
                return Err(Failure::Input(format!(
                    "listening on {address}, beyond loopback, needs {lacking} (see --help), or else \
                     --insecure"
                )));
            }
            None => {}
        }
        Ok(options)
    }

    fn tokens(&self) -> Result<Option<Tokens>, Failure> {
        let client = read_token(Role::Client, self.client_token_file.as_deref())?;
        let worker = read_token(Role::Worker, self.worker_token_file.as_deref())?;
        // Where the users have their own, no further client token is needed.
        match (client.or_else(|| self.users.as_ref().map(|_| random_token())), worker) {
            (None, None) => Ok(None),
            (Some(client), Some(worker)) if client != worker => Ok(Some(Tokens { client, worker })),
            (Some(_), Some(_)) => Err(Failure::input("the client and worker tokens must differ")),
            _ => Err(Failure::Input(format!(
                "give both a client and a worker token, or neither ({}, {}); --users may stand for the first",
                Role::Client.variable(),
                Role::Worker.variable()
            ))),
        }
    }
}

fn socket_address(text: &str) -> Result<SocketAddr, String> {
    let mut addresses =
        text.to_socket_addrs().map_err(|error| format!("{error}; use HOST:PORT"))?;
    addresses.next().ok_or_else(|| "the host has no address".into())
}

fn count() -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(1..)
}

fn size(text: &str) -> Result<ByteSize, String> {
    let size = text.parse().ok().filter(|&size| size >= LEAST_SIZE);
    size.ok_or_else(|| format!("expected a size of {LEAST_SIZE} or more with its unit, like 512MB"))
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.ok_or("expected a number of seconds, 0 or more")
}
