//! A job as records.

use coppice_proto::{Submission, SubmissionBuilder, v1};
use prost::Message;
use rustc_hash::FxHashSet;

use super::{
    Result,
    records::{Kind, Records},
};
use crate::state::{
    JobResult,
    saved::{Checkpoint, ChunkBytes, Header, Progress},
};

#[derive(Message)]
struct StoredHeader {
    #[prost(message, required, tag = "1")]
    header: Header,
    /// How many parts the submission has.
    #[prost(uint64, tag = "2")]
    parts: u64,
}

impl Records<'_> {
    /// Stores a job that is about to run, in place of any earlier run's submission and result.
    pub fn put_job(self, header: Header, submission: &Submission) -> Result<()> {
        self.delete_all(&[Kind::Part, Kind::Result])?;
        let mut parts = 0;
        for part in submission.parts() {
            self.put(Kind::Part, parts, &part.encode_to_vec())?;
            parts += 1;
        }
        self.put(Kind::Header, 0, &StoredHeader { header, parts }.encode_to_vec())
    }

    pub fn header(self) -> Result<Header> {
        self.stored_header().map(|stored| stored.header)
    }

    pub fn submission(self) -> Result<Submission> {
        let mut builder = SubmissionBuilder::default();
        for place in 0..self.stored_header()?.parts {
            builder.push(self.decode(Kind::Part, &self.require(Kind::Part, place)?)?);
        }
        builder.finish().map_err(|cause| self.damaged(Kind::Part, &format!("is invalid: {cause}")))
    }

    pub fn put_incumbent(self, values: &[f64]) -> Result<()> {
        let solution = v1::Solution { values: values.to_vec(), ..Default::default() };
        self.put(Kind::Incumbent, 0, &solution.encode_to_vec())
    }

    /// Stores a checkpoint, and deletes the chunks that it no longer needs.
    pub fn put_checkpoint(self, checkpoint: &Checkpoint, new_chunks: &[ChunkBytes]) -> Result<()> {
        let needed: FxHashSet<_> = checkpoint.chunks().collect();
        let mut spent = self.places(Kind::Chunk)?.into_iter().filter(|id| !needed.contains(id));
        spent.try_for_each(|id| self.delete(Kind::Chunk, id))?;
        new_chunks.iter().try_for_each(|(id, bytes)| self.put(Kind::Chunk, *id, bytes))?;
        self.put(Kind::Checkpoint, 0, &checkpoint.encode_to_vec())
    }

    pub fn progress(self) -> Result<Progress> {
        Ok(Progress {
            incumbent: self.message::<v1::Solution>(Kind::Incumbent)?.map(|it| it.values),
            checkpoint: self.message(Kind::Checkpoint)?.unwrap_or_default(),
        })
    }

    pub fn put_result(self, result: &JobResult) -> Result<()> {
        self.put(Kind::Result, 0, &result.message().encode_to_vec())
    }

    pub fn result(self) -> Result<Option<JobResult>> {
        Ok(self.message::<v1::ResultPart>(Kind::Result)?.map(|mut whole| {
            let status = whole.status.take().unwrap_or_default().into();
            JobResult { status, presolved: None, solutions: whole.into() }
        }))
    }

    /// Deletes all but the header and the result.
    pub fn purge(self) -> Result<()> {
        self.delete_all(&[Kind::Part, Kind::Incumbent, Kind::Checkpoint, Kind::Chunk])
    }

    pub fn forget(self) -> Result<()> {
        self.purge()?;
        self.delete_all(&[Kind::Header, Kind::Result])
    }

    fn stored_header(self) -> Result<StoredHeader> {
        self.decode(Kind::Header, &self.require(Kind::Header, 0)?)
    }
}
