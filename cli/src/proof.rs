//! The file that `--proof` names.

use std::{io, path::Path};

use coppice_model::{Status, io::write_stream};
use coppice_proto::v1::ProofText;
use tokio::sync::mpsc;
use tonic::Streaming;

use crate::{client::Client, failure::Failure, outcome::Outcome, output};

pub const NOTICE: &str = "proof: with primal presolve, propagation, conflicts, reduced-cost fixing and the main cuts; \
                          dual presolve, rewrites, special algorithms, symmetry and the costly cuts only help to find solutions";

/// A job that has failed has nothing to show.
pub async fn save(client: &Client, outcome: &Outcome, path: Option<&Path>) -> Result<(), Failure> {
    let Some(path) = path.filter(|_| outcome.status.status != Status::Failed) else {
        return Ok(());
    };
    if outcome.status.job.is_empty() {
        output::note(&format!("there is no proof to write to {}", path.display()));
        return Ok(());
    }
    let written =
        client.proof(&outcome.status.job, async |pieces| write(pieces, path).await).await?;
    written.map_err(|error| Failure::because(&format!("cannot write {}", path.display()), &error))
}

/// An earlier file stays unless the whole proof arrives.
async fn write(mut pieces: Streaming<ProofText>, path: &Path) -> tonic::Result<io::Result<()>> {
    let ((sender, mut receiver), path) = (mpsc::channel::<Option<ProofText>>(2), path.to_owned());
    let writer = tokio::task::spawn_blocking(move || {
        write_stream(&path, |out| {
            while let Some(piece) = receiver.blocking_recv().ok_or(io::ErrorKind::UnexpectedEof)? {
                out.write_all(&piece.text)?;
            }
            Ok(())
        })
    });
    let received = async move {
        loop {
            let piece = pieces.message().await?;
            let is_last = piece.is_none();
            if sender.send(piece).await.is_err() || is_last {
                return tonic::Result::Ok(());
            }
        }
    };
    let (received, written) = tokio::join!(received, writer);
    received.map(|()| written.unwrap_or_else(|crash| Err(io::Error::other(crash))))
}
