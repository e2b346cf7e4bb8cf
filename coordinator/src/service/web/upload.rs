//! A model file from the page. It is read within the budget.

use std::{cell::RefCell, rc::Rc, sync::Arc};

use axum::{Extension, body::Body, extract::State};
use coppice_model::{Settings, io::parse_model_within};
use coppice_proto::Submission;
use serde_json::{Value, json};
use tokio_stream::StreamExt;
use tonic::Status;

use super::{
    Site, Visit,
    calls::{Json, Reply},
};
use crate::{
    budget::Charge,
    service::{
        admission::{self, Upload, check_size, invalid},
        error::exhausted,
        hub::{Hub, Side},
    },
};

/// At its peak, a reader takes at most this many times the size of its model, and so much beside.
const READING_COST: (u64, u64) = (8, 4 << 20);

/// The body is the file. The details have its `name` and the `settings`.
pub(super) async fn upload(
    State(site): State<Site>,
    Extension(visit): Extension<Visit>,
    body: Body,
) -> Reply {
    let (hub, Visit { caller, details }) = (Arc::clone(&site.hub), visit);
    let (_place, mut charge) = (hub.open_stream(Side::Client)?, hub.budget.overdraw(0));
    let (mut chunks, mut content) = (body.into_data_stream(), Vec::new());
    while let Some(chunk) = chunks.next().await {
        content.extend_from_slice(&chunk.map_err(invalid)?);
        check_size(&hub, content.len() as u64)?;
        charge.resize(content.capacity() as u64).map_err(exhausted)?;
    }
    let read = move || read(hub, &details, content, charge);
    Ok(Json(json!({ "job": admission::start(&site.hub, caller, read).await?.job })))
}

fn read(hub: Arc<Hub>, details: &Value, content: Vec<u8>, charge: Charge) -> tonic::Result<Upload> {
    let pairs = details["settings"].as_str().unwrap_or_default().split_whitespace();
    let settings =
        Settings::from_pairs(pairs.map(|pair| pair.split_once('=').unwrap_or((pair, ""))));
    let (settings, name) =
        (settings.map_err(invalid)?, details["name"].as_str().unwrap_or("upload"));
    let meter = Rc::new(RefCell::new((charge, None::<Status>)));
    let (own_meter, own_hub) = (Rc::clone(&meter), Arc::clone(&hub));
    let grant = move |bytes: u64| {
        let (charge, refusal) = &mut *own_meter.borrow_mut();
        let least_size = bytes.saturating_sub(READING_COST.1) / READING_COST.0;
        let granted =
            check_size(&own_hub, least_size).and_then(|()| charge.resize(bytes).map_err(exhausted));
        granted.map_err(|cause| refusal.insert(cause).message().into())
    };
    let parsed = parse_model_within(name, content, Box::new(grant));
    let (charge, refusal) = meter.take();
    let mut model = parsed.map_err(|error| refusal.unwrap_or_else(|| invalid(error)))?;
    check_size(
        &hub,
        (12 * model.rows.nonzeros() + 48 * (model.num_columns() + model.num_rows())) as u64,
    )?;
    if model.name.is_empty() {
        model.name = name.into();
    }
    let submission = Submission { model, settings, ..Submission::default() };
    Ok(Upload { submission, file_name: name.into(), charge })
}
