//! The parts of proofs on their way to the disk, and the `Proofs` service, which joins them.

use std::{
    io::{self, BufWriter, Write},
    sync::Arc,
};

use coppice_proto::v1::{JobRequest, ProofPart, ProofText, proofs_server::Proofs};
use prost::Message;
use tokio::{runtime::Handle, sync::mpsc};
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Request, Response, Status};

use super::{
    access::Caller,
    error::exhausted,
    hub::{Hub, Side},
};
use crate::{
    budget::Charge,
    proof::{self, JoinError, Parts},
    state::JobId,
    storage::{StorageError, Task},
};

const PIECE_BYTES: usize = 1 << 20;
/// A part takes this many times its size while it is decoded and written.
const DECODED: u64 = 4;

/// The worker's next message, which may rely on the part, waits for this. A job whose part is lost fails.
pub async fn store(hub: &Hub, part: ProofPart) -> tonic::Result<()> {
    let job = part.job;
    let submission = hub.registry.models.get(&job).and_then(|it| it.upgrade());
    if submission.is_some_and(|it| it.settings.proof.is_some()) {
        let (bytes, is_durable) = (part.encode_to_vec(), hub.is_durable());
        let _charge = hub.budget.overdraw(bytes.len() as u64);
        drop(part);
        if let Err(cause) = hub.ask(|answer| Task::PutProof(job, bytes, is_durable, answer)).await?
        {
            hub.with(|state, now| state.fail(now, job, format!("cannot store the proof: {cause}")));
        }
    }
    Ok(())
}

pub struct ProofsService(pub Arc<Hub>);

#[tonic::async_trait]
impl Proofs for ProofsService {
    type ReadStream = ReceiverStream<tonic::Result<ProofText>>;

    async fn read(
        &self,
        request: Request<JobRequest>,
    ) -> tonic::Result<Response<Self::ReadStream>> {
        let (hub, job) =
            (Arc::clone(&self.0), self.0.find(&Caller::of(&request)?, &request.get_ref().job)?.id);
        let place = hub.open_stream(Side::Client)?;
        let count = hub.ask(|answer| Task::CountProof(job, answer)).await?.map_err(unreadable)?;
        let (sender, receiver) = mpsc::channel(1);
        let (charge, runtime) = (hub.budget.overdraw(0), Handle::current());
        let mut parts = Stored { hub, runtime, job, count, charge, kept: 0, largest: 0 };
        // Not one of the runtime's threads, whose number a few slow readers could use up.
        let writer = std::thread::Builder::new().name("proof".into()).spawn(move || {
            let (_place, mut out) = (place, BufWriter::with_capacity(PIECE_BYTES, Pieces(&sender)));
            let refusal = match proof::join(&mut parts, &mut out).and_then(|()| Ok(out.flush()?)) {
                Ok(()) | Err(JoinError::Unwritten(_)) => return,
                Err(JoinError::Refused(status)) => status,
                Err(cause @ JoinError::Missing) => Status::failed_precondition(cause.to_string()),
                Err(cause @ JoinError::Malformed) => Status::data_loss(cause.to_string()),
            };
            // A client that is gone already needs no reason.
            let _ = sender.blocking_send(Err(refusal));
        });
        writer.map_err(exhausted)?;
        Ok(Response::new(ReceiverStream::new(receiver)))
    }
}

struct Stored {
    hub: Arc<Hub>,
    runtime: Handle,
    job: JobId,
    count: u64,
    charge: Charge,
    /// The bytes that have been reserved, and those of the largest part.
    kept: u64,
    largest: u64,
}

impl Parts for Stored {
    fn count(&self) -> u64 {
        self.count
    }

    fn read(&mut self, place: u64) -> proof::Result<ProofPart> {
        let read =
            self.runtime.block_on(self.hub.ask(|answer| Task::ReadProof(self.job, place, answer)));
        let bytes = read.and_then(|it| it.map_err(unreadable)).map_err(JoinError::Refused)?;
        let deleted = || {
            JoinError::Refused(Status::not_found("the job was deleted while its proof was read"))
        };
        let bytes = bytes.ok_or_else(deleted)?;
        self.largest = self.largest.max(bytes.len() as u64);
        self.reserve(0)?;
        ProofPart::decode(&bytes[..]).map_err(|_| JoinError::Malformed)
    }

    fn reserve(&mut self, bytes: usize) -> proof::Result<()> {
        self.kept += bytes as u64;
        let all = self.kept + DECODED * self.largest + 3 * PIECE_BYTES as u64;
        self.charge.resize(all).map_err(|cause| JoinError::Refused(exhausted(cause)))
    }
}

struct Pieces<'a>(&'a mpsc::Sender<tonic::Result<ProofText>>);

impl Write for Pieces<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let piece = &bytes[..bytes.len().min(PIECE_BYTES)];
        self.0.blocking_send(Ok(ProofText { text: piece.into() })).map_err(io::Error::other)?;
        Ok(piece.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn unreadable(cause: StorageError) -> Status {
    Status::data_loss(format!("the proof cannot be read: {cause}"))
}
