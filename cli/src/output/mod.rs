//! Results, which go to standard output and the solution file, and progress, which goes to
//! standard error.

pub mod json;
mod progress;
pub mod solution_file;
pub mod text;

use std::{
    fmt::Display,
    io::{self, ErrorKind, Write},
    process::ExitCode,
};

use coppice_model::{JobStatus, Status};
pub use progress::{Progress, introduce};
pub use solution_file::ensure_writable;

use crate::failure::Failure;

/// Writes `text` and a newline to standard output. A reader that has left, as `head` does, is no
/// failure.
pub fn print(text: &str) -> Result<(), Failure> {
    write(format!("{text}\n").as_bytes())
}

pub fn write(bytes: &[u8]) -> Result<(), Failure> {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(bytes).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Failure::because("cannot write to standard output", &error))
        }
        _ => Ok(()),
    }
}

/// Writes one line to standard error.
pub fn note(line: &str) {
    // One write keeps the line whole among the workers' logs. If it fails, there is nobody to tell.
    let _ = io::stderr().write_all(format!("{}\n", text::escape(line)).as_bytes());
}

pub fn warn(warning: impl Display) {
    note(&format!("warning: {warning}"));
}

/// Every status is a result, except that of a job that failed.
pub fn exit_code(status: &JobStatus) -> Result<ExitCode, Failure> {
    match status.status {
        Status::Failed => Err(Failure::Other(format!("the job failed: {}", status.message))),
        _ => Ok(ExitCode::SUCCESS),
    }
}
