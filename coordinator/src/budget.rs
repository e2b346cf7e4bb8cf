//! The memory for all that clients bring: uploads, models, lists and results. Each holds a charge on one budget for
//! as long as it lives.

use std::{
    ops::Deref,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
};

use coppice_proto::Submission;

/// Larger charges leave a part of the budget free, so that large jobs cannot shut out small ones.
pub const SMALL_BYTES: u64 = 1 << 20;
const RESERVED_PART: u64 = 16;
/// With more than this part of the budget in use, waiting jobs leave their models to the disk.
const TIGHT_PART: u64 = 4;

#[derive(Clone, Debug)]
pub struct Budget {
    limit: u64,
    used: Arc<AtomicU64>,
}

#[derive(Clone, Debug, thiserror::Error)]
#[error(
    "this needs {} MiB or more, and {} MiB are free of the coordinator's budget of {} MiB (--memory)",
    .wanted.div_ceil(1 << 20), .free >> 20, .limit >> 20
)]
pub struct Exhausted {
    wanted: u64,
    free: u64,
    limit: u64,
}

impl Default for Budget {
    fn default() -> Self {
        Self::new(u64::MAX)
    }
}

impl Budget {
    pub fn new(limit: u64) -> Self {
        Self { limit, used: Arc::default() }
    }

    pub fn limit(&self) -> u64 {
        self.limit
    }

    pub fn used(&self) -> u64 {
        self.used.load(Relaxed)
    }

    pub fn is_tight(&self) -> bool {
        self.used() > self.limit / TIGHT_PART
    }

    pub fn charge(&self, bytes: u64) -> Result<Charge, Exhausted> {
        let mut charge = self.overdraw(0);
        charge.resize(bytes).map(|()| charge)
    }

    /// For what is in memory already, or cannot be refused.
    pub fn overdraw(&self, bytes: u64) -> Charge {
        self.used.fetch_add(bytes, Relaxed);
        Charge { budget: self.clone(), bytes }
    }
}

#[derive(Debug, Default)]
pub struct Charge {
    budget: Budget,
    bytes: u64,
}

impl Charge {
    /// Shrinking never fails.
    pub fn resize(&mut self, bytes: u64) -> Result<(), Exhausted> {
        let (limit, own) = (self.budget.limit, self.bytes);
        let most = if bytes > SMALL_BYTES { limit - limit / RESERVED_PART } else { limit };
        let change =
            |used: u64| (used - own).checked_add(bytes).filter(|&it| it <= most || bytes <= own);
        self.budget.used.fetch_update(Relaxed, Relaxed, change).map_err(|used| Exhausted {
            wanted: bytes,
            free: most.saturating_sub(used - own),
            limit,
        })?;
        self.bytes = bytes;
        Ok(())
    }
}

impl Drop for Charge {
    fn drop(&mut self) {
        self.budget.used.fetch_sub(self.bytes, Relaxed);
    }
}

/// A submission in memory.
#[derive(Debug)]
pub struct Resident {
    submission: Submission,
    charge: Charge,
}

impl Resident {
    pub fn new(submission: Submission, charge: Charge) -> Arc<Self> {
        Arc::new(Self { submission, charge })
    }

    pub fn bytes(&self) -> u64 {
        self.charge.bytes
    }

    pub fn parts_mut(&mut self) -> (&mut Submission, &mut Charge) {
        (&mut self.submission, &mut self.charge)
    }
}

impl Deref for Resident {
    type Target = Submission;

    fn deref(&self) -> &Submission {
        &self.submission
    }
}

/// What a job takes whatever its model: its settings, status and place in the indexes.
pub const JOB_BYTES: u64 = 3 << 10;
/// The incumbent, and the copies of it that are on their way to the disk, a worker or a client.
const POINTS: usize = 4;

/// About how much memory a job with this submission takes, beside its open nodes and its list.
pub fn bytes_of(submission: &Submission) -> u64 {
    let Submission { model, start, debug_solution, forbidden, .. } = submission;
    let names = model.column_names.iter().chain(&model.row_names).chain([&model.name]);
    let entries = (model.indicators.iter().map(|it| it.entries.len()))
        .chain(model.cones.iter().map(|it| it.members.nonzeros() + it.members.len()))
        .chain(model.ordered_sets.iter().map(|it| it.columns.len()))
        .chain(start.iter().chain(debug_solution).map(Vec::len))
        .chain(forbidden.iter().map(|it| it.values().len()));
    // A count's samples are held by the job, a report and a checkpoint.
    let bytes = (25 + 8 * POINTS + 48 * submission.settings.samples as usize) * model.num_columns()
        + 24 * (model.num_rows() + model.products.len() + model.semi_continuous.len())
        + 12 * model.rows.nonzeros()
        + names.map(|name| 32 + name.len()).sum::<usize>()
        + entries.map(|count| 128 + 16 * count).sum::<usize>();
    JOB_BYTES + bytes as u64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn large_charges_leave_room_for_small_ones_and_all_comes_back() {
        let budget = Budget::new(32 << 20);
        let mut large = budget.charge(30 << 20).unwrap();
        assert!(large.resize(31 << 20).is_err() && budget.charge(u64::MAX).is_err());
        let small = [(); 2].map(|()| budget.charge(SMALL_BYTES).unwrap());
        assert!(budget.charge(1).is_err());
        large.resize(29 << 20).unwrap();
        drop((large, small));
        assert_eq!(budget.used(), 0);
    }
}
