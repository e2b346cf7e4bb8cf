//! The thread that does all reading and writing while the coordinator runs, in the order asked.

use std::{
    collections::BTreeMap,
    sync::{Arc, mpsc},
    thread,
    time::Duration,
};

use coppice_proto::Submission;
use rusqlite::Connection;
use tokio::sync::{mpsc::UnboundedSender, oneshot, watch};

use super::{
    Folder, Result, StorageError,
    records::{Kind, Records},
};
use crate::state::{
    JobId, JobResult,
    saved::{Checkpoint, ChunkBytes, ChunkId, Header, Progress},
};

/// After this long without a task, failed writes are tried again and free pages are given back.
const IDLE: Duration = Duration::from_secs(1);
const GIVE_BACK_PAGES: &str = "PRAGMA incremental_vacuum(2048)";

/// A write that is tried until it succeeds. Of one job's, only the latest of each kind matters.
pub enum Duty {
    Incumbent(Arc<Vec<f64>>),
    Result(Box<JobResult>),
    Forget,
}

impl Duty {
    fn rank(&self) -> u8 {
        match self {
            // First, to make room on a full disk.
            Self::Forget => 0,
            Self::Incumbent(_) => 1,
            Self::Result(_) => 2,
        }
    }
}

pub enum Task {
    PutJob(Header, Arc<Submission>, oneshot::Sender<Result<()>>),
    ReadProgress(JobId, oneshot::Sender<Result<Progress>>),
    Save(JobId, Box<Checkpoint>, Vec<ChunkBytes>),
    Load(JobId, Vec<ChunkId>),
    /// Delete the model and the tree of a job that has ended.
    Purge(JobId),
    /// Answer once all earlier tasks are done.
    Flush(oneshot::Sender<()>),
}

/// The answers that the state machine waits for.
pub enum Reply {
    Saved(JobId, Option<ChunkId>),
    Loaded(JobId, Vec<(ChunkId, Option<Arc<[u8]>>)>),
}

enum Order {
    Duty(JobId, Duty),
    Task(Task),
}

#[derive(Clone, Default)]
struct Standing {
    /// How many duties have been tried.
    tried: u64,
    /// Why some of them are still owed.
    owed: Option<StorageError>,
    /// Why the last checkpoint failed.
    unsaved: Option<StorageError>,
}

/// The handle on the thread, which ends with it.
pub struct Storage {
    orders: mpsc::Sender<Order>,
    duties: u64,
    standing: watch::Receiver<Standing>,
    is_durable: bool,
}

impl Storage {
    /// Without a folder only spilled nodes are written, to a temporary file.
    pub fn start(folder: Option<Folder>, replies: UnboundedSender<Reply>) -> std::io::Result<Self> {
        let (orders, inbox) = mpsc::channel();
        let (publisher, standing) = watch::channel(Standing::default());
        let storage = Self { orders, duties: 0, standing, is_durable: folder.is_some() };
        for &job in folder.iter().flat_map(|folder| &folder.unpurged) {
            storage.order(Task::Purge(job));
        }
        let writer = Writer { folder, owed: BTreeMap::new(), received: 0, publisher, replies };
        thread::Builder::new().name("storage".into()).spawn(move || writer.run(&inbox))?;
        Ok(storage)
    }

    pub fn order(&self, task: Task) {
        // The thread outlives this handle, unless it has panicked. Dropping the task tells its caller.
        let _ = self.orders.send(Order::Task(task));
    }

    pub fn owe(&mut self, job: JobId, duty: Duty) {
        if self.is_durable {
            self.duties += 1;
            let _ = self.orders.send(Order::Duty(job, duty));
        }
    }

    /// Completes when every duty so far has been tried, with the reason if the disk lags behind.
    pub fn settled(&self) -> impl Future<Output = Option<StorageError>> + use<> {
        let (mut standing, duties) = (self.standing.clone(), self.duties);
        async move {
            match standing.wait_for(|standing| standing.tried >= duties).await {
                Ok(standing) => standing.owed.clone().or_else(|| standing.unsaved.clone()),
                Err(_) => Some(StorageError::Other("the storage thread has crashed".into())),
            }
        }
    }

    pub fn is_failing(&self) -> bool {
        self.is_behind() || self.standing.borrow().unsaved.is_some()
    }

    pub fn is_behind(&self) -> bool {
        self.standing.borrow().owed.is_some()
    }
}

struct Writer {
    folder: Option<Folder>,
    owed: BTreeMap<(u8, JobId), Duty>,
    received: u64,
    publisher: watch::Sender<Standing>,
    replies: UnboundedSender<Reply>,
}

impl Writer {
    fn run(mut self, inbox: &mpsc::Receiver<Order>) {
        loop {
            let first = match inbox.recv_timeout(IDLE) {
                Ok(order) => Some(order),
                Err(mpsc::RecvTimeoutError::Timeout) => None,
                Err(mpsc::RecvTimeoutError::Disconnected) => return,
            };
            let is_idle = first.is_none();
            // Duties that queue up share one transaction.
            let task = first.into_iter().chain(inbox.try_iter()).find_map(|order| self.take(order));
            let paid = self.pay();
            match task {
                Some(task) => self.perform(task, paid),
                None if is_idle => self.shrink(),
                None => {}
            }
        }
    }

    fn take(&mut self, order: Order) -> Option<Task> {
        match order {
            Order::Task(task) => return Some(task),
            Order::Duty(job, duty) => {
                if matches!(duty, Duty::Forget) {
                    self.owed.retain(|&(_, other), _| other != job);
                }
                self.owed.insert((duty.rank(), job), duty);
                self.received += 1;
            }
        }
        None
    }

    fn pay(&mut self) -> Result<()> {
        let mut owed = std::mem::take(&mut self.owed);
        if owed.is_empty() {
            return Ok(());
        }
        let paid = self.write_duties(&owed);
        if paid.is_err() {
            // A duty that cannot be done must not hold up the others.
            while let Some((key @ (_, job), duty)) = owed.pop_first() {
                if matches!(duty, Duty::Forget) {
                    // If this fails, so does the duty.
                    let _ = self.shed_tree(job);
                }
                let one = BTreeMap::from([(key, duty)]);
                if self.write_duties(&one).is_err() {
                    self.owed.extend(one);
                }
            }
        }
        let paid = if self.owed.is_empty() { Ok(()) } else { paid };
        self.publisher.send_modify(|standing| {
            standing.tried = self.received;
            note_trouble(&mut standing.owed, &paid, "solutions and results");
        });
        paid
    }

    /// Deletes a tree in many small transactions, whose journal fits on a full disk.
    fn shed_tree(&mut self, job: JobId) -> Result<()> {
        let records = Records { database: self.database()?, job };
        records.delete_all(&[Kind::Checkpoint, Kind::Chunk])
    }

    fn write_duties(&mut self, duties: &BTreeMap<(u8, JobId), Duty>) -> Result<()> {
        self.write(|database| {
            duties.iter().try_for_each(|(&(_, job), duty)| {
                let records = Records { database, job };
                match duty {
                    Duty::Incumbent(values) => records.put_incumbent(values),
                    Duty::Result(result) => records.put_result(result),
                    Duty::Forget => records.forget(),
                }
            })
        })
    }

    /// No write may overtake a duty: a checkpoint relies on its incumbent, and a purge on the result.
    fn perform(&mut self, task: Task, paid: Result<()>) {
        match task {
            Task::PutJob(header, submission, answer) => {
                let job = header.id;
                let put =
                    |database: &Connection| Records { database, job }.put_job(header, &submission);
                let _ = answer.send(paid.and_then(|()| self.write(put)));
            }
            Task::ReadProgress(job, answer) => {
                let read = |database| Records { database, job }.progress();
                let _ = answer.send(paid.and_then(|()| self.database()).and_then(read));
            }
            Task::Save(job, checkpoint, chunks) => {
                let put = |database: &Connection| {
                    Records { database, job }.put_checkpoint(&checkpoint, &chunks)
                };
                let saved = paid.and_then(|()| self.write(put));
                self.publisher
                    .send_modify(|it| note_trouble(&mut it.unsaved, &saved, "open nodes"));
                let _ = self
                    .replies
                    .send(Reply::Saved(job, saved.ok().map(|()| checkpoint.last_chunk)));
            }
            Task::Load(job, ids) => {
                let chunks = ids.into_iter().map(|id| (id, self.read_chunk(job, id))).collect();
                let _ = self.replies.send(Reply::Loaded(job, chunks));
            }
            Task::Purge(job) if self.folder.is_some() => {
                let purge = |database: &Connection| Records { database, job }.purge();
                // What is left over is purged at the next start.
                if paid.and_then(|()| self.write(purge)).is_ok() {
                    self.publisher.send_modify(|standing| standing.unsaved = None);
                }
            }
            Task::Purge(_) => {}
            Task::Flush(answer) => drop(answer.send(())),
        }
    }

    fn read_chunk(&mut self, job: JobId, id: ChunkId) -> Option<Arc<[u8]>> {
        let read =
            self.database().and_then(|database| Records { database, job }.get(Kind::Chunk, id));
        let read = read.inspect_err(|cause| tracing::error!(%cause, "cannot read open nodes"));
        read.ok().flatten().map(Arc::from)
    }

    fn shrink(&mut self) {
        let shrink = |database: &Connection| -> rusqlite::Result<()> {
            if database.query_row("PRAGMA freelist_count", [], |row| row.get::<_, i64>(0))? > 0 {
                // Each row of the answer frees one page.
                let mut statement = database.prepare(GIVE_BACK_PAGES)?;
                let mut rows = statement.query([])?;
                while rows.next()?.is_some() {}
            }
            Ok(())
        };
        if let Some(Err(cause)) = self.folder.as_ref().map(|folder| shrink(&folder.database)) {
            tracing::debug!(%cause, "cannot shrink the state file");
        }
    }

    /// Runs `change` as one transaction.
    fn write(&mut self, change: impl FnOnce(&Connection) -> Result<()>) -> Result<()> {
        let transaction = self.database()?.unchecked_transaction()?;
        change(&transaction)?;
        Ok(transaction.commit()?)
    }

    fn database(&mut self) -> Result<&Connection> {
        let folder = self.folder.take().map_or_else(Folder::temporary, Ok)?;
        Ok(&self.folder.insert(folder).database)
    }
}

/// Logs when trouble begins and when it ends.
fn note_trouble(trouble: &mut Option<StorageError>, outcome: &Result<()>, what: &str) {
    match (&trouble, outcome) {
        (None, Err(cause)) => {
            tracing::error!(%cause, "cannot store {what}; keeping them in memory")
        }
        (Some(_), Ok(())) => tracing::info!("{what} are being stored again"),
        _ => {}
    }
    *trouble = outcome.clone().err();
}
