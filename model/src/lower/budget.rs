//! The memory and time that lowering may take. A few terms can have a very large factor.

/// Grants so many bytes in all, or says why not.
pub type MemoryGrant<'a> = &'a mut dyn FnMut(u64) -> Result<(), String>;

/// More memory is asked for in steps of this size.
const STEP: u64 = 1 << 18;
/// Multiplications, which take a few seconds, and more for each term given: a dense matrix of 6,000 columns fits.
const BASE_WORK: u64 = 4_000_000_000;
const WORK_PER_TERM: u64 = 2_000;

pub(super) struct Budget<'a> {
    grant: MemoryGrant<'a>,
    used: u64,
    granted: u64,
    work_left: u64,
}

impl<'a> Budget<'a> {
    pub fn new(terms: usize, grant: MemoryGrant<'a>) -> Self {
        Self { grant, used: 0, granted: 0, work_left: BASE_WORK + WORK_PER_TERM * terms as u64 }
    }

    pub fn take(&mut self, bytes: usize) -> Result<(), String> {
        self.used = self.used.saturating_add(bytes as u64);
        if self.used > self.granted {
            let wanted = self.used.saturating_add(STEP);
            (self.grant)(wanted)?;
            self.granted = wanted;
        }
        Ok(())
    }

    pub fn give_back(&mut self, bytes: usize) {
        self.used = self.used.saturating_sub(bytes as u64);
    }

    pub fn spend(&mut self, work: usize) -> Result<(), String> {
        self.work_left = self.work_left.checked_sub(work as u64).ok_or(
            "factoring them takes too long; write them as a sum of squares of further variables",
        )?;
        Ok(())
    }
}
