//! The gRPC server around the state machine.

mod admission;
mod error;
mod hub;
mod listener;
mod monitor;
mod solver;
mod web;
mod workers;

use std::{pin::pin, sync::Arc, time::Duration};

use coppice_proto::{
    DESCRIPTORS, MAX_WORKER_MESSAGE, Token,
    v1::{solver_server::SolverServer, workers_server::WorkersServer},
};
use tokio::{net::TcpListener, sync::mpsc};
use tonic::{
    Request, Status,
    service::{Interceptor, Routes, interceptor::InterceptedService},
    transport::{self, ServerTlsConfig},
};

use crate::{Options, storage::Reply};
pub use error::ServeError;
use hub::Hub;
use listener::incoming;
pub use monitor::Monitor;
use solver::SolverService;
use workers::WorkersService;

/// HTTP/2 flow-control windows, wide enough that a model or a report never waits for an update.
const STREAM_WINDOW: u32 = 16 << 20;
const CONNECTION_WINDOW: u32 = 64 << 20;

/// The largest single message from a client. A submission may have any number of them.
const MAX_CLIENT_MESSAGE: usize = 256 << 20;

const HANDSHAKE_TIMEOUT: Duration = Duration::from_secs(20);

/// How long peers get to close their connections at shutdown.
const SHUTDOWN_GRACE: Duration = Duration::from_millis(20);

/// A coordinator that has read its state and is ready to serve.
pub struct Server {
    hub: Arc<Hub>,
    replies: mpsc::UnboundedReceiver<Reply>,
    transport: transport::Server,
    web: Option<std::net::TcpListener>,
}

impl Server {
    pub fn open(options: Options) -> Result<Self, ServeError> {
        let mut transport = plain_transport();
        if let Some(identity) = options.identity.clone() {
            let tls = ServerTlsConfig::new().identity(identity).timeout(HANDSHAKE_TIMEOUT);
            transport = transport.tls_config(tls).map_err(ServeError::Tls)?;
        }
        let (sender, replies) = mpsc::unbounded_channel();
        Ok(Self { hub: Arc::new(Hub::open(options, sender)?), replies, transport, web: None })
    }

    /// Serves the web page too, under the same certificate and client token.
    pub fn with_web(self, listener: std::net::TcpListener) -> Self {
        Self { web: Some(listener), ..self }
    }

    pub fn monitor(&self) -> Monitor {
        Monitor(Arc::clone(&self.hub))
    }

    /// Serves on `listener` until `shutdown` completes, then ends the open streams and writes a last
    /// checkpoint. `loopback` is served without TLS, and for workers alone.
    pub async fn serve(
        mut self,
        listener: TcpListener,
        loopback: Option<TcpListener>,
        shutdown: impl Future<Output = ()>,
    ) -> Result<(), ServeError> {
        let hub = &self.hub;
        let closer = CloseOnDrop(hub);
        let (page, browsers) = (self.web.take(), self.transport.clone().accept_http1(true));
        let page = async {
            let Some(listener) = page else { return Ok(()) };
            let listener = TcpListener::from_std(listener).map_err(ServeError::server)?;
            web::serve(hub, browsers, listener).await.map_err(ServeError::server)
        };
        let public = self.transport.add_routes(all_routes(hub).await?);
        let public = public.serve_with_incoming_shutdown(incoming(listener), hub.closed());
        let local = async {
            let Some(listener) = loopback else { return Ok(()) };
            let local = plain_transport().add_routes(worker_routes(hub));
            local.serve_with_incoming_shutdown(incoming(listener), hub.closed()).await
        };
        let calls = async { tokio::try_join!(public, local).map_err(ServeError::server) };
        let mut servers = pin!(async { tokio::try_join!(calls, page).map(drop) });
        tokio::select! {
            outcome = &mut servers => return outcome,
            () = hub.keep_time() => {}
            () = hub.take_replies(&mut self.replies) => {
                return Err(ServeError::State("the storage thread has crashed".into()));
            }
            () = shutdown => {}
        }
        drop(closer);
        // A peer that is frozen, or keeps a stream open, must not hold up the exit.
        let outcome = tokio::time::timeout(SHUTDOWN_GRACE, servers).await;
        hub.save_all().await;
        outcome.unwrap_or(Ok(()))
    }
}

fn plain_transport() -> transport::Server {
    transport::Server::builder()
        .initial_stream_window_size(STREAM_WINDOW)
        .initial_connection_window_size(CONNECTION_WINDOW)
}

fn worker_routes(hub: &Arc<Hub>) -> Routes {
    let token = hub.options.tokens.as_ref().map(|tokens| tokens.worker.clone());
    let workers = WorkersServer::new(WorkersService(Arc::clone(hub)))
        .max_decoding_message_size(MAX_WORKER_MESSAGE)
        .max_encoding_message_size(MAX_WORKER_MESSAGE);
    Routes::new(InterceptedService::new(workers, Guard { token, role: "worker" }))
}

async fn all_routes(hub: &Arc<Hub>) -> Result<Routes, ServeError> {
    let token = hub.options.tokens.as_ref().map(|tokens| tokens.client.clone());
    let guard = || Guard { token: token.clone(), role: "client" };
    let (reporter, health) = tonic_health::server::health_reporter();
    reporter.set_serving::<SolverServer<SolverService>>().await;
    reporter.set_serving::<WorkersServer<WorkersService>>().await;
    let reflection = || {
        tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(DESCRIPTORS)
            .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
    };
    let reflection_v1 = reflection().build_v1().map_err(ServeError::server)?;
    let reflection_v1alpha = reflection().build_v1alpha().map_err(ServeError::server)?;
    let solver = SolverServer::new(SolverService(Arc::clone(hub)))
        .max_decoding_message_size(MAX_CLIENT_MESSAGE);
    Ok(worker_routes(hub)
        .add_service(InterceptedService::new(solver, guard()))
        .add_service(InterceptedService::new(reflection_v1, guard()))
        .add_service(InterceptedService::new(reflection_v1alpha, guard()))
        .add_service(health))
}

/// Refuses a call that lacks the token, before any of its messages is read.
#[derive(Clone)]
struct Guard {
    token: Option<Token>,
    role: &'static str,
}

impl Interceptor for Guard {
    fn call(&mut self, request: Request<()>) -> tonic::Result<Request<()>> {
        if self.token.as_ref().is_none_or(|token| token.admits(request.metadata())) {
            Ok(request)
        } else {
            Err(Status::unauthenticated(format!("the {} token is missing or wrong", self.role)))
        }
    }
}

/// Ends the streams even if the future of [`Server::serve`] is dropped: they are tasks of their own.
struct CloseOnDrop<'a>(&'a Hub);

impl Drop for CloseOnDrop<'_> {
    fn drop(&mut self) {
        self.0.close();
    }
}
