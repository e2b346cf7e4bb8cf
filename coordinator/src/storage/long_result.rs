//! A result with a long list takes seconds to write, so it is written in slices, between the other jobs' writes. Its
//! parts mean nothing until the final status follows them.

use std::sync::Arc;

use coppice_proto::v1::ResultPart;
use prost::Message;

use super::{
    Ending, Result,
    records::{Kind, Records},
};

/// A result whose list has more solutions is long.
const MOST_LISTED_AT_ONCE: usize = 1000;
const PARTS_PER_SLICE: usize = 4;

pub struct LongResult {
    /// The number of its duty.
    pub duty: u64,
    pub ending: Ending,
    parts: Box<dyn Iterator<Item = ResultPart> + Send>,
    written: u64,
}

impl LongResult {
    pub fn is_long(ending: &Ending) -> bool {
        let list = ending.result.solutions.list.as_ref();
        list.is_some_and(|list| list.solutions.len() > MOST_LISTED_AT_ONCE)
    }

    pub fn new(duty: u64, ending: Ending) -> Self {
        let parts = Box::new(Arc::clone(&ending.result.solutions).parts());
        Self { duty, ending, parts, written: 0 }
    }

    /// Returns how many parts there are, once all are written.
    pub fn write_slice(&mut self, records: Records) -> Result<Option<u64>> {
        for _ in 0..PARTS_PER_SLICE {
            let Some(part) = self.parts.next() else { return Ok(Some(self.written)) };
            self.written += 1;
            records.put(Kind::Result, self.written, &part.encode_to_vec())?;
        }
        Ok(None)
    }
}
