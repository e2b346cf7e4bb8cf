//! The page's calls. Each answers with JSON, or with an error as plain text.

use axum::{
    body::{Body, to_bytes},
    extract::{Path, State},
    http::{HeaderMap, StatusCode, header},
    response::{IntoResponse, Response},
};
use coppice_model::{Settings, io::parse_model};
use coppice_proto::{Submission, result_json, status_json};
use serde_json::{Value, json};
use tonic::{Code, Status};

use super::Site;
use crate::service::{
    admission,
    hub::Side,
    solver::{status_of, with_job},
};

/// The page lists the newest jobs.
const MOST_LISTED: usize = 200;

pub struct Reply(tonic::Result<Value>);

impl IntoResponse for Reply {
    fn into_response(self) -> Response {
        let error = match self.0 {
            Ok(value) => {
                return ([(header::CONTENT_TYPE, "application/json")], value.to_string())
                    .into_response();
            }
            Err(error) => error,
        };
        let code = match error.code() {
            Code::NotFound => StatusCode::NOT_FOUND,
            Code::InvalidArgument => StatusCode::BAD_REQUEST,
            _ => StatusCode::SERVICE_UNAVAILABLE,
        };
        (code, error.message().to_owned()).into_response()
    }
}

pub async fn list(State(site): State<Site>) -> Reply {
    let (mut jobs, gauges) = site.hub.with(|state, now| (state.list(now), state.gauges()));
    site.hub.confirm(&mut jobs).await;
    let jobs: Vec<Value> = jobs.iter().rev().take(MOST_LISTED).map(status_json).collect();
    Reply(Ok(
        json!({ "workers": gauges.workers, "idle_workers": gauges.idle_workers, "jobs": jobs }),
    ))
}

pub async fn status(State(site): State<Site>, Path(job): Path<String>) -> Reply {
    Reply(status_of(&site.hub, &job).await.map(|status| {
        let (mut object, mut history) = (status_json(&status), site.histories.of(&job));
        history.push((status.seconds, status.objective, status.bound));
        object["history"] = json!(history);
        object
    }))
}

pub async fn result(State(site): State<Site>, Path(job): Path<String>) -> Reply {
    let answer = async {
        let mut result = with_job(&site.hub, &job, |state, now, job| state.result(now, job))?;
        site.hub.confirm([&mut result.status]).await;
        let object =
            tokio::task::spawn_blocking(move || result_json(&result.status, &result.solutions));
        object.await.map_err(|error| Status::internal(error.to_string()))
    };
    Reply(answer.await)
}

pub async fn cancel(State(site): State<Site>, Path(job): Path<String>) -> Reply {
    match with_job(&site.hub, &job, |state, now, job| {
        state.cancel(now, job);
        Some(())
    }) {
        Ok(()) => status(State(site), Path(job)).await,
        Err(error) => Reply(Err(error)),
    }
}

/// The body is the file. The header `x-coppice` holds a JSON object with its `name` and `settings`.
pub async fn upload(State(site): State<Site>, headers: HeaderMap, body: Body) -> Reply {
    let answer = async {
        let (_place, most) =
            (site.hub.open_stream(Side::Client)?, site.hub.options.max_model_bytes);
        let details = headers
            .get(super::OWN_HEADER)
            .and_then(|it| serde_json::from_slice(it.as_bytes()).ok());
        let too_large = || {
            format!("the model is larger than the limit of {} MiB (--max-model-size)", most >> 20)
        };
        let content = to_bytes(body, most.try_into().unwrap_or(usize::MAX)).await;
        let content = content.map_err(|_| Status::resource_exhausted(too_large()))?;
        let too_large = too_large();
        let read = move || {
            let submission = submission(&details.unwrap_or_default(), content.into())?;
            let model = &submission.model;
            let bytes = 12 * model.rows.nonzeros() + 48 * (model.num_columns() + model.num_rows());
            if bytes as u64 > most { Err(too_large) } else { Ok(submission) }
        };
        Ok(json!({ "job": admission::start(&site.hub, read).await?.job }))
    };
    Reply(answer.await)
}

fn submission(details: &Value, content: Vec<u8>) -> Result<Submission, String> {
    let pairs = details["settings"].as_str().unwrap_or_default().split_whitespace();
    let settings =
        Settings::from_pairs(pairs.map(|pair| pair.split_once('=').unwrap_or((pair, ""))));
    let (settings, name) =
        (settings.map_err(|it| it.to_string())?, details["name"].as_str().unwrap_or("upload"));
    let mut model = parse_model(name, content).map_err(|error| error.to_string())?;
    if model.name.is_empty() {
        model.name = name.into();
    }
    Ok(Submission { model, settings, ..Submission::default() })
}
