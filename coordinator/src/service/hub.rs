//! The state machine behind a lock, with a clock and the channels that carry out its commands.

use std::{
    hash::{BuildHasher, RandomState},
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::{Duration, Instant},
};

use coppice_proto::{Submission, v1::coordinator_message::Kind};
use rustc_hash::FxHashMap;
use tokio::sync::{Notify, mpsc, watch};

use crate::state::{Command, Coordinator, JobId, WorkerId};

/// Keeps a huge time limit, or none, within what a timer can express.
const LONGEST_SLEEP_SECONDS: f64 = 3600.0;

/// A pool of more nodes is freed on a thread of its own, so that the result does not wait.
const LARGE_POOL: usize = 50_000;

/// An item on its way to a worker.
#[allow(clippy::large_enum_variant, reason = "the large variant is the common one")]
pub enum Outgoing {
    Message(Kind),
    Job(JobId, Arc<Submission>),
    Refusal(tonic::Status),
}

/// Unbounded, since the state machine cannot wait. A worker has at most two leases in it.
pub type WorkerSender = mpsc::UnboundedSender<Outgoing>;

struct Shared {
    state: Coordinator,
    workers: FxHashMap<WorkerId, WorkerSender>,
    followers: FxHashMap<JobId, watch::Sender<()>>,
}

impl Shared {
    fn carry_out_commands(&mut self) {
        // A send fails only if the worker's stream has ended, which its own task reports.
        let send = |worker, item| self.workers.get(&worker).map(|sender| sender.send(item).is_ok());
        for command in self.state.commands() {
            match command {
                Command::Send(worker, message) => {
                    send(worker, Outgoing::Message(message));
                }
                Command::SendJob(worker, job, submission) => {
                    send(worker, Outgoing::Job(job, submission));
                }
                Command::Improved(job) => {
                    if let Some(followers) = self.followers.get(&job) {
                        followers.send_replace(());
                    }
                }
                Command::Ended(job, pool) => {
                    self.followers.remove(&job);
                    if pool.len() > LARGE_POOL {
                        // If no thread can be had, the pool is freed here with the closure.
                        let _ = std::thread::Builder::new().spawn(move || drop(pool));
                    }
                }
            }
        }
    }
}

pub struct Hub {
    shared: Mutex<Shared>,
    started: Instant,
    new_deadline: Notify,
    closing: watch::Sender<bool>,
}

impl Hub {
    pub fn new() -> Self {
        let state = Coordinator::new(RandomState::new().hash_one("job names"));
        let shared = Shared { state, workers: Default::default(), followers: Default::default() };
        Self {
            shared: Mutex::new(shared),
            started: Instant::now(),
            new_deadline: Notify::new(),
            closing: watch::Sender::new(false),
        }
    }

    /// Runs `event` with the state and the time, and carries out the commands that it leaves.
    pub fn with<T>(&self, event: impl FnOnce(&mut Coordinator, f64) -> T) -> T {
        let mut shared = self.lock();
        let answer = event(&mut shared.state, self.now());
        shared.carry_out_commands();
        answer
    }

    pub fn submit(&self, submission: Submission) -> String {
        let name = self.with(|state, now| state.submit(now, submission));
        self.new_deadline.notify_one();
        name
    }

    pub fn add_worker(&self, name: &str, sender: WorkerSender) -> WorkerId {
        let mut shared = self.lock();
        let worker = shared.state.add_worker(self.now(), name);
        shared.workers.insert(worker, sender);
        shared.carry_out_commands();
        worker
    }

    pub fn remove_worker(&self, worker: WorkerId) {
        self.lock().workers.remove(&worker);
        self.with(|state, now| state.remove_worker(now, worker));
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

    /// Ends each job at its time limit, whatever its workers do. Never returns.
    pub async fn enforce_time_limits(&self) {
        loop {
            let seconds = self.with(|state, now| {
                state.tick(now);
                state.next_deadline() - now
            });
            let wait = Duration::from_secs_f64(seconds.clamp(0.0, LONGEST_SLEEP_SECONDS));
            tokio::select! {
                () = tokio::time::sleep(wait) => {}
                () = self.new_deadline.notified() => {}
            }
        }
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
            () = self.closed() => Err(tonic::Status::unavailable("the coordinator is shutting down")),
            outcome = work => outcome,
        }
    }

    fn lock(&self) -> MutexGuard<'_, Shared> {
        // A panic while handling one job should not take all the others with it.
        self.shared.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn now(&self) -> f64 {
        self.started.elapsed().as_secs_f64()
    }
}
