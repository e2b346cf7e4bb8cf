//! Which jobs have crashed the coordinator. A job is blamed if the process aborts or panics while handling it, or
//! dies while that job has most of a memory that is nearly full. A kill from outside blames nobody.

use std::{
    cell::Cell,
    fs::{self, File},
    io::{self, Write},
    path::Path,
    sync::{
        Arc, Weak,
        atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
    },
    thread,
    time::Duration,
};

use signal_hook::{SigId, consts::SIGABRT, low_level};

use crate::state::JobId;

/// A job is failed that has crashed the coordinator so often.
pub const MOST_CRASHES: usize = 2;

/// It has a job's number, in eight bytes, for each crash.
const FILE: &str = "CRASHES";
/// Jobs are numbered from 1.
const NOBODY: JobId = 0;
/// The system kills without notice, so the blame is written ahead from this share of the memory on.
const ALARM_SHARE: f64 = 0.85;
const WATCH_INTERVAL: Duration = Duration::from_millis(25);

thread_local! {
    static IN_HAND: Cell<JobId> = const { Cell::new(NOBODY) };
}

/// Runs `work`, for which the job takes the blame.
pub fn handling<T>(job: JobId, work: impl FnOnce() -> T) -> T {
    let outer = IN_HAND.replace(job);
    let outcome = work();
    IN_HAND.set(outer);
    outcome
}

pub struct Crashes {
    file: Arc<File>,
    earlier: Vec<JobId>,
    heaviest: Arc<AtomicU64>,
    on_abort: SigId,
}

impl Crashes {
    pub fn watch(folder: &Path) -> io::Result<Self> {
        let file = Arc::new(File::options().create(true).append(true).open(folder.join(FILE))?);
        let bytes = fs::read(folder.join(FILE))?;
        let earlier = Vec::from_iter(bytes.as_chunks().0.iter().copied().map(JobId::from_le_bytes));
        let (heaviest, marks) = (Arc::new(AtomicU64::new(NOBODY)), Arc::clone(&file));
        let (watched, alarms) = (Arc::downgrade(&heaviest), Arc::clone(&file));
        let blamed = Arc::new(AtomicU64::new(NOBODY));
        let (blamed_ahead, has_marked) = (Arc::clone(&blamed), AtomicBool::new(false));
        thread::Builder::new()
            .name("memory".into())
            .spawn(move || watch_memory(&watched, &alarms, &blamed))?;
        let blame = move || {
            // One crash counts once, even if the signal comes again.
            let job = IN_HAND.get();
            if ![NOBODY, blamed_ahead.load(Relaxed)].contains(&job)
                && !has_marked.swap(true, Relaxed)
            {
                mark(&marks, job);
            }
            let _ = low_level::emulate_default_handler(SIGABRT);
        };
        // SAFETY: the handler uses atomics and a thread-local that needs no setting up, and calls only `write` and a function
        // made for handlers.
        let on_abort = unsafe { low_level::register(SIGABRT, blame) }?;
        Ok(Self { file, earlier, heaviest, on_abort })
    }

    pub fn count(&self, job: JobId) -> usize {
        self.earlier.iter().filter(|&&it| it == job).count()
    }

    /// Forgets the crashes of the other jobs, whose numbers may be used again.
    pub fn retain(&mut self, is_unfinished: impl Fn(JobId) -> bool) -> io::Result<()> {
        if !self.earlier.iter().all(|&job| is_unfinished(job)) {
            self.earlier.retain(|&job| is_unfinished(job));
            self.file.set_len(0)?;
            self.earlier.iter().for_each(|&job| mark(&self.file, job));
        }
        Ok(())
    }

    pub fn note_heaviest(&self, job: Option<JobId>) {
        self.heaviest.store(job.unwrap_or(NOBODY), Relaxed);
    }

    /// For a thread that is unwinding.
    pub fn note_panic(&self) {
        mark(&self.file, IN_HAND.get());
    }
}

impl Drop for Crashes {
    fn drop(&mut self) {
        low_level::unregister(self.on_abort);
    }
}

fn mark(mut file: &File, job: JobId) {
    if job != NOBODY {
        // If this fails, the job has one more try.
        let _ = file.write(&job.to_le_bytes());
    }
}

fn watch_memory(heaviest: &Weak<AtomicU64>, file: &File, blamed: &AtomicU64) {
    let alarm = ALARM_SHARE * coppice_model::usable_memory() as f64;
    let mut length = 0;
    while let Some(bytes) = own_memory() {
        let suspect = heaviest.upgrade().map(|job| job.load(Relaxed));
        let due = suspect.filter(|_| bytes > alarm).unwrap_or(NOBODY);
        if due != blamed.load(Relaxed) {
            match blamed.swap(due, Relaxed) {
                NOBODY => length = file.metadata().map_or(0, |it| it.len()),
                _ => drop(file.set_len(length)),
            }
            mark(file, due);
        }
        if suspect.is_none() {
            return;
        }
        thread::sleep(WATCH_INTERVAL);
    }
}

/// In bytes, where the system says.
fn own_memory() -> Option<f64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("RssAnon:"))?;
    Some(1024.0 * line.split_whitespace().next()?.parse::<f64>().ok()?)
}
