//! What the API and the web page ask about jobs. Reading a status takes no lock of the core's.

use std::{cmp::Reverse, sync::Arc};

use coppice_proto::v1::{self, Page, PageRequest};
use prost::Message;
use tonic::Status;

use super::{
    access::Caller,
    error::{crashed, exhausted, no_job},
    hub::Hub,
    registry::{Entry, View},
};
use crate::state::JobId;

/// A quarter of gRPC's default message limit.
pub const PAGE_BYTES: usize = 1 << 20;

pub fn view(entry: &Entry) -> tonic::Result<View> {
    Some(entry.view.borrow().clone()).filter(|it| !it.is_deleted).ok_or_else(|| no_job(&entry.name))
}

pub async fn status(hub: &Hub, entry: &Entry) -> tonic::Result<v1::JobStatus> {
    let view = view(entry)?;
    let mut status = view.status();
    hub.confirm(&[view.duty], [&mut status]).await;
    Ok(status)
}

pub async fn wait_for_end(entry: &Entry) {
    // This cannot fail: the entry holds the sender.
    let _ = entry.view.subscribe().wait_for(|view| view.has_ended() || view.is_deleted).await;
}

pub async fn cancel(hub: &Hub, entry: &Entry) -> tonic::Result<v1::JobStatus> {
    view(entry)?;
    hub.with(|state, now| state.cancel(now, entry.id));
    status(hub, entry).await
}

pub async fn delete(hub: &Hub, entry: &Entry) -> tonic::Result<()> {
    let turn = hub.catalog_turn.lock().await;
    view(entry)?;
    hub.with(|state, now| state.delete(now, entry.id));
    drop(turn);
    match hub.settle(&[hub.storage.last_duty()]).await.filter(|_| hub.storage.is_behind()) {
        Some(trouble) => Err(exhausted(format!(
            "the job is deleted, but a restart may bring it back: {trouble}"
        ))),
        None => Ok(()),
    }
}

/// The page ends before it passes `most_bytes`, but has at least one job if there is one.
pub async fn page(
    hub: &Arc<Hub>,
    caller: Caller,
    request: PageRequest,
    most_bytes: usize,
) -> tonic::Result<Page> {
    let last = (!request.page_token.is_empty()).then(|| request.page_token.parse::<JobId>());
    let last = last
        .transpose()
        .map_err(|_| Status::invalid_argument("the page token is not one of ours"))?;
    let own_hub = Arc::clone(hub);
    // Thousands of statuses must not hold up the running jobs.
    let collect = move || {
        let PageRequest { page_size, states, owner, newest_first, .. } = request;
        let has_state = |view: &View| states.is_empty() || states.contains(&view.state().into());
        let mut entries = own_hub.registry.select(&caller, |entry| {
            last.is_none_or(|last| if newest_first { entry.id < last } else { entry.id > last })
                && owner.as_ref().is_none_or(|owner| *owner == entry.owner)
                && has_state(&entry.view.borrow())
        });
        match newest_first {
            true => entries.sort_unstable_by_key(|entry| Reverse(entry.id)),
            false => entries.sort_unstable_by_key(|entry| entry.id),
        }
        let (mut page, mut duties, mut bytes, mut latest) =
            (Page::default(), Vec::new(), 0, None::<JobId>);
        for entry in entries {
            let Some(view) = view(&entry).ok().filter(has_state) else { continue };
            let status = view.status();
            bytes += status.encoded_len();
            if let Some(latest) =
                latest.filter(|_| bytes > most_bytes || page.jobs.len() == page_size as usize)
            {
                page.next_page_token = latest.to_string();
                break;
            }
            latest = Some(entry.id);
            duties.push(view.duty);
            page.jobs.push(status);
        }
        (page, duties)
    };
    let (mut page, duties) = tokio::task::spawn_blocking(collect).await.map_err(crashed)?;
    hub.confirm(&duties, &mut page.jobs).await;
    Ok(page)
}
