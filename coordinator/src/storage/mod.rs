//! The state folder, and the thread that writes it.

mod crashes;
mod folder;
mod handle;
mod jobs;
mod long_result;
mod records;
mod results;
mod writer;

pub use crashes::{Crashes, MOST_CRASHES, handling};
pub use folder::{Folder, StoredJob, open};
pub use handle::{Duty, Ending, Reply, Save, Storage, Task};
pub use results::StoredPart;

/// Why the state could not be read or written.
#[derive(Clone, Debug, thiserror::Error)]
pub enum StorageError {
    #[error("{0}")]
    Damaged(String),
    #[error("the disk is full")]
    Full,
    #[error("{0}")]
    Other(String),
}

impl From<rusqlite::Error> for StorageError {
    fn from(error: rusqlite::Error) -> Self {
        use rusqlite::ErrorCode::{DatabaseCorrupt, DiskFull, NotADatabase, Unknown};
        match error.sqlite_error_code() {
            Some(DiskFull) => Self::Full,
            // Our statements are fixed, so one that does not fit the tables shows damage too.
            Some(DatabaseCorrupt | NotADatabase | Unknown) | None => {
                Self::Damaged(error.to_string())
            }
            Some(_) => Self::Other(error.to_string()),
        }
    }
}

impl From<std::io::Error> for StorageError {
    fn from(error: std::io::Error) -> Self {
        match error.kind() {
            std::io::ErrorKind::StorageFull => Self::Full,
            _ => Self::Other(error.to_string()),
        }
    }
}

type Result<T> = std::result::Result<T, StorageError>;
