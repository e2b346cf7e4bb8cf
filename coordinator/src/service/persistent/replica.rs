//! A persistent LP's copy on a worker, and the solves that start from its basis.

use std::{sync::Arc, time::Duration};

use coppice_model::{Goal, JobStatus, Settings, Status};
use coppice_proto::v1::{
    self, Change, ModelRequest, Resolve, Resolved, ResultPart, coordinator_message::Kind,
};
use tokio::time::timeout;

use super::Session;
use crate::{
    budget::Resident,
    service::hub::{Hub, in_proportion},
    state::{Solutions, WorkerId},
};

/// A solve that loses this many workers is left to a job, which knows when to give up.
const MOST_LOSSES: usize = 2;

/// Dropping it makes the worker forget the model.
pub struct Replica {
    hub: Arc<Hub>,
    worker: WorkerId,
    number: u64,
    /// The last change waits to travel with the solve, which saves the worker a waking.
    unsent: Option<Change>,
}

impl Replica {
    pub fn change(&mut self, change: Change) {
        if let change @ Some(_) = self.unsent.replace(change) {
            self.send(Some(ModelRequest { change, ..ModelRequest::default() }));
        }
    }

    /// Gives `None` if the worker is lost.
    async fn solve(&mut self, owner: &str, settings: &Settings) -> Option<Resolved> {
        let answer = self.hub.resolves.expect(self.number, self.worker, owner);
        let request =
            ModelRequest { change: self.unsent.take(), solve: true, settings: settings.to_pairs() };
        self.send(Some(request)).then_some(answer)?.await.ok()
    }

    fn send(&self, request: Option<ModelRequest>) -> bool {
        let order = Resolve { model: self.number, is_end: request.is_none(), request };
        self.hub.send(self.worker, Kind::Resolve(order))
    }
}

impl Drop for Replica {
    fn drop(&mut self) {
        self.hub.resolves.forget(self.number);
        self.send(None);
    }
}

impl Session {
    /// Gives `None` if a job must decide the model.
    pub(super) async fn solve_warm(&mut self) -> tonic::Result<Option<Vec<ResultPart>>> {
        let Settings { time_limit, cutoff, solutions, node_limit, count, .. } = self.model.settings;
        if !self.model.model.is_lp() {
            self.replica = None;
            return Ok(None);
        } else if cutoff.is_some() || solutions.is_some() || node_limit == Some(0) || count {
            return Ok(None);
        }
        let limit = time_limit.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        let began = self.hub.now();
        let answer = timeout(limit.unwrap_or(Duration::MAX), self.ask_worker()).await;
        let (seconds, owner) = (self.hub.now() - began, self.caller.name.clone());
        self.hub.with(|state, _| state.bill(&owner, seconds));
        let status = JobStatus { status: Status::TimeLimit, seconds, ..JobStatus::default() };
        let mut parts = match answer {
            Ok(answer) => {
                let Some(answer) = answer.filter(|it| it.is_optimal) else { return Ok(None) };
                let model = Arc::clone(&self.model);
                let parts = in_proportion(model.bytes(), || optimum(model, answer, status)).await?;
                let Some(parts) = parts else { return Ok(None) };
                parts
            }
            Err(_) => vec![ResultPart { status: Some(status.into()), ..ResultPart::default() }],
        };
        parts.iter_mut().flat_map(|it| &mut it.status).for_each(|it| it.owner.clone_from(&owner));
        Ok(Some(parts))
    }

    async fn ask_worker(&mut self) -> Option<Resolved> {
        let (hub, owner) = (&self.hub, &self.caller.name);
        for _ in 0..MOST_LOSSES {
            let (last, others) =
                (self.replica.as_ref().map(|it| it.worker), hub.resolves.count_of(owner));
            let number = hub.resolves.new_number();
            let worker = hub.with(|it, _| it.worker_for_resolve(owner, last, others, number))?;
            let mut replica = match self.replica.take().filter(|it| it.worker == worker) {
                Some(replica) => replica,
                None => {
                    let mut replica =
                        Replica { hub: Arc::clone(hub), worker, number, unsent: None };
                    let pieces = Change::building(&self.model.model);
                    pieces.into_iter().for_each(|piece| replica.change(piece));
                    replica
                }
            };
            if let Some(answer) = replica.solve(owner, &self.model.settings).await {
                self.replica = Some(replica);
                return Some(answer);
            }
        }
        None
    }
}

/// The result, if the worker's point passes the check and its bound is enough.
fn optimum(
    submission: Arc<Resident>,
    answer: Resolved,
    status: JobStatus,
) -> Option<Vec<ResultPart>> {
    let (model, settings) = (&submission.model, &submission.settings);
    let (goal, sign, mut point) =
        (Goal::new(model, settings), model.sense.sign(), vec![0.0; model.num_columns()]);
    for (column, value) in answer.point?.entries() {
        *point.get_mut(column)? = value;
    }
    let objective = settings.check().run(model, &point).ok()? + 0.0;
    goal.is_met(sign * objective, answer.bound).then_some(())?;
    let bound = sign * answer.bound.min(sign * objective) + 0.0;
    let status = v1::JobStatus::from(JobStatus {
        status: Status::Optimal,
        objective: Some(objective),
        bound: Some(bound),
        gap: Some(goal.gap(objective, bound)),
        lp_bound: Some(bound),
        root_bound: Some(bound),
        nodes: 1,
        ..status
    });
    let (best, duals) = (Some(Arc::new(point)), Some(answer.duals?));
    let mut parts =
        Vec::from_iter(Arc::new(Solutions { submission, best, list: None, duals }).parts());
    parts.first_mut()?.status = Some(status);
    Some(parts)
}
