//! The search thread: it takes leases in order, and answers each.

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    sync::{Arc, mpsc::Receiver},
    time::Instant,
};

use coppice_base::prelude::*;
use coppice_proto::{
    SubmissionBuilder,
    v1::{self, worker_message::Kind},
};
use rustc_hash::FxHashMap;
use tracing::Span;

use crate::{
    job::Job,
    outbox::Outbox,
    signals::{Inbox, Signals},
    wire::fault,
};

pub enum Order {
    /// A job, by its number and its name.
    Open(u64, String, Box<SubmissionBuilder>, Arc<Inbox>),
    Work(Box<v1::Lease>),
    Close(u64),
}

pub fn serve(worker: &str, orders: &Receiver<Order>, signals: &Arc<Signals>, outbox: &Outbox) {
    let mut jobs: FxHashMap<u64, (Span, Result<Job, String>)> = FxHashMap::default();
    for order in orders {
        match order {
            Order::Open(number, name, parts, inbox) => {
                let span = tracing::info_span!("search", job = name, worker);
                tracing::info!(job = name, worker, "job received");
                let job = parts.finish().map_err(|error| error.to_string()).map(|submission| {
                    Job::new(number, submission, inbox, signals.clone(), outbox.clone())
                });
                jobs.insert(number, (span, job));
            }
            Order::Close(number) => drop(jobs.remove(&number)),
            Order::Work(lease) => {
                let (job, id, started) = (lease.job, lease.id, Instant::now());
                if !signals.begin(id) {
                    continue;
                }
                let answer = match jobs.get_mut(&job) {
                    // A fault in one job's search must not take the worker from the other jobs. The job
                    // gets another chance on the plain model.
                    Some((span, Ok(job))) => {
                        let _inside = span.enter();
                        let failure =
                            Abort::Trouble("the search failed; see the worker's log".into());
                        catch_unwind(AssertUnwindSafe(|| job.work(*lease))).unwrap_or(Err(failure))
                    }
                    Some((_, Err(message))) => Err(fatal(message)),
                    None => Err(fatal("the worker got a lease for a job that it does not have")),
                };
                if signals.end() {
                    let busy_seconds = started.elapsed().as_secs_f64();
                    outbox.send(match answer {
                        Ok(it) => Kind::Report(v1::Report { job, lease: id, busy_seconds, ..it }),
                        Err(abort) => Kind::Fault(v1::Fault { job, lease: id, ..fault(abort) }),
                    });
                }
            }
        }
    }
}
