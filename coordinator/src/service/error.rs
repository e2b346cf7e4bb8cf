//! Why serving ends.

use tonic::transport;

/// Why the coordinator could not serve.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ServeError {
    /// The state folder is in use, damaged, of another version, or cannot be written.
    #[error("{0}")]
    State(String),
    #[error("the TLS certificate or key is unusable")]
    Tls(#[source] transport::Error),
    #[error("the gRPC server failed")]
    Server(#[source] Box<dyn std::error::Error + Send + Sync>),
}

impl ServeError {
    pub(super) fn server(cause: impl std::error::Error + Send + Sync + 'static) -> Self {
        Self::Server(Box::new(cause))
    }
}
