//! Pairs of literals that are never both true. Probing has found each by propagating the rows from its first
//! literal. From the second, the rows often do not lead back, so that direction is propagated here.

use rustc_hash::FxHashSet;

use super::{BoundChange, Domain, Infeasible, Reason};
use crate::matrix::Literal;

#[derive(Default)]
pub struct Pairs {
    /// The [`BoundChange::index`] of the second bound and of the first, sorted.
    all: Vec<[u32; 2]>,
    /// By that of the second, where its pairs start.
    starts: Vec<u32>,
    /// The trail's changes before this place have been looked at.
    pub head: usize,
}

/// The bound with this index that fixes a binary.
fn fixing(index: u32) -> BoundChange {
    BoundChange::binary(index as usize / 2, index.is_multiple_of(2))
}

impl Pairs {
    pub fn new(conflicts: &[[Literal; 2]], columns: usize) -> Self {
        let index = |it: Literal| BoundChange::binary(it.column, !it.negated).index() as u32;
        let found = FxHashSet::from_iter(conflicts.iter().map(|pair| pair.map(index)));
        let reversed = found.iter().map(|&[first, second]| [second, first]);
        let mut all = Vec::from_iter(reversed.filter(|pair| !found.contains(pair)));
        all.sort_unstable();
        let start = |index: usize| all.partition_point(|pair| (pair[0] as usize) < index) as u32;
        Self { starts: (0..=2 * columns).map(start).collect(), all, head: 0 }
    }

    pub fn bounds(&self, pair: u32) -> [BoundChange; 2] {
        self.all[pair as usize].map(fixing)
    }
}

impl Domain {
    /// An error names the pair whose literals are both true.
    pub(super) fn propagate_pairs(&mut self) -> Result<(), Reason> {
        while let Some(change) =
            self.trail.get(self.pairs.head).filter(|_| !self.pairs.all.is_empty())
        {
            let index = change.index();
            self.pairs.head += 1;
            for pair in self.pairs.starts[index]..self.pairs.starts[index + 1] {
                let ([cause, other], reason) = (self.pairs.bounds(pair), Reason::Pair(pair));
                self.work += 1;
                if self.implies(&cause) {
                    self.tighten_for(other.opposite(), reason).map_err(|Infeasible| reason)?;
                }
            }
        }
        Ok(())
    }
}
