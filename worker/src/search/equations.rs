//! Testing the divisibility of equations, where wide integers could keep a tree from ending.

use super::Search;
use crate::{
    divisibility::{self, Divisibility},
    host::Halt,
};

/// The root is tested, and the nodes at multiples of this depth.
const DEPTH_STEP: u32 = 8;
/// The tests may take this much effort, and this share of all other.
const FREE_WORK: u64 = 1_000_000;
const SHARE: u64 = 20;

impl Search {
    /// Returns whether the equations can hold within the domain, for all that the test can tell.
    pub(super) fn is_divisible(&mut self, depth: u32) -> Result<bool, Halt> {
        if !self.problem.has_wide_equation
            || !depth.is_multiple_of(DEPTH_STEP)
            || self.work.divisibility > FREE_WORK + self.total_work() / SHARE
        {
            return Ok(true);
        }
        let (bounds, mut work) = ([&self.domain.lower[..], &self.domain.upper[..]], 0);
        let feasibility = self.settings.feasibility_tolerance;
        let outcome = divisibility::test(&self.problem.full, bounds, feasibility, &mut work);
        self.work.divisibility += work;
        self.work.elsewhere += work;
        match outcome {
            Divisibility::Impossible => return self.audit_pruning("divisibility").map(|()| false),
            Divisibility::Solved(values) if self.incumbent_value().is_infinite() => {
                let ranges = self.domain.lower.iter().zip(&self.domain.upper);
                let mut point: Vec<f64> =
                    ranges.map(|(lower, upper)| lower.max(upper.min(0.0))).collect();
                values.into_iter().for_each(|(column, value)| point[column] = value);
                if self.domain.first_outside(&point, 0.0).is_none() {
                    self.offer_polished(&point);
                }
            }
            _ => {}
        }
        Ok(true)
    }
}
