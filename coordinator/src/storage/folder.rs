//! Opening a state folder: its lock, its format version, and a check of what it holds.
//!
//! No job in an existing folder is changed until all of that has passed.

use std::{
    fs::{self, File, TryLockError},
    io::{ErrorKind, Write},
    path::Path,
    thread,
    time::{Duration, Instant},
};

use coppice_model::Status;
use coppice_proto::{Submission, v1};
use rusqlite::{Connection, OpenFlags};

use super::{
    Crashes, MOST_CRASHES, Result, StorageError, handling,
    records::{Kind, Records, create_table, job_ids},
};
use crate::state::{
    JobId,
    saved::{Header, Progress, keeps_tree},
};

/// A change of format needs a migration from every earlier one, and a fixture in `tests/fixtures`.
const FORMAT_VERSION: u32 = 2;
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
/// journal keeps its space, so that jobs can be deleted from a full disk. On macOS, only `fullfsync` reaches the disk.
const DURABLE: &str = "
    PRAGMA locking_mode = EXCLUSIVE;
    PRAGMA journal_mode = PERSIST;
    PRAGMA journal_size_limit = 8388608;
    PRAGMA synchronous = FULL;
    PRAGMA fullfsync = ON;";

pub struct Folder {
    pub(super) database: Connection,
    _lock: Option<File>,
    /// The ended jobs that a crash left with their trees, each with whether it keeps its model.
    pub(super) unpurged: Vec<(JobId, bool)>,
    pub(super) last_ending: u64,
}

pub enum StoredJob {
    Running(Header, Box<Submission>, Box<Progress>),
    /// Ended, or else not to be started.
    Resting(Header, Option<Box<v1::JobStatus>>),
    /// Not read, since it has crashed the coordinator too often.
    Fatal(Header),
}

impl Folder {
    /// A database for what does not fit into memory. Its file has no name, and goes with the process.
    pub(super) fn temporary() -> Result<Self> {
        let database = Connection::open("")?;
        create_table(&database)?;
        Ok(Self { database, _lock: None, unpurged: Vec::new(), last_ending: 0 })
    }
}

/// Opens or creates a folder, and shows its jobs to `take` one at a time: the ended ones first, in the order in which
/// they ended. The error is for the user.
pub fn open(
    path: &Path,
    resume_jobs: bool,
    take: impl FnMut(StoredJob),
) -> std::result::Result<(Folder, Crashes), String> {
    let shown = path.display();
    read(path, resume_jobs, take).map_err(|error| match error {
        StorageError::Damaged(cause) => format!(
            "the state folder {shown} is damaged: {cause}. It was left as it is; restore it from a \
             backup, or use another folder"
        ),
        cause => format!("cannot use the state folder {shown}: {cause}"),
    })
}

fn read(
    path: &Path,
    resume_jobs: bool,
    mut take: impl FnMut(StoredJob),
) -> Result<(Folder, Crashes)> {
    create_private_folder(path)?;
    let lock = lock(path)?;
    let (version, database) = match fs::read(path.join(FORMAT_FILE)) {
        Ok(text) => (check_format(&text)?, open_database(path)?),
        Err(error) if error.kind() == ErrorKind::NotFound => {
            (FORMAT_VERSION, create_database(path)?)
        }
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
    let mut crashes = Crashes::watch(path)?;
    let mut folder = Folder { database, _lock: Some(lock), unpurged: Vec::new(), last_ending: 0 };
    let records = |job| Records { database: &folder.database, job };
    let mut jobs = Vec::new();
    for job in job_ids(&folder.database)? {
        jobs.push((records(job).header()?, records(job).ending()?));
    }
    jobs.sort_by_key(|(_, ending)| ending.as_ref().map_or(u64::MAX, |it| it.serial));
    crashes
        .retain(|job| jobs.iter().any(|(header, ending)| header.id == job && ending.is_none()))?;
    let mut unsplit = Vec::new();
    for (header, ending) in jobs {
        let (job, records) = (header.id, records(header.id));
        if let Some(ending) = ending {
            let status = Status::from(ending.status.state());
            let has_tree = !records.places(Kind::Checkpoint)?.is_empty();
            let keeps_model = status == Status::Infeasible;
            if !keeps_tree(header.resumable, status)
                && (has_tree || (!keeps_model && records.has_model()?))
            {
                folder.unpurged.push((job, keeps_model));
            }
            is_small.then(|| check_all(records)).transpose()?;
            folder.last_ending = ending.serial;
            take(StoredJob::Resting(header, Some(Box::new(ending.status.clone()))));
            unsplit.extend(ending.parts.is_none().then_some((job, ending)));
        } else if crashes.count(job) >= MOST_CRASHES {
            take(StoredJob::Fatal(header));
        } else {
            crashes.note_heaviest(Some(job));
            handling(job, || -> Result<()> {
                is_small.then(|| check_all(records)).transpose()?;
                take(match resume_jobs {
                    true => StoredJob::Running(
                        header,
                        records.submission()?.into(),
                        records.progress()?.into(),
                    ),
                    false => StoredJob::Resting(header, None),
                });
                Ok(())
            })?;
        }
    }
    crashes.note_heaviest(None);
    if version < FORMAT_VERSION {
        // In place, which needs no room on the disk. From here on no earlier release opens the folder.
        write_format(File::options().write(true).open(path.join(FORMAT_FILE))?)?;
    }
    if !unsplit.is_empty() {
        let transaction = folder.database.unchecked_transaction()?;
        unsplit.into_iter().try_for_each(|(job, ending)| records(job).split_result(ending))?;
        transaction.commit()?;
    }
    Ok((folder, crashes))
}

/// Reads what would otherwise be read only when it is needed.
fn check_all(records: Records) -> Result<()> {
    let Progress { checkpoint, .. } = records.progress()?;
    checkpoint.chunks().try_for_each(|id| records.require(Kind::Chunk, id).map(drop))?;
    let parts = records.ending()?.and_then(|ending| ending.parts).unwrap_or(0);
    (1..=parts).try_for_each(|place| records.require(Kind::Result, place).map(drop))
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

fn check_format(text: &[u8]) -> Result<u32> {
    let text = String::from_utf8_lossy(text);
    match text.trim().strip_prefix(FORMAT_PREFIX).and_then(|number| number.parse::<u32>().ok()) {
        Some(version @ 1..=FORMAT_VERSION) => Ok(version),
        Some(other) => Err(StorageError::Other(format!(
            "it has format version {other}, and coppice {} reads up to version {FORMAT_VERSION}",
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
    write_format(File::create(&draft)?)?;
    fs::rename(draft, path.join(FORMAT_FILE))?;
    File::open(path)?.sync_all()?;
    Ok(database)
}

fn write_format(mut file: File) -> Result<()> {
    let text = format!("{FORMAT_PREFIX}{FORMAT_VERSION}\n");
    file.write_all(text.as_bytes())?;
    file.set_len(text.len() as u64)?;
    Ok(file.sync_all()?)
}

fn connect(file: &Path, flags: OpenFlags) -> Result<Connection> {
    // SQLite would read a relative path that starts with `file:` as a URI.
    let file = std::path::absolute(file)?;
    Ok(Connection::open_with_flags(file, OpenFlags::SQLITE_OPEN_READ_WRITE | flags)?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn commits_reach_the_disk_on_macos_too() {
        let path = tempfile::tempdir().unwrap();
        for _ in ["new", "reopened"] {
            let (folder, _) = open(path.path(), true, drop).unwrap();
            let is_full = folder.database.query_row("PRAGMA fullfsync", [], |row| row.get(0));
            assert_eq!(is_full, Ok(true));
        }
    }
}
