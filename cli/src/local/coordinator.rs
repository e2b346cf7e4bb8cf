//! A coordinator on a thread of its own, where a slow terminal cannot hold it up.

use std::{
    error::Error,
    net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, TcpListener},
    thread,
    time::Duration,
};

use tokio::{runtime, sync::oneshot};

use crate::failure::{Failure, root_cause};

/// How long a coordinator that is stopping may take to close its streams.
const STOP_TIMEOUT: Duration = Duration::from_secs(1);

pub struct LocalCoordinator {
    url: String,
    stop: oneshot::Sender<()>,
    ended: oneshot::Receiver<Result<(), String>>,
}

impl LocalCoordinator {
    /// Connections are accepted from the moment this returns.
    pub fn start(address: SocketAddr) -> Result<Self, Failure> {
        let cannot_listen =
            |error| Failure::because(&format!("cannot listen on {address}"), &error);
        let listener = TcpListener::bind(address).map_err(cannot_listen)?;
        let url = format!("http://{}", dialable(listener.local_addr().map_err(cannot_listen)?));
        let (stop, stopped) = oneshot::channel();
        let (end, ended) = oneshot::channel();
        thread::Builder::new()
            .name("coordinator".into())
            .spawn(move || {
                drop(end.send(serve(listener, stopped).map_err(|error| root_cause(&*error))));
            })
            .map_err(|error| Failure::because("cannot start a thread", &error))?;
        Ok(Self { url, stop, ended })
    }

    /// Where processes on this machine reach the coordinator.
    pub fn url(&self) -> &str {
        &self.url
    }

    /// Waits until the coordinator ends without being asked to.
    pub async fn failed(&mut self) -> Failure {
        let cause = (&mut self.ended).await.ok().and_then(Result::err);
        Failure::Other(format!("the coordinator failed: {}", cause.as_deref().unwrap_or("a crash")))
    }

    /// Must not follow the end of [`Self::failed`].
    pub async fn stop(self) {
        drop(self.stop);
        if tokio::time::timeout(STOP_TIMEOUT, self.ended).await.is_err() {
            tracing::debug!("leaving while connections are still open");
        }
    }
}

fn serve(listener: TcpListener, stopped: oneshot::Receiver<()>) -> Result<(), Box<dyn Error>> {
    listener.set_nonblocking(true)?;
    runtime::Builder::new_current_thread().enable_all().build()?.block_on(async {
        let listener = tokio::net::TcpListener::from_std(listener)?;
        Ok(coppice_coordinator::serve(listener, async { stopped.await.unwrap_or(()) }).await?)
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
