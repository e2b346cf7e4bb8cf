//! Why serving ends, and why a call does.

use tonic::{Status, transport};

/// Why the coordinator could not serve.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ServeError {
    /// The state folder is in use, damaged, of another version, or cannot be written.
    #[error("{0}")]
    State(String),
    /// The file of users cannot be read, or has a bad line.
    #[error("{0}")]
    Users(String),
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

pub fn crashed(error: impl ToString) -> Status {
    Status::internal(error.to_string())
}

pub fn exhausted(cause: impl ToString) -> Status {
    Status::resource_exhausted(cause.to_string())
}

pub fn no_job(name: &str) -> Status {
    Status::not_found(brief(&format!("there is no job {name:?}")))
}

/// Shortens an error that quotes the client's text: it travels in a header, which is small.
pub fn brief(message: &str) -> String {
    const MAX_CHARS: usize = 500;
    match message.char_indices().nth(MAX_CHARS) {
        Some((end, _)) => format!("{}...", &message[..end]),
        None => message.to_owned(),
    }
}
