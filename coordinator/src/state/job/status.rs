//! A job as its clients see it: in the model's own sense and names.

use std::{collections::BTreeMap, sync::Arc};

use coppice_model::{
    FEASIBILITY_TOLERANCE, JobStatus, Status, WorkerShare, tolerance::DATA_ROUNDING,
};
use coppice_proto::v1;

use super::{Job, listing::Listing};
use crate::{
    budget::Budget,
    state::{JobResult, Solutions, pool::Pool, result::List, roster::Roster},
};

/// A status must fit into one message, and thousands of them into memory.
const MOST_NAME_CHARS: usize = 256;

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
        let objective = self.wanted_incumbent().and_then(|incumbent| shown(incumbent.objective));
        let bound = shown(search.bound);
        let mut cuts = self.totals.cuts.clone();
        add_cut_counts(&mut cuts, &search.unreported_cuts);
        let workers = self.shares.iter().map(|(&id, share)| {
            let worker = roster.get(id);
            share.snapshot(now, worker.map_or(0.0, |w| w.unreported_seconds(self.id, now)))
        });
        JobStatus {
            job: self.name().into(),
            model_name: self.model_name(),
            status: self.stage(),
            message: self.failure.clone().unwrap_or_default(),
            objective,
            bound,
            gap: objective.zip(bound).map(|(objective, bound)| self.goal.gap(objective, bound)),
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

    pub fn model_name(&self) -> String {
        self.submission.model.name.chars().take(MOST_NAME_CHARS).collect()
    }

    /// A status with what only the API's form has.
    pub fn message(&self, status: JobStatus) -> Arc<v1::JobStatus> {
        let (owner, file_name) = (self.header.owner.clone(), self.header.file_name.clone());
        Arc::new(v1::JobStatus {
            presolved: self.search.presolved,
            owner,
            file_name,
            ..status.into()
        })
    }

    pub fn solutions(&self, budget: &Budget) -> Arc<Solutions> {
        let list = self.listing.as_ref().map(|it| it.list(false, budget));
        self.solutions_with(list.or_else(|| self.counted(false, budget)), false)
    }

    fn solutions_with(&self, list: Option<List>, is_proven: bool) -> Arc<Solutions> {
        let best = self.wanted_incumbent().map(|incumbent| Arc::clone(&incumbent.values));
        Arc::new(Solutions {
            submission: Arc::clone(&self.submission),
            list,
            duals: self.duals.clone().filter(|_| is_proven && best.is_some()),
            best,
        })
    }

    /// Whether the nodes that could not be decided may hold something that is wanted.
    fn is_in_doubt(&self) -> bool {
        let bound = self.search.pool.dropped_bound().max(self.search.bound);
        self.search.is_undecided
            && match self.limit() {
                Some(limit) => self.search.pool.dropped_bound() < limit,
                None => {
                    bound < self.objective()
                        && !self.goal.is_met(self.objective(), bound + self.last_digits())
                }
            }
    }

    /// What the last digits of the incumbent's continuous values are worth, as long as that is slight.
    /// No solution in doubles can be expected nearer to the optimum.
    fn last_digits(&self) -> f64 {
        let (Some(best), model) = (self.wanted_incumbent(), &self.submission.model) else {
            return 0.0;
        };
        let continuous = (0..model.num_columns()).filter(|&column| !model.integer[column]);
        let terms: f64 = continuous.map(|at| (model.cost[at] * best.values[at]).abs()).sum();
        (DATA_ROUNDING * terms).min(FEASIBILITY_TOLERANCE * self.goal.size(best.objective))
    }

    /// What to know of a search that has no node left.
    fn warning(&self, is_proven: bool, status: &JobStatus) -> String {
        const CAUSE: &str = "floating-point arithmetic could not decide a part of the search";
        const REMEDY: &str = "bring the model's largest and smallest numbers closer together";
        match (is_proven, status.objective, self.submission.settings.cutoff) {
            (false, Some(_), _) => {
                format!("not proven: {CAUSE}, so a better solution may exist; {REMEDY}")
            }
            (false, None, _) => format!("not proven: {CAUSE}, so a solution may exist; {REMEDY}"),
            (true, None, Some(cutoff)) => {
                format!("no solution is as good as the cutoff {cutoff}; there may be worse ones")
            }
            _ => String::new(),
        }
    }

    /// The result of ending now with `verdict`, and the nodes that are left over.
    pub fn conclude(
        mut self,
        now: f64,
        verdict: Status,
        roster: &Roster,
        budget: &Budget,
    ) -> (JobResult, Pool) {
        if verdict == Status::Unbounded {
            self.incumbent = None;
            self.listing = Listing::new(&self.submission.settings, self.goal, budget);
        }
        let is_closed = matches!(verdict, Status::Optimal | Status::Infeasible);
        let is_proven = is_closed && !self.is_in_doubt();
        let mut status = self.status(now, roster);
        if is_closed {
            status.warning = self.warning(is_proven, &status);
        }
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
        let list = self.listing.take().map(|listing| listing.into_list(is_proven, budget));
        let list = list.or_else(|| self.counted(is_proven, budget));
        let (status, solutions) = (self.message(status), self.solutions_with(list, is_proven));
        (JobResult { status, solutions }, self.search.pool)
    }
}
