//! Why a command did not deliver, and the exit code that says so.

use std::{error::Error, process::ExitCode};

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    /// Bad usage or input.
    #[error("{0}")]
    Input(String),
    /// Anything that is not the user's fault.
    #[error("{0}")]
    Other(String),
}

impl Failure {
    pub fn input(error: impl ToString) -> Self {
        Self::Input(error.to_string())
    }

    /// `what` went wrong because of `error`.
    pub fn because(what: &str, error: &dyn Error) -> Self {
        Self::Other(format!("{what}: {}", root_cause(error)))
    }

    pub fn exit_code(&self) -> ExitCode {
        ExitCode::from(match self {
            Self::Input(_) => 2,
            Self::Other(_) => 1,
        })
    }
}

/// The innermost error. The layers of a network error around it say only "transport error".
pub fn root_cause(mut error: &dyn Error) -> String {
    while let Some(source) = error.source() {
        error = source;
    }
    error.to_string()
}
