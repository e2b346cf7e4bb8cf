//! The state machine behind a lock, with a clock and the channels that carry out its commands.

use std::{
    hash::{BuildHasher, RandomState},
    sync::{
        Arc, Mutex, MutexGuard, PoisonError,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    time::{Duration, Instant},
};

use coppice_model::JobStatus;
use coppice_proto::{Submission, v1::coordinator_message::Kind};
use rustc_hash::FxHashMap;
use tokio::sync::{Notify, OwnedSemaphorePermit, Semaphore, mpsc, oneshot, watch};
use tonic::Status;

use super::ServeError;
use crate::{
    Options,
    state::{
        Command, Coordinator, JobId, WorkerId,
        saved::{Header, Progress},
    },
    storage::{self, Duty, Reply, Storage, StoredJob, Task},
};

const SWEEP_SECONDS: f64 = 1.0;

/// A pool of more nodes is freed on a thread of its own, so that the result does not wait.
const LARGE_POOL: usize = 50_000;

/// An item on its way to a worker.
#[allow(clippy::large_enum_variant, reason = "the large variant is the common one")]
pub enum Outgoing {
    Message(Kind),
    Job(JobId, String, Arc<Submission>),
    Refusal(Status),
}

/// Unbounded, since the state machine cannot wait. A worker has at most two leases in it.
pub type WorkerSender = mpsc::UnboundedSender<Outgoing>;

struct Link {
    sender: WorkerSender,
    /// Dropping it tells the worker's task to stop listening.
    _membership: oneshot::Sender<()>,
}

struct Shared {
    state: Coordinator,
    storage: Storage,
    workers: FxHashMap<WorkerId, Link>,
    followers: FxHashMap<JobId, watch::Sender<()>>,
}

impl Shared {
    fn carry_out_commands(&mut self) {
        let Self { state, storage, workers, followers } = self;
        for command in state.commands() {
            match command {
                Command::Send(worker, kind) => send(workers.get(&worker), Outgoing::Message(kind)),
                Command::SendJob(worker, job, name, submission) => {
                    send(workers.get(&worker), Outgoing::Job(job, name, submission));
                }
                Command::Expel(worker) => {
                    let cause = Status::unavailable("this worker was silent for too long");
                    send(workers.remove(&worker).as_ref(), Outgoing::Refusal(cause));
                }
                Command::Improved(job, values) => {
                    storage.owe(job, Duty::Incumbent(values));
                    if let Some(followers) = followers.get(&job) {
                        followers.send_replace(());
                    }
                }
                Command::Save(job, checkpoint, chunks) => {
                    storage.order(Task::Save(job, checkpoint, chunks));
                }
                Command::Load(job, chunks) => storage.order(Task::Load(job, chunks)),
                Command::Ended { job, result, keeps_tree, pool } => {
                    storage.owe(job, Duty::Result(Box::new(result)));
                    if !keeps_tree {
                        storage.order(Task::Purge(job));
                    }
                    followers.remove(&job);
                    if pool.len() > LARGE_POOL {
                        // If no thread can be had, the pool is freed here with the closure.
                        let _ = std::thread::Builder::new().spawn(move || drop(pool));
                    }
                }
                Command::Forget(job) => storage.owe(job, Duty::Forget),
            }
        }
    }
}

fn send(link: Option<&Link>, item: Outgoing) {
    if let Some(link) = link {
        // This fails only if the worker's stream has ended, which its own task reports.
        let _ = link.sender.send(item);
    }
}

/// Whose stream it is. Each side has a limit of its own, so that neither can lock the other out.
#[derive(Clone, Copy)]
pub enum Side {
    Client,
    Worker,
}

pub struct Hub {
    pub options: Options,
    /// Held from admitting a job until it has started, and while deleting one.
    pub catalog_turn: tokio::sync::Mutex<()>,
    shared: Mutex<Shared>,
    streams: [Arc<Semaphore>; 2],
    started: Instant,
    /// In whole seconds since the start.
    last_sweep: AtomicU64,
    new_deadline: Notify,
    closing: watch::Sender<bool>,
}

impl Hub {
    pub fn open(
        options: Options,
        replies: mpsc::UnboundedSender<Reply>,
    ) -> Result<Self, ServeError> {
        let opened = options.state.as_ref().map(|path| storage::open(path, options.resume_jobs));
        let (folder, jobs) = opened.transpose().map_err(ServeError::State)?.unzip();
        let mut state =
            Coordinator::new(options.config(), RandomState::new().hash_one("job names"));
        for job in jobs.unwrap_or_default() {
            match job {
                StoredJob::Running(header, submission, progress) => {
                    state.start(0.0, header, submission.into(), *progress);
                }
                StoredJob::Resting(header, result) => state.remember(header, result.map(|it| *it)),
            }
        }
        let storage = Storage::start(folder, replies).map_err(ServeError::server)?;
        let (workers, followers) = Default::default();
        let streams = options.max_streams.min(Semaphore::MAX_PERMITS);
        Ok(Self {
            options,
            catalog_turn: Default::default(),
            shared: Mutex::new(Shared { state, storage, workers, followers }),
            streams: std::array::from_fn(|_| Arc::new(Semaphore::new(streams))),
            started: Instant::now(),
            last_sweep: AtomicU64::new(0),
            new_deadline: Notify::new(),
            closing: watch::Sender::new(false),
        })
    }

    /// Runs `event` with the state and the time, and carries out the commands that it leaves.
    pub fn with<T>(&self, event: impl FnOnce(&mut Coordinator, f64) -> T) -> T {
        let mut shared = self.lock();
        let answer = event(&mut shared.state, self.now());
        shared.carry_out_commands();
        answer
    }

    pub fn start(&self, header: Header, submission: Arc<Submission>, progress: Progress) {
        self.with(|state, now| state.start(now, header, submission, progress));
        self.new_deadline.notify_one();
    }

    pub fn order(&self, task: Task) {
        self.lock().storage.order(task);
    }

    pub fn is_durable(&self) -> bool {
        self.options.state.is_some()
    }

    pub fn is_failing(&self) -> bool {
        self.lock().storage.is_failing()
    }

    /// Whether some incumbent, result or deletion could not be stored.
    pub fn is_behind(&self) -> bool {
        self.lock().storage.is_behind()
    }

    /// Waits until the incumbents, results and deletions so far are on disk, or says why not.
    pub async fn settle(&self) -> Option<String> {
        let settled = self.lock().storage.settled();
        settled.await.map(|cause| format!("the coordinator cannot store its state: {cause}"))
    }

    /// Settles first, so that a client is never told of anything that a crash could take back. If the
    /// disk fails, the statuses say so.
    pub async fn confirm<'a>(&self, statuses: impl IntoIterator<Item = &'a mut JobStatus>) {
        let trouble = self.settle().await;
        for status in statuses {
            status.durable = self.is_durable();
            if let Some(trouble) = &trouble {
                status.warning += if status.warning.is_empty() { "" } else { "; " };
                status.warning += trouble;
            }
        }
    }

    /// A place among the open streams, for as long as the permit lives.
    pub fn open_stream(&self, side: Side) -> tonic::Result<OwnedSemaphorePermit> {
        Arc::clone(&self.streams[side as usize]).try_acquire_owned().map_err(|_| {
            Status::resource_exhausted(format!(
                "this coordinator has reached its limit of {} open streams (--max-streams)",
                self.options.max_streams
            ))
        })
    }

    /// The second value completes when the worker is expelled.
    pub fn add_worker(
        &self,
        name: &str,
        sender: WorkerSender,
    ) -> (WorkerId, oneshot::Receiver<()>) {
        let (_membership, expelled) = oneshot::channel();
        let mut shared = self.lock();
        let worker = shared.state.add_worker(self.now(), name);
        shared.workers.insert(worker, Link { sender, _membership });
        shared.carry_out_commands();
        (worker, expelled)
    }

    pub fn remove_worker(&self, worker: WorkerId) {
        self.lock().workers.remove(&worker);
        // At shutdown every stream ends, and no job is to blame for that.
        if !self.is_closing() {
            self.with(|state, now| state.remove_worker(now, worker));
        }
    }

    /// A channel that changes at each new incumbent, and is closed once the job has ended.
    pub fn follow(&self, job: JobId) -> watch::Receiver<()> {
        let mut shared = self.lock();
        if shared.state.is_running(job) {
            shared.followers.entry(job).or_default().subscribe()
        } else {
            watch::channel(()).1
        }
    }

    /// Sweeps once a second, and ends each job at its time limit. Never returns.
    pub async fn keep_time(&self) {
        let mut next_sweep = self.now() + SWEEP_SECONDS;
        loop {
            let seconds = self.with(|state, now| {
                if now >= next_sweep {
                    next_sweep = now + SWEEP_SECONDS;
                    self.last_sweep.store(now as u64, Relaxed);
                    state.sweep(now);
                } else {
                    state.tick(now);
                }
                state.next_deadline().min(next_sweep) - now
            });
            tokio::select! {
                () = tokio::time::sleep(Duration::from_secs_f64(seconds.max(0.0))) => {}
                () = self.new_deadline.notified() => {}
            }
        }
    }

    pub fn seconds_since_sweep(&self) -> f64 {
        self.now() - self.last_sweep.load(Relaxed) as f64
    }

    /// Passes the disk's answers to the state machine. Returns only if the storage thread crashes.
    pub async fn take_replies(&self, replies: &mut mpsc::UnboundedReceiver<Reply>) {
        while let Some(reply) = replies.recv().await {
            self.with(|state, now| match reply {
                Reply::Saved(job, last_chunk) => state.on_saved(now, job, last_chunk),
                Reply::Loaded(job, chunks) => state.on_loaded(now, job, chunks),
            });
        }
    }

    /// Writes a last checkpoint of every job.
    pub async fn save_all(&self) {
        if self.is_durable() {
            self.with(Coordinator::save_all);
            let (answer, flushed) = oneshot::channel();
            self.order(Task::Flush(answer));
            // An error means that there is no thread left to wait for.
            let _ = flushed.await;
        }
    }

    pub fn is_closing(&self) -> bool {
        *self.closing.borrow()
    }

    pub fn close(&self) {
        self.closing.send_replace(true);
    }

    /// Completes when the coordinator shuts down.
    pub async fn closed(&self) {
        // This cannot fail: the sender lives as long as `self`.
        let _ = self.closing.subscribe().wait_for(|&closing| closing).await;
    }

    /// Runs `work` unless the coordinator shuts down first.
    pub async fn while_open<T>(
        &self,
        work: impl Future<Output = tonic::Result<T>>,
    ) -> tonic::Result<T> {
        tokio::select! {
            biased;
            () = self.closed() => Err(Status::unavailable("the coordinator is shutting down")),
            outcome = work => outcome,
        }
    }

    fn lock(&self) -> MutexGuard<'_, Shared> {
        // A panic while handling one job should not take all the others with it.
        self.shared.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn now(&self) -> f64 {
        self.started.elapsed().as_secs_f64()
    }
}
