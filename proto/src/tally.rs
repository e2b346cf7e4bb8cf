//! A count of solutions, to and from its message.

use coppice_model::{Count, Tally};

use crate::v1;

impl From<&Tally> for v1::Tally {
    fn from(tally: &Tally) -> Self {
        let samples = tally.samples.iter().map(|sample| sample.iter().copied().collect());
        Self { count: tally.count.to_le_bytes().into(), samples: samples.collect() }
    }
}

impl From<&v1::Tally> for Tally {
    fn from(tally: &v1::Tally) -> Self {
        let samples = tally.samples.iter().map(|sample| sample.entries().collect());
        Self { count: Count::from_le_bytes(&tally.count), samples: samples.collect() }
    }
}
