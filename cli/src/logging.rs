//! Logs, which go to standard error.

use std::{
    env,
    io::{self, IsTerminal},
};

use tracing_subscriber::EnvFilter;

use crate::failure::Failure;

/// The environment variable that holds the log filter.
pub const FILTER_VARIABLE: &str = "COPPICE_LOG";

/// Starts logging, and returns the filter in force so that child processes can share it.
pub fn start(is_server: bool) -> Result<String, Failure> {
    let text = env::var(FILTER_VARIABLE)
        .ok()
        .filter(|text| !text.is_empty())
        .unwrap_or_else(|| if is_server { "info" } else { "error" }.into());
    let filter = EnvFilter::try_new(&text)
        .map_err(|error| Failure::Input(format!("{FILTER_VARIABLE}={text}: {error}")))?;
    tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_writer(io::stderr)
        .with_ansi(io::stderr().is_terminal() && env::var_os("NO_COLOR").is_none())
        // Reporting a closed standard error on standard error would panic.
        .log_internal_errors(false)
        .init();
    Ok(text)
}
