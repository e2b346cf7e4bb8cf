//! A job as records.

use coppice_proto::{PartCursor, Submission, SubmissionBuilder, v1};
use prost::Message;
use rustc_hash::FxHashSet;

use super::{
    Result,
    records::{Kind, Records},
};
use crate::state::{
    Integers,
    saved::{Checkpoint, ChunkBytes, Header, Listed, Progress},
};

/// The solutions in one record of a list.
const LISTED_PER_PIECE: usize = 1000;

#[derive(Message)]
struct ListPiece {
    /// One of each for every solution.
    #[prost(bytes, repeated, tag = "1")]
    integers: Vec<Vec<u8>>,
    #[prost(bytes, repeated, tag = "2")]
    others: Vec<Vec<u8>>,
}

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
        let (mut parts, mut cursor) = (0, PartCursor::default());
        while let Some(part) = cursor.next(submission) {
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

    pub fn put_list(self, list: &[Listed]) -> Result<()> {
        self.delete_all(&[Kind::Listed])?;
        list.chunks(LISTED_PER_PIECE).zip(0..).try_for_each(|(solutions, place)| {
            let integers = solutions.iter().map(|it| it.integers.0.to_vec()).collect();
            let piece = ListPiece {
                integers,
                others: solutions.iter().map(|it| it.others.to_vec()).collect(),
            };
            self.put(Kind::Listed, place, &piece.encode_to_vec())
        })
    }

    fn list(self) -> Result<Vec<Listed>> {
        let mut list = Vec::new();
        for place in 0..self.places(Kind::Listed)?.len() as u64 {
            let piece: ListPiece =
                self.decode(Kind::Listed, &self.require(Kind::Listed, place)?)?;
            list.extend(piece.integers.into_iter().zip(piece.others).map(|(integers, others)| {
                Listed { integers: Integers(integers.into()), others: others.into() }
            }));
        }
        Ok(list)
    }

    pub fn progress(self) -> Result<Progress> {
        Ok(Progress {
            incumbent: self.message::<v1::Solution>(Kind::Incumbent)?.map(|it| it.values),
            listed: self.list()?,
            checkpoint: self.message(Kind::Checkpoint)?.unwrap_or_default(),
        })
    }

    /// Deletes all but the header, the result, the proof and perhaps the model.
    pub fn purge(self, keeps_model: bool) -> Result<()> {
        self.delete_all(&[Kind::Incumbent, Kind::Listed, Kind::Checkpoint, Kind::Chunk])?;
        if keeps_model { Ok(()) } else { self.delete_all(&[Kind::Part]) }
    }

    pub fn forget(self) -> Result<()> {
        self.purge(false)?;
        self.delete_all(&[Kind::Header, Kind::Result, Kind::Proof])
    }

    /// A durable job that has no header has been deleted.
    pub fn add_proof(self, part: &[u8], is_durable: bool) -> Result<()> {
        let is_deleted = is_durable && self.end(Kind::Header)? == 0;
        if is_deleted { Ok(()) } else { self.put(Kind::Proof, self.end(Kind::Proof)?, part) }
    }

    pub fn has_model(self) -> Result<bool> {
        Ok(!self.places(Kind::Part)?.is_empty())
    }

    fn stored_header(self) -> Result<StoredHeader> {
        self.decode(Kind::Header, &self.require(Kind::Header, 0)?)
    }
}
