//! An ended job as records: its final status, and then the parts in which its result is sent.

use coppice_proto::v1::{self, Extras, NamedValues, ResultPart};
use prost::{Message, bytes::Bytes};

use super::{
    Result,
    records::{Kind, Records},
};
use crate::state::parts_of;

/// In format 1 this record is a whole `ResultPart`, which has the status under the same tag.
#[derive(Message)]
pub struct StoredEnding {
    #[prost(message, required, tag = "1")]
    pub status: v1::JobStatus,
    /// Unset in format 1.
    #[prost(uint64, optional, tag = "14")]
    pub parts: Option<u64>,
    /// Rises from one ending to the next.
    #[prost(uint64, tag = "15")]
    pub serial: u64,
}

/// The rest of format 1's record. Its list, which may have millions of names, stays encoded.
#[derive(Message)]
struct WholeResult {
    #[prost(uint32, repeated, tag = "2")]
    columns: Vec<u32>,
    #[prost(string, repeated, tag = "3")]
    names: Vec<String>,
    #[prost(double, repeated, tag = "4")]
    values: Vec<f64>,
    #[prost(message, optional, tag = "5")]
    extras: Option<WholeExtras>,
}

#[derive(Message)]
struct WholeExtras {
    #[prost(bool, optional, tag = "1")]
    complete: Option<bool>,
    #[prost(double, optional, tag = "2")]
    diversity: Option<f64>,
    #[prost(bytes = "bytes", repeated, tag = "3")]
    solutions: Vec<Bytes>,
    #[prost(message, optional, tag = "4")]
    duals: Option<NamedValues>,
    #[prost(message, optional, tag = "5")]
    reduced_costs: Option<NamedValues>,
}

pub struct StoredPart {
    pub part: ResultPart,
    /// How many parts there are.
    pub parts: u64,
    /// It differs if the job has been resumed, and has ended again.
    pub serial: u64,
}

impl Records<'_> {
    pub fn put_result(
        self,
        status: v1::JobStatus,
        serial: u64,
        parts: impl Iterator<Item = ResultPart>,
    ) -> Result<()> {
        self.delete_all(&[Kind::Result])?;
        let mut count = 0;
        for part in parts {
            count += 1;
            self.put(Kind::Result, count, &part.encode_to_vec())?;
        }
        self.put_ending(status, serial, count)
    }

    pub fn put_ending(self, status: v1::JobStatus, serial: u64, parts: u64) -> Result<()> {
        let ending = StoredEnding { status, parts: Some(parts), serial };
        self.put(Kind::Result, 0, &ending.encode_to_vec())
    }

    pub fn ending(self) -> Result<Option<StoredEnding>> {
        let Some(mut ending) = self.message::<StoredEnding>(Kind::Result)? else { return Ok(None) };
        if ending.parts.is_none() {
            ending.serial = self.write_order(Kind::Result, 0)?;
        }
        Ok(Some(ending))
    }

    /// Places count from 0.
    pub fn result_part(self, place: u64) -> Result<Option<StoredPart>> {
        let Some(StoredEnding { parts: Some(parts), serial, .. }) = self.ending()? else {
            return Ok(None);
        };
        let read = || self.decode(Kind::Result, &self.require(Kind::Result, place + 1)?);
        Ok((place < parts).then(read).transpose()?.map(|part| StoredPart { part, parts, serial }))
    }

    /// Rewrites a result of format 1.
    pub fn split_result(self, ending: StoredEnding) -> Result<()> {
        let whole = WholeResult::decode(Bytes::from(self.require(Kind::Result, 0)?));
        let WholeResult { columns, names, values, extras } =
            whole.map_err(|_| self.damaged(Kind::Result, "is malformed"))?;
        let mut encoded = Vec::new();
        let extras =
            extras.map(|WholeExtras { complete, diversity, solutions, duals, reduced_costs }| {
                encoded = solutions;
                Extras { complete, diversity, duals, reduced_costs, ..Extras::default() }
            });
        let mut outcome = Ok(());
        let decoded = encoded.iter().map(|bytes| self.decode(Kind::Result, bytes));
        let listed = decoded.map_while(|it| it.map_err(|cause| outcome = Err(cause)).ok());
        let head = ResultPart { status: None, columns, names, values, extras };
        self.put_result(ending.status, ending.serial, parts_of(head, listed))?;
        outcome
    }
}
