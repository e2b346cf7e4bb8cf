//! Keeping the LP's point near the cones.

use std::rc::Rc;

use super::Search;
use crate::{cones::tangents, host::Halt};

/// The relative violation that is left at a fractional point and at an integral one.
const ROUGH: f64 = 1e-3;
const CLOSE: f64 = 1e-6;
/// The most rounds of tangents in a row at a fractional point of a node, and anywhere else.
const NODE_ROUNDS: u32 = 2;
const MOST_ROUNDS: u32 = 100;
/// A cut leaves the LP after being slack at this many nodes in a row.
const TANGENT_AGE: u32 = 10;

impl Search {
    /// Adds the tangents that the solved LP violates, unless `rounds` have been enough. Returns
    /// whether the LP must be solved again.
    pub(super) fn approach_cones(&mut self, rounds: &mut u32) -> Result<bool, Halt> {
        let cones = &self.problem.model.cones;
        if cones.is_empty() {
            return Ok(false);
        }
        let (tolerance, most) = match self.problem.fractional(self.lp.point()).next() {
            None => (CLOSE, MOST_ROUNDS),
            Some(_) if self.serial == 0 => (ROUGH / 100.0, MOST_ROUNDS),
            Some(_) => (ROUGH, NODE_ROUNDS),
        };
        if *rounds >= most {
            return Ok(false);
        }
        *rounds += 1;
        self.work.elsewhere += 100 * cones.len() as u64;
        let mut cuts = tangents(cones, self.lp.point(), tolerance);
        cuts.retain(|cut| self.lp.cuts().all(|known| known.id != cut.id));
        if cuts.is_empty() {
            return Ok(false);
        }
        cuts.iter().try_for_each(|cut| self.audit_cut(cut))?;
        let cuts: Vec<_> = cuts.into_iter().map(Rc::new).collect();
        cuts.iter().for_each(|cut| self.remember_cut(cut));
        self.lp.age_cuts();
        self.lp.replace_cuts(TANGENT_AGE, cuts);
        Ok(true)
    }
}
