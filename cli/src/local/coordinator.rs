//! A coordinator on a thread of its own, where a slow terminal cannot hold it up.

use std::{
    error::Error,
    net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, TcpListener},
    thread,
    time::Duration,
};

use coppice_coordinator::{Monitor, Options, ServeError, Server, Tokens};
use coppice_proto::{Bearer, Token};
use tokio::{net::TcpSocket, runtime, sync::oneshot};

use crate::{
    credentials::random_token,
    dial::Dialler,
    failure::{Failure, root_cause},
};

/// How long a coordinator that is stopping may take to write its last checkpoint.
const STOP_TIMEOUT: Duration = Duration::from_secs(25);

const BACKLOG: u32 = 4096;

pub struct LocalCoordinator {
    /// Where processes on this machine reach the coordinator.
    pub url: String,
    pub monitor: Monitor,
    pub(super) worker_url: String,
    pub(super) worker_token: Option<Token>,
    pub(super) worker_timeout_seconds: u32,
    stop: Option<oneshot::Sender<()>>,
    ended: oneshot::Receiver<Result<(), String>>,
}

impl LocalCoordinator {
    /// A coordinator for one command, which the machine's other users cannot reach.
    pub fn private(mut options: Options) -> Result<(Self, Dialler), Failure> {
        let client = random_token();
        options.tokens = Some(Tokens { client: client.clone(), worker: random_token() });
        // The folder's other jobs are not this command's business.
        (options.resume_jobs, options.kept_jobs) = (false, usize::MAX);
        (options.max_model_bytes, options.max_streams) = (u64::MAX, usize::MAX);
        // The model is in this process already, and refusing it would help nobody.
        options.memory_bytes = Some(u64::MAX);
        let coordinator = Self::start((Ipv4Addr::LOCALHOST, 0).into(), None, options, true)?;
        let dialler = Dialler::local(&coordinator.url, Bearer(Some(client)))?;
        Ok((coordinator, dialler))
    }

    /// Connections are accepted from the moment this returns.
    pub fn start(
        address: SocketAddr,
        web: Option<SocketAddr>,
        options: Options,
        has_children: bool,
    ) -> Result<Self, Failure> {
        // A limit on the size of files must be an error like a full disk, not the end.
        // SAFETY: ignoring a signal installs no handler, so no code of ours runs in a signal context.
        unsafe { libc::signal(libc::SIGXFSZ, libc::SIG_IGN) };
        let uses_tls = options.identity.is_some();
        let worker_token = options.tokens.as_ref().map(|tokens| tokens.worker.clone());
        let worker_timeout_seconds = options.worker_timeout_seconds;
        let mut server = Server::open(options).map_err(|error| match &error {
            ServeError::Tls(cause) => Failure::Input(format!("{error}: {}", root_cause(cause))),
            ServeError::Users(cause) => Failure::input(cause),
            _ => Failure::Other(root_cause(&error)),
        })?;
        let scheme = if uses_tls { "https" } else { "http" };
        let (listener, url) = listen(address, scheme)?;
        if let Some((listener, url)) = web.map(|address| listen(address, scheme)).transpose()? {
            tracing::info!(%url, "serving the web page");
            server = server.with_web(listener);
        }
        // The certificate need not name this machine, so the children do without TLS.
        let loopback =
            (uses_tls && has_children).then(|| listen((Ipv4Addr::LOCALHOST, 0).into(), "http"));
        let (loopback, worker_url) = loopback.transpose()?.unzip();
        let (worker_url, monitor) = (worker_url.unwrap_or_else(|| url.clone()), server.monitor());
        let (stop, stopped) = oneshot::channel();
        let (end, ended) = oneshot::channel();
        thread::Builder::new()
            .name("coordinator".into())
            .spawn(move || {
                let served = serve(server, listener, loopback, stopped);
                drop(end.send(served.map_err(|error| root_cause(&*error))));
            })
            .map_err(|error| Failure::because("cannot start a thread", &error))?;
        let stop = Some(stop);
        Ok(Self { url, monitor, worker_url, worker_token, worker_timeout_seconds, stop, ended })
    }

    /// Waits until the coordinator ends without being asked to.
    pub async fn failed(&mut self) -> Failure {
        let cause = (&mut self.ended).await.ok().and_then(Result::err);
        Failure::Other(format!("the coordinator failed: {}", cause.as_deref().unwrap_or("a crash")))
    }

    pub fn order_stop(&mut self) {
        self.stop = None;
    }

    /// Must not follow the end of [`Self::failed`].
    pub async fn stop(mut self) {
        self.order_stop();
        if tokio::time::timeout(STOP_TIMEOUT, self.ended).await.is_err() {
            tracing::warn!("leaving before the last checkpoint is written");
        }
    }
}

fn listen(address: SocketAddr, scheme: &str) -> Result<(TcpListener, String), Failure> {
    let cannot_listen = |error| Failure::because(&format!("cannot listen on {address}"), &error);
    // The standard library's backlog is too short for a cluster that connects all at once.
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() };
    let listener = socket
        .and_then(|socket| {
            socket.set_reuseaddr(true)?;
            socket.bind(address)?;
            socket.listen(BACKLOG)?.into_std()
        })
        .map_err(cannot_listen)?;
    let address = dialable(listener.local_addr().map_err(cannot_listen)?);
    Ok((listener, format!("{scheme}://{address}")))
}

fn serve(
    server: Server,
    listener: TcpListener,
    loopback: Option<TcpListener>,
    stopped: oneshot::Receiver<()>,
) -> Result<(), Box<dyn Error>> {
    runtime::Builder::new_current_thread().enable_all().build()?.block_on(async {
        let listener = tokio::net::TcpListener::from_std(listener)?;
        let loopback = loopback.map(tokio::net::TcpListener::from_std).transpose()?;
        Ok(server.serve(listener, loopback, async { stopped.await.unwrap_or(()) }).await?)
    })
}

/// "Every address" is one to listen on, not one to dial.
fn dialable(mut address: SocketAddr) -> SocketAddr {
    match address.ip() {
        IpAddr::V4(Ipv4Addr::UNSPECIFIED) => address.set_ip(Ipv4Addr::LOCALHOST.into()),
        IpAddr::V6(Ipv6Addr::UNSPECIFIED) => address.set_ip(Ipv6Addr::LOCALHOST.into()),
        _ => {}
    }
    address
}
