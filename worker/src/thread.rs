//! The search thread of one job: it answers the job's leases, each in its turn.

use std::{
    io,
    panic::{AssertUnwindSafe, catch_unwind},
    sync::{Arc, mpsc},
    thread::{Builder, JoinHandle},
    time::Instant,
};

use coppice_base::prelude::*;
use coppice_proto::{
    SubmissionBuilder,
    v1::{self, worker_message::Kind},
};

use crate::{
    job::Job,
    outbox::Outbox,
    signals::{Inbox, Signals},
    turns::Turns,
    wire::fault,
};

pub const STACK_BYTES: usize = 64 << 20;

/// What the threads of one stream share.
#[derive(Clone)]
pub struct Stream {
    pub worker: Arc<str>,
    pub turns: Arc<Turns>,
    pub outbox: Outbox,
}

/// The stream's side of a thread. The thread ends when `leases` is dropped.
pub struct Thread {
    pub leases: Option<mpsc::Sender<v1::Lease>>,
    pub inbox: Arc<Inbox>,
    pub signals: Arc<Signals>,
    pub handle: JoinHandle<()>,
    /// For how many ticks in a row it has shown no life.
    pub silent_ticks: u32,
}

impl Thread {
    pub fn start(
        job: u64,
        name: String,
        parts: SubmissionBuilder,
        stream: Stream,
    ) -> io::Result<Self> {
        let (inbox, signals): (Arc<Inbox>, Arc<Signals>) = Default::default();
        let ((leases, orders), own) = (mpsc::channel(), (inbox.clone(), signals.clone()));
        let handle =
            Builder::new().name("search".into()).stack_size(STACK_BYTES).spawn(move || {
                let (worker, (inbox, signals)) = (&*stream.worker, own);
                tracing::info!(job = name, worker, "job received");
                let _inside = tracing::info_span!("search", job = name, worker).entered();
                let mut opened = guarded(|| {
                    let submission = parts.finish().map_err(|error| fatal(&error.to_string()))?;
                    Ok(Job::new(job, submission, inbox, signals.clone(), stream.outbox.clone()))
                });
                orders.into_iter().for_each(|lease| answer(&mut opened, lease, &signals, &stream));
                stream.outbox.send(Kind::Stopped(v1::Stopped { job }));
            })?;
        Ok(Self { leases: Some(leases), inbox, signals, handle, silent_ticks: 0 })
    }
}

fn answer(opened: &mut Result<Job>, order: v1::Lease, signals: &Signals, stream: &Stream) {
    let (job, lease) = (order.job, order.id);
    stream.turns.wait(lease);
    let started = Instant::now();
    let answer = match opened {
        _ if !signals.begin(lease) => Err(Abort::Stopped),
        Ok(opened) => guarded(|| opened.work(order)),
        Err(abort) => Err(abort.clone()),
    };
    if signals.end() {
        let busy_seconds = started.elapsed().as_secs_f64();
        stream.outbox.send(match answer {
            Ok(it) => Kind::Report(v1::Report { job, lease, busy_seconds, ..it }),
            Err(abort) => Kind::Fault(v1::Fault { job, lease, ..fault(abort) }),
        });
    }
    stream.turns.leave(lease);
}

/// A fault in one job's search must not take the worker from the other jobs. The job gets another chance on the
/// plain model.
pub fn guarded<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    let failure = |_| Err(Abort::Trouble("the search failed; see the worker's log".into()));
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(failure)
}
