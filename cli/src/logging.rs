//! Logs, which go to standard error.

use std::{
    env,
    io::{self, IsTerminal},
};

use clap::ValueEnum;
use tracing_subscriber::EnvFilter;

use crate::failure::Failure;

const FILTER_VARIABLE: &str = "COPPICE_LOG";
/// The `highs` crate warns of every solve that we interrupt.
const QUIET_CRATES: &str = "highs=off";
pub const FORMAT_VARIABLE: &str = "COPPICE_LOG_FORMAT";

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Text,
    Json,
}

/// The logging in force, which child processes share.
pub struct Logging {
    filter: String,
    format: Format,
}

impl Logging {
    pub fn start(is_server: bool, format: Format) -> Result<Self, Failure> {
        let filter = env::var(FILTER_VARIABLE)
            .ok()
            .filter(|text| !text.is_empty())
            .unwrap_or_else(|| if is_server { "info" } else { "error" }.into());
        let parsed = EnvFilter::try_new(format!("{QUIET_CRATES},{filter}"))
            .map_err(|error| Failure::Input(format!("{FILTER_VARIABLE}={filter}: {error}")))?;
        let builder = tracing_subscriber::fmt()
            .with_env_filter(parsed)
            .with_writer(io::stderr)
            // Reporting a closed standard error on standard error would panic.
            .log_internal_errors(false);
        let has_colour = io::stderr().is_terminal() && env::var_os("NO_COLOR").is_none();
        match format {
            Format::Text => builder.with_ansi(has_colour).init(),
            Format::Json => builder.json().flatten_event(true).with_span_list(false).init(),
        }
        Ok(Self { filter, format })
    }

    pub fn environment(&self) -> [(&str, &str); 2] {
        let format = if self.format == Format::Json { "json" } else { "text" };
        [(FILTER_VARIABLE, &self.filter), (FORMAT_VARIABLE, format)]
    }
}
