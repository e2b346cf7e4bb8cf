//! What can be asked of the storage thread, and the handle by which it is asked.

use std::{
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
        mpsc,
    },
    thread,
};

use coppice_proto::Submission;
use tokio::sync::{mpsc::UnboundedSender, oneshot, watch};

use super::{Folder, Result, StorageError, StoredPart, writer::Writer};
use crate::{
    budget::{Charge, Resident},
    state::{
        JobId, JobResult,
        saved::{Checkpoint, ChunkBytes, ChunkId, Header, Listed, Progress},
    },
};

/// A write that is tried until it succeeds. Of one job's, only the latest of each kind matters.
pub enum Duty {
    Incumbent(Arc<Vec<f64>>),
    List(Arc<[Listed]>),
    Result(Ending),
    Forget,
}

pub struct Ending {
    pub result: JobResult,
    /// Whether the job's other records go in the same transaction.
    pub purges: bool,
    /// Whether its model stays, or is stored now.
    pub keeps_model: bool,
    /// How many parts the result has, if they are on disk already.
    pub written_parts: Option<u64>,
}

pub struct Save(pub JobId, pub Box<Checkpoint>, pub Vec<ChunkBytes>);

type Answer<T> = oneshot::Sender<Result<T>>;

pub enum Task {
    PutJob(Box<Header>, Arc<Resident>, Answer<()>),
    ReadProgress(JobId, Answer<Progress>),
    ReadResult(JobId, u64, Answer<Option<StoredPart>>),
    /// The charge grows to what the model takes.
    ReadModel(JobId, Charge, Answer<Option<(Submission, Charge)>>),
    /// A part, and whether the job is durable.
    PutProof(JobId, Vec<u8>, bool, Answer<()>),
    CountProof(JobId, Answer<u64>),
    ReadProof(JobId, u64, Answer<Option<Vec<u8>>>),
    /// In one transaction.
    Save(Vec<Save>),
    Load(JobId, Vec<ChunkId>),
    Fetch(JobId, Charge),
    /// Delete the tree of a job that has ended, and its model unless that is kept.
    Purge(JobId, bool),
    /// Answer once all earlier tasks are done.
    Flush(oneshot::Sender<()>),
}

/// The answers that the state machine waits for.
pub enum Reply {
    Saved(JobId, Option<ChunkId>),
    Loaded(JobId, Vec<(ChunkId, Option<Arc<[u8]>>)>),
    Fetched(JobId, Result<Arc<Resident>>),
}

pub(super) enum Order {
    Duty(JobId, Duty),
    Task(Task),
}

#[derive(Clone, Default)]
pub(super) struct Standing {
    /// How many duties have been tried.
    pub tried: u64,
    /// Those among them that are long results, and still being written.
    pub unfinished: Vec<u64>,
    /// Why some of them are still owed.
    pub owed: Option<StorageError>,
    /// Why the last checkpoint failed.
    pub unsaved: Option<StorageError>,
}

/// The thread ends with it.
pub struct Storage {
    orders: mpsc::Sender<Order>,
    duties: AtomicU64,
    standing: watch::Receiver<Standing>,
    is_durable: bool,
}

impl Storage {
    /// Without a folder, only what need not stay in memory is written, to a temporary file.
    pub fn start(folder: Option<Folder>, replies: UnboundedSender<Reply>) -> std::io::Result<Self> {
        let (orders, inbox) = mpsc::channel();
        let (publisher, standing) = watch::channel(Standing::default());
        let storage = Self { orders, duties: 0.into(), standing, is_durable: folder.is_some() };
        for &(job, keeps_model) in folder.iter().flat_map(|folder| &folder.unpurged) {
            storage.order(Task::Purge(job, keeps_model));
        }
        let writer = Writer::new(folder, publisher, replies);
        thread::Builder::new().name("storage".into()).spawn(move || writer.run(&inbox))?;
        Ok(storage)
    }

    pub fn order(&self, task: Task) {
        // The thread outlives this handle, unless it has panicked. Dropping the task tells its caller.
        let _ = self.orders.send(Order::Task(task));
    }

    /// Returns the number by which to wait for it. Two calls must not overlap.
    pub fn owe(&self, job: JobId, duty: Duty) -> u64 {
        if !self.is_durable && matches!(duty, Duty::Incumbent(_) | Duty::List(_)) {
            return 0;
        }
        let _ = self.orders.send(Order::Duty(job, duty));
        self.duties.fetch_add(1, Relaxed) + 1
    }

    pub fn last_duty(&self) -> u64 {
        self.duties.load(Relaxed)
    }

    /// Completes when these duties have been tried, with the reason if the disk lags behind. Without a
    /// folder nothing was promised, so nothing is waited for.
    pub async fn settled(&self, duties: &[u64]) -> Option<StorageError> {
        let mut standing = self.standing.clone();
        let has_tried = |it: &Standing| {
            duties.iter().all(|duty| *duty <= it.tried && !it.unfinished.contains(duty))
        };
        match standing.wait_for(|standing| has_tried(standing) || !self.is_durable).await {
            Ok(it) => it.owed.clone().filter(|_| self.is_durable).or_else(|| it.unsaved.clone()),
            Err(_) => Some(StorageError::Other("the storage thread has crashed".into())),
        }
    }

    pub fn is_failing(&self) -> bool {
        let standing = self.standing.borrow();
        standing.owed.is_some() || standing.unsaved.is_some()
    }

    /// Whether some incumbent, result or deletion that should outlive the process could not be stored.
    pub fn is_behind(&self) -> bool {
        self.is_durable && self.standing.borrow().owed.is_some()
    }
}
