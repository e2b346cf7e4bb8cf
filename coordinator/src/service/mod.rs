//! The gRPC server around the state machine.

mod hub;
mod solver;
mod workers;

use std::{pin::pin, sync::Arc, time::Duration};

use coppice_proto::{
    DESCRIPTORS, MAX_WORKER_MESSAGE,
    v1::{solver_server::SolverServer, workers_server::WorkersServer},
};
use tokio::net::TcpListener;
use tonic::transport::{Server, server::TcpIncoming};

use hub::Hub;
use solver::SolverService;
use workers::WorkersService;

/// HTTP/2 flow-control windows, wide enough that a model or a report never waits for an update.
const STREAM_WINDOW: u32 = 16 << 20;
const CONNECTION_WINDOW: u32 = 64 << 20;

/// The largest single message from a client. A submission may have any number of them.
const MAX_CLIENT_MESSAGE: usize = 256 << 20;

/// How long peers get to close their connections at shutdown.
const SHUTDOWN_GRACE: Duration = Duration::from_millis(20);

/// Why the coordinator could not serve.
#[derive(Debug, thiserror::Error)]
#[error("the gRPC server failed: {0}")]
pub struct ServeError(Box<dyn std::error::Error + Send + Sync>);

impl ServeError {
    fn new(cause: impl std::error::Error + Send + Sync + 'static) -> Self {
        Self(Box::new(cause))
    }
}

/// Runs a coordinator on `listener` until `shutdown` completes. Streams that are open then are
/// ended, and the jobs are forgotten.
pub async fn serve(
    listener: TcpListener,
    shutdown: impl Future<Output = ()> + Send + 'static,
) -> Result<(), ServeError> {
    let hub = Arc::new(Hub::new());
    let closer = CloseOnDrop(&hub);

    let (reporter, health) = tonic_health::server::health_reporter();
    reporter.set_serving::<SolverServer<SolverService>>().await;
    reporter.set_serving::<WorkersServer<WorkersService>>().await;
    let reflection = || {
        tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(DESCRIPTORS)
            .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
    };
    let solver = SolverServer::new(SolverService(Arc::clone(&hub)))
        .max_decoding_message_size(MAX_CLIENT_MESSAGE);
    let workers = WorkersServer::new(WorkersService(Arc::clone(&hub)))
        .max_decoding_message_size(MAX_WORKER_MESSAGE)
        .max_encoding_message_size(MAX_WORKER_MESSAGE);
    let incoming = TcpIncoming::from(listener).with_nodelay(Some(true));
    let mut server = pin!(
        Server::builder()
            .initial_stream_window_size(STREAM_WINDOW)
            .initial_connection_window_size(CONNECTION_WINDOW)
            .add_service(solver)
            .add_service(workers)
            .add_service(health)
            .add_service(reflection().build_v1().map_err(ServeError::new)?)
            .add_service(reflection().build_v1alpha().map_err(ServeError::new)?)
            .serve_with_incoming_shutdown(incoming, hub.closed())
    );

    tokio::select! {
        outcome = &mut server => return outcome.map_err(ServeError::new),
        () = hub.enforce_time_limits() => {}
        () = shutdown => {}
    }
    drop(closer);
    // A peer that is frozen, or keeps a stream open, must not hold up the exit.
    let outcome = tokio::time::timeout(SHUTDOWN_GRACE, server).await;
    outcome.unwrap_or(Ok(())).map_err(ServeError::new)
}

/// Ends the streams even if the future of [`serve`] is dropped: they run as tasks of their own.
struct CloseOnDrop<'a>(&'a Hub);

impl Drop for CloseOnDrop<'_> {
    fn drop(&mut self) {
        self.0.close();
    }
}
