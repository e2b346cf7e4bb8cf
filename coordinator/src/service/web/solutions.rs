//! A job's solutions for the page: all of them as a download, or the variables that match a search.

use axum::{
    Extension,
    body::Body,
    extract::{Path, State},
    http::header,
    response::{IntoResponse, Response},
};
use coppice_proto::{listed_json, message_json, v1::ResultPart};
use serde_json::json;
use tokio::sync::mpsc;
use tokio_stream::wrappers::ReceiverStream;

use super::{
    Site, Visit,
    calls::{Json, Refusal, Reply},
};
use crate::service::results::ResultReader;

const MOST_SHOWN: usize = 12;

/// The details have the text to `search` the names for, in any case.
pub(super) async fn search(
    State(site): State<Site>,
    Extension(visit): Extension<Visit>,
    Path(job): Path<String>,
) -> Reply {
    let mut reader = ResultReader::open(&site.hub, &*site.hub.find(&visit.caller, &job)?).await?;
    let wanted = visit.details["search"].as_str().unwrap_or_default().trim().to_lowercase();
    let (mut values, mut matches) = (Vec::new(), 0);
    // The best solution comes before any list.
    while let Some(part) = reader.next().await?.filter(|part| !part.names.is_empty()) {
        for entry in part.names.into_iter().zip(part.values) {
            if entry.0.to_lowercase().contains(&wanted) {
                matches += 1;
                values.extend((matches <= MOST_SHOWN).then_some(entry));
            }
        }
    }
    Ok(Json(json!({ "values": values, "matches": matches })))
}

pub(super) async fn download(
    State(site): State<Site>,
    Extension(visit): Extension<Visit>,
    Path(job): Path<String>,
) -> Result<Response, Refusal> {
    let mut reader = ResultReader::open(&site.hub, &*site.hub.find(&visit.caller, &job)?).await?;
    let mut writer = JsonWriter::default();
    writer.whole.append(reader.next().await?.unwrap_or_default());
    let (sender, receiver) = mpsc::channel(1);
    tokio::spawn(async move {
        while let Ok(room) = sender.reserve().await {
            match reader.next().await {
                Ok(Some(part)) => room.send(Ok(writer.add(part))),
                Ok(None) => return room.send(Ok(writer.finish())),
                Err(error) => return room.send(Err(error)),
            }
        }
    });
    let body = Body::from_stream(ReceiverStream::new(receiver));
    Ok(([(header::CONTENT_TYPE, "application/json")], body).into_response())
}

/// Writes the result's object. A list of several parts comes first in it, and is never held whole.
#[derive(Default)]
struct JsonWriter {
    whole: ResultPart,
    has_begun_list: bool,
}

impl JsonWriter {
    fn add(&mut self, part: ResultPart) -> String {
        self.whole.append(part);
        // The last solution may go on in the next part.
        self.write_listed(1)
    }

    fn write_listed(&mut self, held_back: usize) -> String {
        let mut text = String::new();
        let Some(extras) = &mut self.whole.extras else { return text };
        for solution in extras.solutions.drain(..extras.solutions.len().saturating_sub(held_back)) {
            text += if std::mem::replace(&mut self.has_begun_list, true) {
                ","
            } else {
                r#"{"solutions":["#
            };
            text += &listed_json(&solution).to_string();
        }
        text
    }

    fn finish(mut self) -> String {
        let list_end = self.has_begun_list.then(|| self.write_listed(0));
        let mut object =
            message_json(self.whole.status.take().unwrap_or_default(), Some(&self.whole));
        let Some(list_end) = list_end else { return object.to_string() };
        object.as_object_mut().and_then(|object| object.shift_remove("solutions"));
        format!("{list_end}],{}", &object.to_string()[1..])
    }
}
