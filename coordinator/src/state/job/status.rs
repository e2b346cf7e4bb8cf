//! A job as its clients see it: in the model's own sense and names.

use std::{collections::BTreeMap, sync::Arc};

use coppice_model::{JobStatus, Status, WorkerShare, relative_gap};

use super::Job;
use crate::state::{pool::Pool, roster::Roster};

/// A nonzero variable of a solution.
#[derive(Clone, Debug, PartialEq)]
pub struct Variable {
    pub column: u32,
    pub name: String,
    pub value: f64,
}

/// A job's status and best solution. Nothing else remains of a job that has ended.
#[derive(Clone, Debug)]
pub struct JobResult {
    pub status: JobStatus,
    pub solution: Arc<[Variable]>,
}

#[derive(Debug, Default)]
pub struct Totals {
    pub nodes: u64,
    pub submip_seconds: f64,
    pub cuts: BTreeMap<String, u64>,
}

/// One worker's account with one job.
#[derive(Debug)]
pub struct Share {
    pub name: String,
    pub holds_job: bool,
    pub nodes: u64,
    pub busy_seconds: f64,
    /// From when on both the job and the worker were there.
    since: f64,
    pub left_at: Option<f64>,
}

impl Share {
    pub fn new(name: &str, since: f64) -> Self {
        let name = name.to_owned();
        Self { name, holds_job: false, nodes: 0, busy_seconds: 0.0, since, left_at: None }
    }

    fn snapshot(&self, now: f64, unreported_seconds: f64) -> WorkerShare {
        let present = self.left_at.unwrap_or(now) - self.since;
        let solving = self.busy_seconds + unreported_seconds;
        let busy = if present > 0.0 { (solving / present).min(1.0) } else { 0.0 };
        WorkerShare {
            id: self.name.clone(),
            nodes: self.nodes,
            busy,
            connected: self.left_at.is_none(),
        }
    }
}

pub fn add_cut_counts(total: &mut BTreeMap<String, u64>, added: &BTreeMap<String, u64>) {
    for (family, &count) in added {
        let sum = total.entry(family.clone()).or_default();
        *sum = sum.saturating_add(count);
    }
}

impl Job {
    pub fn stage(&self) -> Status {
        if self.shares.is_empty() && self.totals.nodes == 0 {
            Status::Queued
        } else {
            Status::Running
        }
    }

    pub fn status(&self, now: f64, roster: &Roster) -> JobStatus {
        let search = &self.search;
        let sign = self.submission.model.sense.sign();
        // Adding zero turns -0.0 into 0.0.
        let shown = |value: f64| value.is_finite().then_some(sign * value + 0.0);
        let (objective, bound) = (shown(self.objective()), shown(search.bound));
        let mut cuts = self.totals.cuts.clone();
        add_cut_counts(&mut cuts, &search.unreported_cuts);
        let workers = self.shares.iter().map(|(&id, share)| {
            let worker = roster.get(id);
            share.snapshot(now, worker.map_or(0.0, |w| w.unreported_seconds(self.id, now)))
        });
        JobStatus {
            job: self.name.clone(),
            model_name: self.submission.model.name.clone(),
            status: self.stage(),
            message: self.failure.clone().unwrap_or_default(),
            objective,
            bound,
            gap: objective.zip(bound).map(|(objective, bound)| relative_gap(objective, bound)),
            lp_bound: shown(search.lp_bound).filter(|_| !search.relaxation_unbounded()),
            root_bound: shown(search.root_bound.min(self.objective())),
            nodes: self.totals.nodes,
            open_nodes: search.open_nodes() as u64,
            seconds: self.seconds(now),
            submip_seconds: self.totals.submip_seconds,
            cuts,
            structures: search.structures.clone(),
            workers: workers.collect(),
            ..JobStatus::default()
        }
    }

    pub fn result(&self, now: f64, roster: &Roster) -> JobResult {
        let values = self.incumbent.as_ref().map_or(&[][..], |incumbent| &incumbent.values[..]);
        let nonzeros = values.iter().enumerate().filter(|&(_, &value)| value != 0.0);
        let solution = nonzeros.map(|(column, &value)| {
            let name = self.submission.model.column_name(column).into_owned();
            Variable { column: column as u32, name, value }
        });
        JobResult { status: self.status(now, roster), solution: solution.collect() }
    }

    /// The result of ending now with `verdict`, and the nodes that are left over.
    pub fn conclude(mut self, now: f64, verdict: Status, roster: &Roster) -> (JobResult, Pool) {
        if verdict == Status::Unbounded {
            self.incumbent = None;
        }
        let mut result = self.result(now, roster);
        let status = &mut result.status;
        status.status = verdict;
        if matches!(verdict, Status::Optimal | Status::Infeasible | Status::Unbounded) {
            status.open_nodes = 0;
        }
        // A failed search proves nothing, and the other two have no finite bound.
        if matches!(verdict, Status::Failed | Status::Infeasible | Status::Unbounded) {
            (status.bound, status.gap) = (None, None);
        }
        if verdict == Status::Failed {
            status.root_bound = None;
        }
        (result, self.search.pool)
    }
}
