//! The `Callbacks` service: a job's questions to its client, and the answers.

use std::sync::Arc;

use coppice_proto::v1::{Answer, Question, callbacks_server::Callbacks};
use tokio::{
    sync::mpsc,
    time::{Instant, sleep_until},
};
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Request, Response, Status, Streaming};

use super::{
    access::Caller,
    admission::invalid,
    hub::{Hub, Side},
    jobs,
    solver::WATCH_INTERVAL,
};
use crate::state::{ClientId, JobId, Refusal};

type ToClient = mpsc::Sender<tonic::Result<Question>>;

pub struct CallbacksService(pub Arc<Hub>);

#[tonic::async_trait]
impl Callbacks for CallbacksService {
    type AttachStream = ReceiverStream<tonic::Result<Question>>;

    async fn attach(
        &self,
        request: Request<Streaming<Answer>>,
    ) -> tonic::Result<Response<Self::AttachStream>> {
        let (hub, caller) = (Arc::clone(&self.0), Caller::of(&request)?);
        let (place, (sender, receiver)) = (hub.open_stream(Side::Client)?, mpsc::channel(2));
        tokio::spawn(async move {
            let _place = place;
            let served = hub.while_open(serve(&hub, &caller, request.into_inner(), &sender));
            if let Err(error) = served.await {
                // A client that is gone already needs no reason.
                let _ = sender.send(Err(error)).await;
            }
        });
        Ok(Response::new(ReceiverStream::new(receiver)))
    }
}

/// Lets the job wait, however its client's call ends.
struct Attachment<'a>(&'a Hub, JobId, ClientId);

impl Drop for Attachment<'_> {
    fn drop(&mut self) {
        self.0.with(|state, _| state.detach(self.1, self.2));
    }
}

async fn serve(
    hub: &Hub,
    caller: &Caller,
    mut answers: Streaming<Answer>,
    sender: &ToClient,
) -> tonic::Result<()> {
    let Some(first) = answers.message().await? else { return Ok(()) };
    let entry = hub.find(caller, &first.job)?;
    let (job, mut changes, mut asked) = (entry.id, entry.view.subscribe(), entry.asked.subscribe());
    let attached = hub.with_news(|state, now| state.attach(now, job, &first));
    // A job that has ended refuses nobody.
    let client = attached.transpose().map_err(invalid)?.unwrap_or_default();
    let _attachment = Attachment(hub, job, client);
    let take = |answer| hub.with(|state, now| state.answer(now, job, client, answer));
    take(first).map_err(refused)?;
    let mut status_due = Instant::now();
    loop {
        hub.access.confirm(caller)?;
        if Instant::now() >= status_due {
            let status = jobs::status(hub, &entry).await?;
            let is_final = coppice_model::Status::from(status.state()).is_final();
            let update = Question { status: Some(status), ..Question::default() };
            if sender.send(Ok(update)).await.is_err() || is_final {
                return Ok(());
            }
            status_due = Instant::now() + WATCH_INTERVAL;
        }
        let question = hub.with(|state, _| state.next_question(job, client)).map_err(refused)?;
        if let Some(question) = question
            && sender.send(Ok(question)).await.is_err()
        {
            return Ok(());
        }
        tokio::select! {
            answer = answers.message() => match answer? {
                Some(answer) => take(answer).map_err(refused)?,
                None => return Ok(()),
            },
            _ = asked.changed() => {}
            _ = changes.changed() => status_due = Instant::now(),
            () = sleep_until(status_due) => {}
        }
    }
}

fn refused(refusal: Refusal) -> Status {
    match refusal {
        Refusal::Replaced => Status::aborted("another client has attached to the job"),
        Refusal::Invalid(cause) => invalid(cause),
    }
}
