//! Opening a state folder: its lock, its format version, and a check of what it holds.
//!
//! Nothing in an existing folder is changed until all of that has passed.

use std::{
    fs::{self, File, TryLockError},
    io::{ErrorKind, Write},
    path::Path,
    thread,
    time::{Duration, Instant},
};

use coppice_proto::Submission;
use rusqlite::{Connection, OpenFlags};

use super::{
    Result, StorageError,
    records::{Kind, Records, create_table, job_ids},
};
use crate::state::{
    JobId, JobResult,
    saved::{Header, Progress, keeps_tree},
};

/// A change of format needs a migration from every earlier one, and a fixture in `tests/fixtures`.
const FORMAT_VERSION: u32 = 1;
const FORMAT_PREFIX: &str = "coppice state format ";

const FORMAT_FILE: &str = "FORMAT";
const LOCK_FILE: &str = "LOCK";
const DATABASE_FILE: &str = "state.db";

/// A coordinator that was just killed may hold its lock for a moment longer.
const LOCK_PATIENCE: Duration = Duration::from_secs(1);

/// Beyond this size, a restart must not wait for every chunk to be read. Each is then checked when
/// the search reaches it.
const MOST_BYTES_CHECKED: u64 = 256 << 20;

/// With a rollback journal every committed byte is in the one file, where damage can be seen. The
/// journal keeps its space, so that jobs can be deleted from a full disk.
const DURABLE: &str = "
    PRAGMA locking_mode = EXCLUSIVE;
    PRAGMA journal_mode = PERSIST;
    PRAGMA journal_size_limit = 8388608;
    PRAGMA synchronous = FULL;";

pub struct Folder {
    pub(super) database: Connection,
    _lock: Option<File>,
    /// The ended jobs that a crash left with their trees.
    pub(super) unpurged: Vec<JobId>,
}

pub enum StoredJob {
    Running(Header, Box<Submission>, Box<Progress>),
    /// Ended, or else not to be started.
    Resting(Header, Option<Box<JobResult>>),
}

impl Folder {
    /// A database for spilled nodes alone. Its file has no name, and goes with the process.
    pub(super) fn temporary() -> Result<Self> {
        let database = Connection::open("")?;
        create_table(&database)?;
        Ok(Self { database, _lock: None, unpurged: Vec::new() })
    }
}

/// Opens or creates a folder, and reads its jobs. The error is for the user.
pub fn open(
    path: &Path,
    resume_jobs: bool,
) -> std::result::Result<(Folder, Vec<StoredJob>), String> {
    let shown = path.display();
    read(path, resume_jobs).map_err(|error| match error {
        StorageError::Damaged(cause) => format!(
            "the state folder {shown} is damaged: {cause}. It was left as it is; restore it from a \
             backup, or use another folder"
        ),
        cause => format!("cannot use the state folder {shown}: {cause}"),
    })
}

fn read(path: &Path, resume_jobs: bool) -> Result<(Folder, Vec<StoredJob>)> {
    create_private_folder(path)?;
    let lock = lock(path)?;
    let database = match fs::read(path.join(FORMAT_FILE)) {
        Ok(text) => check_format(&text).and_then(|()| open_database(path))?,
        Err(error) if error.kind() == ErrorKind::NotFound => create_database(path)?,
        Err(error) => return Err(error.into()),
    };
    let is_small = fs::metadata(path.join(DATABASE_FILE))?.len() <= MOST_BYTES_CHECKED;
    if is_small {
        let verdict: String =
            database.query_row("PRAGMA integrity_check(1)", [], |row| row.get(0))?;
        if verdict != "ok" {
            return Err(StorageError::Damaged(verdict.replace('\n', " ")));
        }
    }
    let (mut jobs, mut unpurged) = (Vec::new(), Vec::new());
    for job in job_ids(&database)? {
        let records = Records { database: &database, job };
        let (header, result) = (records.header()?, records.result()?);
        let progress = records.progress()?;
        if is_small {
            progress
                .checkpoint
                .chunks()
                .try_for_each(|id| records.require(Kind::Chunk, id).map(drop))?;
        }
        let is_spent = |result: &JobResult| !keeps_tree(header.resumable, result.status.status);
        if result.as_ref().is_some_and(is_spent) && !records.places(Kind::Part)?.is_empty() {
            unpurged.push(job);
        }
        jobs.push(if result.is_none() && resume_jobs {
            StoredJob::Running(header, Box::new(records.submission()?), Box::new(progress))
        } else {
            StoredJob::Resting(header, result.map(Box::new))
        });
    }
    Ok((Folder { database, _lock: Some(lock), unpurged }, jobs))
}

/// Models are confidential as often as not.
fn create_private_folder(path: &Path) -> Result<()> {
    use std::os::unix::fs::DirBuilderExt;
    match fs::DirBuilder::new().recursive(true).mode(0o700).create(path) {
        Err(error) if error.kind() == ErrorKind::AlreadyExists => {
            Err(StorageError::Other("it is not a folder".into()))
        }
        outcome => Ok(outcome?),
    }
}

fn lock(path: &Path) -> Result<File> {
    let file = File::options().create(true).append(true).open(path.join(LOCK_FILE))?;
    let began = Instant::now();
    loop {
        match file.try_lock() {
            Ok(()) => return Ok(file),
            Err(TryLockError::Error(error)) => return Err(error.into()),
            Err(TryLockError::WouldBlock) if began.elapsed() > LOCK_PATIENCE => {
                return Err(StorageError::Other(
                    "it is locked: in use by another coordinator".into(),
                ));
            }
            Err(TryLockError::WouldBlock) => thread::sleep(Duration::from_millis(20)),
        }
    }
}

fn check_format(text: &[u8]) -> Result<()> {
    let text = String::from_utf8_lossy(text);
    match text.trim().strip_prefix(FORMAT_PREFIX).and_then(|number| number.parse::<u32>().ok()) {
        Some(FORMAT_VERSION) => Ok(()),
        Some(other) => Err(StorageError::Other(format!(
            "it has format version {other}, and coppice {} reads version {FORMAT_VERSION}",
            env!("CARGO_PKG_VERSION")
        ))),
        None => Err(StorageError::Damaged(format!("{FORMAT_FILE} names no format version"))),
    }
}

fn open_database(path: &Path) -> Result<Connection> {
    let file = path.join(DATABASE_FILE);
    if !fs::metadata(&file).is_ok_and(|file| file.len() > 0) {
        return Err(StorageError::Damaged(format!("{DATABASE_FILE} is missing or empty")));
    }
    let database = connect(&file, OpenFlags::empty())?;
    database.execute_batch(DURABLE)?;
    Ok(database)
}

/// The format file comes last, so a crash before it leaves a folder that is still new.
fn create_database(path: &Path) -> Result<Connection> {
    let database = connect(&path.join(DATABASE_FILE), OpenFlags::SQLITE_OPEN_CREATE)?;
    let sql = "SELECT max(tbl_name != 'records') FROM sqlite_schema";
    match database.query_row(sql, [], |row| row.get::<_, Option<bool>>(0))? {
        None => create_table(&database)?,
        Some(true) => {
            let cause = format!("its {DATABASE_FILE} belongs to another program");
            return Err(StorageError::Other(cause));
        }
        Some(false) if job_ids(&database)?.is_empty() => {}
        Some(false) => return Err(StorageError::Damaged(format!("{FORMAT_FILE} is missing"))),
    }
    database.execute_batch(DURABLE)?;
    let draft = path.join(format!("{FORMAT_FILE}.new"));
    let mut file = File::create(&draft)?;
    writeln!(file, "{FORMAT_PREFIX}{FORMAT_VERSION}")?;
    file.sync_all()?;
    fs::rename(draft, path.join(FORMAT_FILE))?;
    File::open(path)?.sync_all()?;
    Ok(database)
}

fn connect(file: &Path, flags: OpenFlags) -> Result<Connection> {
    // SQLite would read a relative path that starts with `file:` as a URI.
    let file = std::path::absolute(file)?;
    Ok(Connection::open_with_flags(file, OpenFlags::SQLITE_OPEN_READ_WRITE | flags)?)
}
