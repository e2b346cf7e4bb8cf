//! The core behind its lock, with a clock, and all that calls share.

use std::{
    hash::{BuildHasher, RandomState},
    sync::{
        Arc, Mutex, MutexGuard, PoisonError,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    time::{Duration, Instant},
};

use coppice_proto::v1;
use tokio::sync::{Notify, OwnedSemaphorePermit, Semaphore, mpsc, oneshot, watch};
use tonic::Status;

use super::{
    ServeError,
    access::{Access, Caller},
    core::{Core, Link, Outgoing, WorkerSender},
    error::{crashed, no_job},
    registry::{Entry, Registry},
    resolves::Resolves,
    restoring::restore,
};
use crate::{
    Options,
    budget::{Budget, Resident},
    state::{
        Coordinator, WorkerId,
        saved::{Header, Progress},
    },
    storage::{self, Crashes, Reply, Storage, StorageError, Task},
};

const SWEEP_SECONDS: f64 = 1.0;
/// How old the status of a running job may be. A new incumbent and the job's end show at once.
const PUBLISH_SECONDS: f64 = 0.1;

/// A pass over a smaller model takes less time than handing it to another thread.
const QUICK_BYTES: u64 = 256 << 10;

/// Does a pass over a model of this size, without holding up other calls.
pub async fn in_proportion<T: Send + 'static>(
    bytes: u64,
    work: impl FnOnce() -> T + Send + 'static,
) -> tonic::Result<T> {
    if bytes <= QUICK_BYTES {
        Ok(work())
    } else {
        tokio::task::spawn_blocking(work).await.map_err(crashed)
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
    pub budget: Budget,
    pub access: Access,
    pub registry: Registry,
    pub resolves: Resolves,
    pub storage: Storage,
    pub crashes: Option<Crashes>,
    /// Held from admitting a job until it has started, and while deleting one.
    pub catalog_turn: tokio::sync::Mutex<()>,
    core: Mutex<Core>,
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
        let (access, config) =
            (Access::open(&options).map_err(ServeError::Users)?, options.config());
        let budget = config.budget.clone();
        let mut state = Coordinator::new(config, RandomState::new().hash_one("job names"));
        access.set_quotas(&mut state, 0.0);
        let open = |path| {
            storage::open(path, options.resume_jobs, |job| restore(&mut state, &budget, job))
        };
        let opened = options.state.as_deref().map(open).transpose();
        let (folder, crashes) = opened.map_err(ServeError::State)?.unzip();
        let streams = options.max_streams.min(Semaphore::MAX_PERMITS);
        let hub = Self {
            options,
            budget,
            access,
            registry: Registry::default(),
            resolves: Resolves::default(),
            storage: Storage::start(folder, replies).map_err(ServeError::server)?,
            crashes,
            catalog_turn: Default::default(),
            core: Mutex::new(Core { state, workers: Default::default(), explains: false }),
            streams: std::array::from_fn(|_| Arc::new(Semaphore::new(streams))),
            started: Instant::now(),
            last_sweep: AtomicU64::new(0),
            new_deadline: Notify::new(),
            closing: watch::Sender::new(false),
        };
        hub.with(|_, _| ());
        Ok(hub)
    }

    /// Runs `event` with the state and the time, and carries out the commands that it leaves.
    pub fn with<T>(&self, event: impl FnOnce(&mut Coordinator, f64) -> T) -> T {
        self.with_core(|core, now| event(&mut core.state, now))
    }

    fn with_core<T>(&self, event: impl FnOnce(&mut Core, f64) -> T) -> T {
        let (mut core, now) = (self.lock(), self.now());
        let answer = event(&mut core, now);
        core.carry_out_commands(now, &self.storage, &self.registry);
        answer
    }

    pub fn start(&self, header: Header, submission: Arc<Resident>, progress: Progress) {
        self.with_news(|state, now| state.start(now, header, submission, progress));
    }

    /// For an event that may set workers going on a job that was waiting.
    pub fn with_news<T>(&self, event: impl FnOnce(&mut Coordinator, f64) -> T) -> T {
        let answer = self.with(event);
        self.new_deadline.notify_one();
        answer
    }

    pub fn keep_infeasible_models(&self) {
        self.lock().explains = true;
    }

    pub fn is_durable(&self) -> bool {
        self.options.state.is_some()
    }

    pub fn find(&self, caller: &Caller, name: &str) -> tonic::Result<Arc<Entry>> {
        self.registry.find(caller, name).ok_or_else(|| no_job(name))
    }

    /// Has the storage thread do a task, and waits for its answer.
    pub async fn ask<T>(
        &self,
        task: impl FnOnce(oneshot::Sender<Result<T, StorageError>>) -> Task,
    ) -> tonic::Result<Result<T, StorageError>> {
        let (answer, answered) = oneshot::channel();
        self.storage.order(task(answer));
        answered.await.map_err(crashed)
    }

    /// Waits until these duties are on disk, or says why not.
    pub async fn settle(&self, duties: &[u64]) -> Option<String> {
        let trouble = self.storage.settled(duties).await;
        trouble.map(|cause| format!("the coordinator cannot store its state: {cause}"))
    }

    /// Settles first, so that a client is never told of anything that a crash could take back. If the
    /// disk fails, the statuses say so.
    pub async fn confirm<'a>(
        &self,
        duties: &[u64],
        statuses: impl IntoIterator<Item = &'a mut v1::JobStatus>,
    ) {
        let trouble = self.settle(duties).await;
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
        let worker = self.with_core(|core, now| {
            let worker = core.state.add_worker(now, name);
            core.workers.insert(worker, Link { sender, _membership });
            worker
        });
        self.new_deadline.notify_one();
        (worker, expelled)
    }

    /// Returns whether the worker is still there.
    pub fn send(&self, worker: WorkerId, message: v1::coordinator_message::Kind) -> bool {
        let core = self.lock();
        core.workers
            .get(&worker)
            .is_some_and(|it| it.sender.send(Outgoing::Message(message)).is_ok())
    }

    pub fn remove_worker(&self, worker: WorkerId) {
        self.lock().workers.remove(&worker);
        self.resolves.abandon(worker);
        // At shutdown every stream ends, and no job is to blame for that.
        if !self.is_closing() {
            self.with(|state, now| state.remove_worker(now, worker));
        }
    }

    /// Sweeps once a second, publishes the jobs' progress, and ends each job at its time limit. Never returns.
    pub async fn keep_time(&self) {
        let (mut next_sweep, mut published) = (self.now() + SWEEP_SECONDS, 0.0);
        loop {
            let seconds = self.with(|state, now| {
                if now >= next_sweep {
                    next_sweep = now + SWEEP_SECONDS;
                    self.last_sweep.store(now as u64, Relaxed);
                    state.sweep(now);
                } else {
                    state.tick(now);
                }
                let mut next = state.next_deadline().min(next_sweep);
                if now >= published + PUBLISH_SECONDS {
                    self.crashes.iter().for_each(|it| it.note_heaviest(state.heaviest_job()));
                    published = if state.show_progress() { now } else { published };
                }
                if now < published + PUBLISH_SECONDS {
                    next = next.min(published + PUBLISH_SECONDS);
                }
                next - now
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
                Reply::Fetched(job, answer) => {
                    state.on_fetched(now, job, answer.map_err(|cause| cause.to_string()));
                    self.new_deadline.notify_one();
                }
            });
        }
    }

    /// Writes a last checkpoint of every job.
    pub async fn save_all(&self) {
        if self.is_durable() {
            self.with(Coordinator::save_all);
            let (answer, flushed) = oneshot::channel();
            self.storage.order(Task::Flush(answer));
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

    fn lock(&self) -> MutexGuard<'_, Core> {
        // A panic while handling one job should not take all the others with it.
        self.core.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn now(&self) -> f64 {
        self.started.elapsed().as_secs_f64()
    }
}
