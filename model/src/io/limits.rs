//! How large an input may be. The largest MIPLIB models stay several times below each limit.

use std::io::{self, Read};

/// Of an MPS or solution file.
pub(super) const LONGEST_LINE: usize = 16 << 20;
/// An LP file may have its whole objective on one line.
pub(super) const LONGEST_LP_LINE: usize = 1 << 30;

/// What comes through a pipe is kept in memory.
pub(super) const MAX_PIPED_BYTES: u64 = 8 << 30;

const MAX_INFLATED_BYTES: u64 = 64 << 30;
/// Models shrink to a fiftieth at best, and gzip can reach a thousandth.
const MAX_INFLATION: u64 = 200;
/// Up to this size the ratio does not matter.
const HARMLESS_BYTES: u64 = 128 << 20;

/// Decompressed data, which ends in an error once there is too much of it.
pub(super) struct Inflated<R> {
    input: R,
    limit: u64,
    given: u64,
}

impl<R> Inflated<R> {
    pub fn new(input: R, compressed_bytes: u64) -> Self {
        let limit = compressed_bytes.saturating_mul(MAX_INFLATION);
        Self { input, limit: limit.clamp(HARMLESS_BYTES, MAX_INFLATED_BYTES), given: 0 }
    }
}

impl<R: Read> Read for Inflated<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.input.read(buffer)?;
        self.given += length as u64;
        if self.given > self.limit {
            return Err(io::Error::other(format!(
                "the file decompresses to more than {} MiB; the limit is {MAX_INFLATION} times its \
                 size, and {} GiB",
                self.limit >> 20,
                MAX_INFLATED_BYTES >> 30
            )));
        }
        Ok(length)
    }
}
