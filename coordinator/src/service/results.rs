//! A result on its way to a client, a part at a time: from the job while that runs, and from the disk afterwards.

use std::{iter::Peekable, sync::Arc};

use coppice_proto::v1::{self, ResultPart};
use tonic::Status;

use super::{
    error::{crashed, exhausted},
    hub::Hub,
    jobs::view,
    registry::Entry,
};
use crate::{
    budget::Charge,
    state::{JobId, Solutions},
    storage::{StoredPart, Task},
};

/// What a reader of several parts holds at a time: a few of them, decoded and encoded.
const READER_BYTES: u64 = 12 << 20;

type Parts = Peekable<Box<dyn Iterator<Item = ResultPart> + Send>>;

enum Source {
    Memory(Box<Parts>),
    /// The next place, and the serial of the result once it is known.
    Disk(u64, Option<u64>),
    Spent,
}

pub struct ResultReader {
    hub: Arc<Hub>,
    job: JobId,
    /// It goes with the first part.
    status: Option<v1::JobStatus>,
    source: Source,
    charge: Charge,
}

impl ResultReader {
    pub async fn open(hub: &Arc<Hub>, entry: &Entry) -> tonic::Result<Self> {
        let running = (!view(entry)?.has_ended()).then(|| {
            hub.with(|state, now| state.status(now, entry.id).zip(state.solutions(entry.id)))
        });
        let (mut status, solutions, duty) = match (running.flatten(), view(entry)?) {
            (Some((status, solutions)), _) => {
                (Arc::unwrap_or_clone(status), Some(solutions), hub.storage.last_duty())
            }
            (None, view) => (view.status(), view.solutions.upgrade(), view.duty),
        };
        hub.confirm(&[duty], [&mut status]).await;
        let in_memory = |solutions: Arc<Solutions>| {
            let parts: Box<dyn Iterator<Item = _> + Send> = Box::new(solutions.parts());
            Source::Memory(Box::new(parts.peekable()))
        };
        let source = solutions.map_or(Source::Disk(0, None), in_memory);
        Ok(Self {
            hub: Arc::clone(hub),
            job: entry.id,
            status: Some(status),
            source,
            charge: hub.budget.overdraw(0),
        })
    }

    pub async fn next(&mut self) -> tonic::Result<Option<ResultPart>> {
        let part = match std::mem::replace(&mut self.source, Source::Spent) {
            Source::Spent => return Ok(None),
            Source::Memory(mut parts) => {
                // Naming a long list must not hold up the running jobs.
                let advance = move || (parts.next(), parts.peek().is_some().then_some(parts));
                let (part, rest) = tokio::task::spawn_blocking(advance).await.map_err(crashed)?;
                self.source = rest.map_or(Source::Spent, Source::Memory);
                part.unwrap_or_default()
            }
            Source::Disk(place, known) => {
                let read = self.hub.ask(|answer| Task::ReadResult(self.job, place, answer)).await?;
                let read = read.map_err(|cause| {
                    Status::data_loss(format!("the result cannot be read: {cause}"))
                })?;
                let Some(StoredPart { part, parts, serial }) =
                    read.filter(|it| known.is_none_or(|known| known == it.serial))
                else {
                    return Err(Status::not_found(
                        "the job was deleted or resumed while its result was read",
                    ));
                };
                if place + 1 < parts {
                    self.source = Source::Disk(place + 1, Some(serial));
                }
                part
            }
        };
        let bytes = READER_BYTES.min(self.hub.budget.limit() / 4);
        if !matches!(self.source, Source::Spent)
            && let Err(cause) = self.charge.resize(bytes)
        {
            self.source = Source::Spent;
            return Err(exhausted(cause));
        }
        Ok(Some(ResultPart { status: self.status.take(), ..part }))
    }
}
