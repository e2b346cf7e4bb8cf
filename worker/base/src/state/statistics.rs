//! What a search counts.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::host::CutCounts;
use crate::lp::Cut;

/// What a search has to tell the coordinator since it last did.
pub struct Unreported {
    pub nodes: u64,
    /// The least bound of the nodes dropped for lying within the gap, or as undecided.
    pub dropped_bound: f64,
    pub submip_seconds: f64,
    pub cuts_added: CutCounts,
    pub new_cuts: Vec<Rc<Cut>>,
    /// The columns whose global bounds have tightened.
    pub tightened: FxHashSet<usize>,
}

impl Default for Unreported {
    fn default() -> Self {
        Self {
            nodes: 0,
            dropped_bound: f64::INFINITY,
            submip_seconds: 0.0,
            cuts_added: CutCounts::new(),
            new_cuts: Vec::new(),
            tightened: FxHashSet::default(),
        }
    }
}

impl Unreported {
    pub fn note_dropped(&mut self, bound: f64) {
        self.dropped_bound = self.dropped_bound.min(bound);
    }

    pub fn count_cuts(&mut self, family: &'static str, count: u64) {
        *self.cuts_added.entry(family).or_default() += count;
    }
}

/// Effort by purpose, in the unit of [`Lp::work`].
#[derive(Default, Debug)]
pub struct Work {
    /// The LPs of the nodes themselves. The other purposes get shares of this.
    pub nodes: u64,
    pub strong_branching: u64,
    pub separation: u64,
    /// Completing solutions in exact arithmetic.
    pub exact: u64,
    /// Effort outside the LP and the domain: separators and sub-MIPs.
    pub elsewhere: u64,
}
