//! The one table: blobs by job, kind and place, each with a checksum.

use prost::Message;
use rusqlite::{Connection, OptionalExtension};
use xxhash_rust::xxh3::Xxh3;

use super::{Result, StorageError};
use crate::state::JobId;

const SCHEMA: &str = "
    PRAGMA page_size = 16384;
    PRAGMA auto_vacuum = INCREMENTAL;
    CREATE TABLE records (
        job INTEGER NOT NULL,
        kind TEXT NOT NULL,
        place INTEGER NOT NULL,
        checksum INTEGER NOT NULL,
        data BLOB NOT NULL,
        PRIMARY KEY (job, kind, place)
    ) STRICT";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Header,
    /// A part of the submission.
    Part,
    Incumbent,
    Checkpoint,
    Chunk,
    /// A piece of a list of solutions.
    Listed,
    /// The final status, and after it the parts of the result.
    Result,
    /// A part of a proof. Its place is its turn.
    Proof,
}

impl Kind {
    fn name(self) -> &'static str {
        match self {
            Self::Header => "header",
            Self::Part => "model",
            Self::Incumbent => "incumbent",
            Self::Checkpoint => "checkpoint",
            Self::Chunk => "nodes",
            Self::Listed => "list",
            Self::Result => "result",
            Self::Proof => "proof",
        }
    }
}

pub fn create_table(database: &Connection) -> Result<()> {
    Ok(database.execute_batch(SCHEMA)?)
}

pub fn job_ids(database: &Connection) -> Result<Vec<JobId>> {
    let mut query = database.prepare("SELECT DISTINCT job FROM records ORDER BY job")?;
    let ids = query.query_map([], |row| row.get(0).map(i64::cast_unsigned))?;
    Ok(ids.collect::<rusqlite::Result<_>>()?)
}

/// The records of one job.
#[derive(Clone, Copy)]
pub struct Records<'a> {
    pub database: &'a Connection,
    pub job: JobId,
}

impl Records<'_> {
    pub fn put(self, kind: Kind, place: u64, data: &[u8]) -> Result<()> {
        let (job, name, at) = self.key(kind, place);
        let sql = "INSERT OR REPLACE INTO records VALUES (?, ?, ?, ?, ?)";
        let checksum = self.checksum(kind, place, data);
        self.database.prepare_cached(sql)?.execute((job, name, at, checksum, data))?;
        Ok(())
    }

    pub fn get(self, kind: Kind, place: u64) -> Result<Option<Vec<u8>>> {
        let sql = "SELECT checksum, data FROM records WHERE job = ? AND kind = ? AND place = ?";
        let mut query = self.database.prepare_cached(sql)?;
        let found = query.query_row(self.key(kind, place), |row| <(i64, Vec<u8>)>::try_from(row));
        match found.optional()? {
            Some((checksum, data)) if checksum != self.checksum(kind, place, &data) => {
                Err(self.damaged(kind, "has a wrong checksum"))
            }
            found => Ok(found.map(|(_, data)| data)),
        }
    }

    pub fn require(self, kind: Kind, place: u64) -> Result<Vec<u8>> {
        self.get(kind, place)?.ok_or_else(|| self.damaged(kind, "is missing"))
    }

    pub fn decode<M: Message + Default>(self, kind: Kind, data: &[u8]) -> Result<M> {
        M::decode(data).map_err(|_| self.damaged(kind, "is malformed"))
    }

    /// The message of a kind that a job has at most one of.
    pub fn message<M: Message + Default>(self, kind: Kind) -> Result<Option<M>> {
        self.get(kind, 0)?.map(|data| self.decode(kind, &data)).transpose()
    }

    /// A number that is the higher the later a record was written.
    pub fn write_order(self, kind: Kind, place: u64) -> Result<u64> {
        let sql = "SELECT rowid FROM records WHERE job = ? AND kind = ? AND place = ?";
        let mut query = self.database.prepare_cached(sql)?;
        Ok(query.query_row(self.key(kind, place), |row| row.get(0).map(i64::cast_unsigned))?)
    }

    pub fn places(self, kind: Kind) -> Result<Vec<u64>> {
        let sql = "SELECT place FROM records WHERE job = ? AND kind = ? ORDER BY place";
        let (mut query, (job, name, _)) = (self.database.prepare_cached(sql)?, self.key(kind, 0));
        let places = query.query_map((job, name), |row| row.get(0).map(i64::cast_unsigned))?;
        Ok(places.collect::<rusqlite::Result<_>>()?)
    }

    /// The place after the last.
    pub fn end(self, kind: Kind) -> Result<u64> {
        let sql = "SELECT coalesce(max(place) + 1, 0) FROM records WHERE job = ? AND kind = ?";
        let (mut query, (job, name, _)) = (self.database.prepare_cached(sql)?, self.key(kind, 0));
        Ok(query.query_row((job, name), |row| row.get(0).map(i64::cast_unsigned))?)
    }

    pub fn delete(self, kind: Kind, place: u64) -> Result<()> {
        let sql = "DELETE FROM records WHERE job = ? AND kind = ? AND place = ?";
        self.database.prepare_cached(sql)?.execute(self.key(kind, place))?;
        Ok(())
    }

    pub fn delete_all(self, kinds: &[Kind]) -> Result<()> {
        for &kind in kinds {
            self.places(kind)?.into_iter().try_for_each(|place| self.delete(kind, place))?;
        }
        Ok(())
    }

    pub fn damaged(self, kind: Kind, how: &str) -> StorageError {
        StorageError::Damaged(format!("a {} record of job number {} {how}", kind.name(), self.job))
    }

    fn key(self, kind: Kind, place: u64) -> (i64, &'static str, i64) {
        (self.job.cast_signed(), kind.name(), place.cast_signed())
    }

    /// Covers the key too, so that a record cannot pass for another.
    fn checksum(self, kind: Kind, place: u64, data: &[u8]) -> i64 {
        let mut hasher = Xxh3::new();
        for piece in [&self.job.to_le_bytes(), kind.name().as_bytes(), &place.to_le_bytes(), data] {
            hasher.update(piece);
        }
        hasher.digest().cast_signed()
    }
}
