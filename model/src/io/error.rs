//! Why a file was refused.

use std::fmt;
use std::path::{Path, PathBuf};

/// Why a file was refused. It prints as `FILE:LINE: cause`, or as `FILE: cause` where no line is
/// at fault.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ReadError {
    path: PathBuf,
    fault: Fault,
}

impl fmt::Display for ReadError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (path, cause) = (self.path.display(), &self.fault.cause);
        match self.fault.line {
            Some(line) => write!(formatter, "{path}:{line}: {cause}"),
            None => write!(formatter, "{path}: {cause}"),
        }
    }
}

impl std::error::Error for ReadError {}

/// A [`ReadError`] that does not know its file yet.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Fault {
    pub line: Option<usize>,
    cause: String,
}

impl Fault {
    pub fn at(line: usize, cause: impl ToString) -> Self {
        Self { line: Some(line), cause: cause.to_string() }
    }

    pub fn of_file(cause: impl ToString) -> Self {
        Self { line: None, cause: cause.to_string() }
    }

    pub fn with_hint(self, hint: String) -> Self {
        Self { cause: format!("{}; {hint}", self.cause), ..self }
    }

    pub fn in_file(self, path: &Path) -> ReadError {
        ReadError { path: path.to_owned(), fault: self }
    }
}

/// The cause for a well-formed part that Coppice cannot solve; `parts` is a plural.
pub(super) fn unsupported(parts: &str) -> String {
    format!("{parts} are not supported")
}

/// Text from a file, quoted and cut to a length that suits a message.
pub(super) fn quoted(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}
