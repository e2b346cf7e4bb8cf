//! The page's calls about jobs. Each answers with JSON, or with an error as plain text.

use axum::{
    Extension,
    extract::{Path, State},
    http::{StatusCode, header},
    response::{IntoResponse, Response},
};
use coppice_proto::{message_json, v1};
use serde_json::{Value, json};
use tonic::{Code, Status};

use super::{Site, Visit};
use crate::service::jobs;

/// The page lists the newest jobs.
const MOST_LISTED: u32 = 200;

pub struct Json(pub Value);

impl IntoResponse for Json {
    fn into_response(self) -> Response {
        ([(header::CONTENT_TYPE, "application/json")], self.0.to_string()).into_response()
    }
}

pub struct Refusal(Status);

impl From<Status> for Refusal {
    fn from(error: Status) -> Self {
        Self(error)
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        let code = match self.0.code() {
            Code::NotFound => StatusCode::NOT_FOUND,
            Code::InvalidArgument => StatusCode::BAD_REQUEST,
            _ => StatusCode::SERVICE_UNAVAILABLE,
        };
        (code, self.0.message().to_owned()).into_response()
    }
}

pub type Reply = Result<Json, Refusal>;

/// The details may name an `owner` and a `status`.
pub(super) async fn list(State(site): State<Site>, Extension(visit): Extension<Visit>) -> Reply {
    let Visit { caller, details } = visit;
    let filter = |key: &str| details[key].as_str().filter(|it| !it.is_empty());
    let state = filter("status")
        .map(|name| v1::State::from_str_name(&format!("STATE_{}", name.to_uppercase())));
    let request = v1::PageRequest {
        page_size: MOST_LISTED,
        states: state.into_iter().map(|state| state.unwrap_or_default().into()).collect(),
        owner: filter("owner").map(String::from),
        newest_first: true,
        ..Default::default()
    };
    let [workers, idle] = site.hub.with(|state, _| state.workers());
    let sees_others = caller.is_admin && site.hub.options.users.is_some();
    let page = jobs::page(&site.hub, caller.clone(), request, jobs::PAGE_BYTES).await?;
    let jobs = Vec::from_iter(page.jobs.into_iter().map(|job| message_json(job, None)));
    Ok(Json(
        json!({ "workers": workers, "idle_workers": idle, "user": caller.name, "sees_others": sees_others, "jobs": jobs }),
    ))
}

pub(super) async fn status(
    State(site): State<Site>,
    Extension(visit): Extension<Visit>,
    Path(job): Path<String>,
) -> Reply {
    let status = jobs::status(&site.hub, &*site.hub.find(&visit.caller, &job)?).await?;
    let mut history = site.histories.of(&job);
    history.push((status.seconds, status.objective, status.bound));
    let mut object = message_json(status, None);
    object["history"] = json!(history);
    Ok(Json(object))
}

pub(super) async fn cancel(site: State<Site>, visit: Extension<Visit>, job: Path<String>) -> Reply {
    jobs::cancel(&site.hub, &*site.hub.find(&visit.caller, &job)?).await?;
    status(site, visit, job).await
}
