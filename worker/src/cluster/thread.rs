//! The search thread: it takes leases in order, and answers each.

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    sync::{Arc, mpsc::Receiver},
    time::Instant,
};

use coppice_proto::{
    SubmissionBuilder,
    v1::{self, fault, worker_message::Kind},
};
use rustc_hash::FxHashMap;
use tracing::Span;

use super::{
    Outbox,
    job::Job,
    signals::{Findings, Signals},
};

pub enum Order {
    /// A job, by its number and its name.
    Open(u64, String, Box<SubmissionBuilder>, Arc<Findings>),
    /// A lease, and when it arrived.
    Work(Box<v1::Lease>, Instant),
    Close(u64),
}

pub fn serve(worker: &str, orders: &Receiver<Order>, signals: &Arc<Signals>, outbox: &Outbox) {
    let mut jobs: FxHashMap<u64, (Span, Result<Job, String>)> = FxHashMap::default();
    for order in orders {
        match order {
            Order::Open(number, name, parts, findings) => {
                let span = tracing::info_span!("search", job = name, worker);
                tracing::info!(job = name, worker, "job received");
                let job = parts.finish().map_err(|error| error.to_string()).map(|submission| {
                    Job::new(number, submission, findings, signals.clone(), outbox.clone())
                });
                jobs.insert(number, (span, job));
            }
            Order::Close(number) => drop(jobs.remove(&number)),
            Order::Work(lease, arrived) => {
                let (job, id, started) = (lease.job, lease.id, Instant::now());
                if !signals.begin(id) {
                    continue;
                }
                let answer = match jobs.get_mut(&job) {
                    // A fault in one job's search must not take the worker from the other jobs. The job
                    // gets another chance on the plain model.
                    Some((span, Ok(job))) => {
                        let _inside = span.enter();
                        catch_unwind(AssertUnwindSafe(|| job.work(*lease, arrived))).unwrap_or_else(
                            |_| {
                                Err(fault(
                                    fault::Kind::Presolve,
                                    "the search failed; see the worker's log",
                                ))
                            },
                        )
                    }
                    Some((_, Err(message))) => Err(fatal(message)),
                    None => Err(fatal("the worker got a lease for a job that it does not have")),
                };
                if signals.end() {
                    let busy_seconds = started.elapsed().as_secs_f64();
                    outbox.send(match answer {
                        Ok(rest) => {
                            Kind::Report(v1::Report { job, lease: id, busy_seconds, ..rest })
                        }
                        Err(rest) => Kind::Fault(v1::Fault { job, lease: id, ..rest }),
                    });
                }
            }
        }
    }
}

pub fn fatal(message: &str) -> v1::Fault {
    fault(fault::Kind::Fatal, message)
}

pub fn fault(kind: fault::Kind, message: &str) -> v1::Fault {
    v1::Fault { kind: kind.into(), message: message.into(), ..Default::default() }
}
