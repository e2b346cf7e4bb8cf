//! Why a job is infeasible, as `coppice explain` finds it: by solving parts of the model, each as a job of the
//! caller's.

use std::sync::Arc;

use axum::{
    Extension,
    extract::{Path, State},
};
use coppice_model::{
    Model, Settings, Status,
    conflict::{self, Conflict, Verdict},
};
use coppice_proto::Submission;
use serde_json::json;

use super::{
    Site, Visit,
    calls::{Json, Reply},
};
use crate::{
    service::{
        access::Caller,
        admission::{self, Upload},
        error::exhausted,
        hub::{Hub, Side},
        jobs,
        registry::Entry,
        results::ResultReader,
    },
    storage::Task,
};

/// The limit on each part.
const PART_SECONDS: f64 = 60.0;

pub(super) async fn explain(
    State(site): State<Site>,
    Extension(visit): Extension<Visit>,
    Path(job): Path<String>,
) -> Reply {
    let (hub, caller) = (site.hub, visit.caller);
    let (entry, _place) = (hub.find(&caller, &job)?, hub.open_stream(Side::Client)?);
    let stored =
        hub.ask(|answer| Task::ReadModel(entry.id, hub.budget.overdraw(0), answer)).await?;
    let Some((Submission { model, .. }, _charge)) = stored.map_err(exhausted)? else {
        let cause = "this job's model has not been kept; run `coppice explain` on its file";
        return Err(tonic::Status::not_found(cause).into());
    };
    let mut parts =
        Parts { hub, caller, file_name: format!("a part of job {job}"), warning: String::new() };
    let (status, Conflict { members, is_irreducible }) =
        match conflict::find(&mut parts, &model).await? {
            Verdict::Infeasible(conflict) => ("infeasible", conflict),
            Verdict::Feasible => ("feasible", Conflict::default()),
            Verdict::Undecided => ("unknown", Conflict::default()),
        };
    let members =
        Vec::from_iter(members.iter().map(|it| it.columns(&model, |value| value.to_string())));
    Ok(Json(
        json!({ "status": status, "irreducible": is_irreducible, "members": members, "warning": parts.warning }),
    ))
}

struct Parts {
    hub: Arc<Hub>,
    caller: Caller,
    file_name: String,
    /// That of the first part which had one.
    warning: String,
}

impl Parts {
    /// Returns once the job has ended.
    async fn solve(&self, model: Model) -> tonic::Result<DeleteOnDrop> {
        let mut settings = Settings::default();
        settings.time_limit = Some(PART_SECONDS);
        let submission = Submission { model, settings, ..Submission::default() };
        let upload = Upload {
            submission,
            file_name: self.file_name.clone(),
            charge: self.hub.budget.overdraw(0),
        };
        let (hub, caller) = (Arc::clone(&self.hub), self.caller.clone());
        // A task of its own always gets as far as the guard, whose job is deleted even if the browser leaves.
        let started = tokio::spawn(async move {
            let name = admission::start(&hub, caller.clone(), || Ok(upload)).await?.job;
            hub.find(&caller, &name).map(|entry| DeleteOnDrop(hub, entry))
        });
        let job = started.await.map_err(exhausted)??;
        jobs::wait_for_end(&job.1).await;
        Ok(job)
    }
}

impl conflict::Solver for Parts {
    type Error = tonic::Status;

    async fn optimum(&mut self, lp: Model) -> tonic::Result<Option<Vec<f64>>> {
        let mut point = vec![0.0; lp.num_columns()];
        let job = self.solve(lp).await?;
        if Status::from(jobs::view(&job.1)?.status().state()) != Status::Optimal {
            return Ok(None);
        }
        let mut reader = ResultReader::open(&self.hub, &job.1).await?;
        while let Some(part) = reader.next().await? {
            for (column, value) in part.columns.into_iter().zip(part.values) {
                point.get_mut(column as usize).into_iter().for_each(|it| *it = value);
            }
        }
        Ok(Some(point))
    }

    async fn status(&mut self, model: Model) -> tonic::Result<Status> {
        let job = self.solve(model).await?;
        let status = jobs::view(&job.1)?.status();
        if self.warning.is_empty() {
            self.warning.clone_from(&status.warning);
        }
        match Status::from(status.state()) {
            Status::Cancelled => Err(tonic::Status::cancelled("a part's job was cancelled")),
            Status::Failed => Err(tonic::Status::internal(status.message)),
            status => Ok(status),
        }
    }
}

struct DeleteOnDrop(Arc<Hub>, Arc<Entry>);

impl Drop for DeleteOnDrop {
    fn drop(&mut self) {
        self.0.with(|state, now| state.delete(now, self.1.id));
    }
}
