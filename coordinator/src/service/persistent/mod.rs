//! The `Models` service: a model that lives as long as its call. An LP is solved by the worker that has its basis,
//! and all else as an ordinary job.

mod job;
mod replica;

use std::{collections::BTreeMap, sync::Arc};

use coppice_model::Settings;
use coppice_proto::{
    Submission,
    v1::{Change, ModelReply, ModelRequest, ResultPart, models_server::Models},
};
use prost::Message;
use tokio::sync::mpsc;
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Request, Response, Status, Streaming};

use self::replica::Replica;
use super::{
    access::Caller,
    admission::{check_size, invalid},
    error::{crashed, exhausted},
    hub::{Hub, Side, in_proportion},
};
use crate::budget::{JOB_BYTES, Resident, bytes_of};

/// The most by which a change grows on its way from the wire into the model: an empty name takes two bytes there.
const MOST_GROWTH: u64 = 16;

pub struct ModelsService(pub Arc<Hub>);

#[tonic::async_trait]
impl Models for ModelsService {
    type OpenStream = ReceiverStream<tonic::Result<ModelReply>>;

    async fn open(
        &self,
        request: Request<Streaming<ModelRequest>>,
    ) -> tonic::Result<Response<Self::OpenStream>> {
        let (hub, caller) = (Arc::clone(&self.0), Caller::of(&request)?);
        let (place, (sender, receiver)) = (hub.open_stream(Side::Client)?, mpsc::channel(1));
        let charge = hub.budget.charge(JOB_BYTES).map_err(exhausted)?;
        let session = Session {
            hub: Arc::clone(&hub),
            caller,
            sender: sender.clone(),
            model: Resident::new(Submission::default(), charge),
            replica: None,
            has_new_names: false,
        };
        tokio::spawn(async move {
            let _place = place;
            let outcome = tokio::select! {
                outcome = hub.while_open(session.serve(request.into_inner())) => outcome,
                () = sender.closed() => Ok(()),
            };
            if let Err(error) = outcome {
                // A client that is gone already needs no reason.
                let _ = sender.send(Err(error)).await;
            }
        });
        Ok(Response::new(ReceiverStream::new(receiver)))
    }
}

struct Session {
    hub: Arc<Hub>,
    caller: Caller,
    sender: mpsc::Sender<tonic::Result<ModelReply>>,
    /// With the settings of the last solve, and a job's last solution as the start. It is shared only within a request.
    model: Arc<Resident>,
    replica: Option<Replica>,
    has_new_names: bool,
}

impl Session {
    async fn serve(mut self, mut requests: Streaming<ModelRequest>) -> tonic::Result<()> {
        while let Some(ModelRequest { change, solve, settings }) = requests.message().await? {
            self.hub.access.confirm(&self.caller)?;
            if let Some(change) = change {
                self = self.change(change).await?;
            }
            if solve {
                self.solve(settings).await?;
            }
        }
        Ok(())
    }

    async fn change(mut self, change: Change) -> tonic::Result<Self> {
        let growth = MOST_GROWTH * change.encoded_len() as u64;
        // New coefficients copy the rows from theirs on.
        let peak = 2 * self.model.bytes() + growth;
        let apply = move || {
            let (submission, charge) =
                Arc::get_mut(&mut self.model).ok_or_else(in_use)?.parts_mut();
            charge.resize(peak).map_err(exhausted)?;
            change.apply(&mut submission.model).map_err(invalid)?;
            let bytes = bytes_of(submission);
            check_size(&self.hub, bytes).and(charge.resize(bytes).map_err(exhausted))?;
            self.has_new_names |=
                !change.cost.is_empty() && !submission.model.column_names.is_empty();
            if let Some(replica) = &mut self.replica {
                replica.change(change);
            }
            Ok(self)
        };
        in_proportion(peak, apply).await?
    }

    async fn solve(&mut self, given: BTreeMap<String, String>) -> tonic::Result<()> {
        let (submission, _) = Arc::get_mut(&mut self.model).ok_or_else(in_use)?.parts_mut();
        submission.settings = Settings::from_pairs(given).map_err(invalid)?;
        if submission.settings.has_callbacks() {
            return Err(invalid("a persistent model takes no callbacks"));
        }
        submission.validate().map_err(invalid)?;
        if std::mem::take(&mut self.has_new_names) {
            let model = Arc::clone(&self.model);
            in_proportion(model.bytes(), move || model.model.validate()).await?.map_err(invalid)?;
        }
        let Some(parts) = self.solve_warm().await? else { return self.solve_as_job().await };
        let mut parts = parts.into_iter().peekable();
        while let Some(part) = parts.next() {
            self.reply(part, parts.peek().is_none()).await?;
        }
        Ok(())
    }

    async fn reply(&self, part: ResultPart, last: bool) -> tonic::Result<()> {
        let sent = self.sender.send(Ok(ModelReply { part: Some(part), last })).await;
        sent.map_err(|_| Status::cancelled("the client has gone"))
    }
}

fn in_use() -> Status {
    crashed("the model is still in use")
}
