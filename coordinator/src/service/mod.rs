//! The gRPC server around the state machine.

mod access;
mod admission;
mod callbacks;
mod core;
mod deadline;
mod error;
mod hub;
mod jobs;
mod listener;
mod monitor;
mod persistent;
mod proofs;
mod registry;
mod resolves;
mod restoring;
mod results;
mod solver;
mod web;
mod workers;

use std::{pin::pin, sync::Arc, time::Duration};

use coppice_proto::{
    DESCRIPTORS, MAX_WORKER_MESSAGE,
    v1::{
        callbacks_server::CallbacksServer, models_server::ModelsServer,
        proofs_server::ProofsServer, workers_server::WorkersServer,
    },
    wary::solver_server::SolverServer,
};
use tokio::{net::TcpListener, sync::mpsc};
use tonic::{
    Request, Status,
    codec::CompressionEncoding::Gzip,
    service::{InterceptorLayer, Routes, interceptor::InterceptedService},
    transport::{self, ServerTlsConfig},
};

use crate::{Options, storage::Reply};
use callbacks::CallbacksService;
pub use error::ServeError;
use hub::Hub;
use listener::incoming;
pub use monitor::Monitor;
use persistent::ModelsService;
use proofs::ProofsService;
use solver::SolverService;
use workers::WorkersService;

/// HTTP/2 flow-control windows, wide enough that a model or a report never waits for an update.
const STREAM_WINDOW: u32 = 16 << 20;
const CONNECTION_WINDOW: u32 = 64 << 20;

/// The largest single message from a client, of which a submission may have any number. A message is in memory before
/// it can be charged, so on a small budget the limit is a part of that, down to gRPC's usual one.
const CLIENT_MESSAGE_BYTES: (u64, u64) = (4 << 20, 256 << 20);
const CLIENT_MESSAGE_PART: u64 = 8;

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
        self.hub.keep_infeasible_models();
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
        let mut public = self.transport.layer(InterceptorLayer::new(deadline::note));
        let public = public.add_routes(all_routes(hub).await?);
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
            () = access::follow_users(hub) => {}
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
    let guard = move |request: Request<()>| {
        let is_admitted = token.as_ref().is_none_or(|token| token.admits(request.metadata()));
        is_admitted
            .then_some(request)
            .ok_or_else(|| Status::unauthenticated("the worker token is missing or wrong"))
    };
    Routes::new(InterceptedService::new(workers, guard))
}

async fn all_routes(hub: &Arc<Hub>) -> Result<Routes, ServeError> {
    let guarded = Arc::clone(hub);
    // A call that lacks a token is refused before any of its messages is read.
    let guard = move |mut request: Request<()>| {
        let caller = guarded.access.identify(request.metadata())?;
        request.extensions_mut().insert(caller);
        Ok(request)
    };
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
    let (least, most) = CLIENT_MESSAGE_BYTES;
    let most_bytes = (hub.budget.limit() / CLIENT_MESSAGE_PART).clamp(least, most) as usize;
    let solver =
        SolverServer::new(SolverService(Arc::clone(hub))).max_decoding_message_size(most_bytes);
    // A row cannot be split between messages.
    let callbacks = CallbacksServer::new(CallbacksService(Arc::clone(hub)))
        .max_decoding_message_size(least.max(most_bytes as u64 / CLIENT_MESSAGE_PART) as usize);
    let models = ModelsServer::new(ModelsService(Arc::clone(hub)));
    let proofs = ProofsServer::new(ProofsService(Arc::clone(hub)));
    let routes = worker_routes(hub)
        .add_service(InterceptedService::new(proofs.accept_compressed(Gzip), guard.clone()))
        .add_service(InterceptedService::new(callbacks.accept_compressed(Gzip), guard.clone()))
        .add_service(InterceptedService::new(models.accept_compressed(Gzip), guard.clone()))
        .add_service(InterceptedService::new(solver.accept_compressed(Gzip), guard.clone()))
        .add_service(InterceptedService::new(reflection_v1.accept_compressed(Gzip), guard.clone()))
        .add_service(InterceptedService::new(reflection_v1alpha.accept_compressed(Gzip), guard))
        .add_service(health.accept_compressed(Gzip));
    Ok(routes.into_axum_router().layer(axum::middleware::from_fn(deadline::enforce)).into())
}

/// Ends the streams even if the future of [`Server::serve`] is dropped: they are tasks of their own.
struct CloseOnDrop<'a>(&'a Hub);

impl Drop for CloseOnDrop<'_> {
    fn drop(&mut self) {
        self.0.close();
        if let Some(crashes) = &self.0.crashes {
            if std::thread::panicking() {
                crashes.note_panic();
            }
            crashes.note_heaviest(None);
        }
    }
}
