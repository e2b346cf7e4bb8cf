//! Searching a master, whose missing rows an oracle gives as cuts.

use super::Search;
use crate::{
    cuts::{Cut, INTEGER_L_SHAPED},
    host::Halt,
    problem::nearest,
};

/// A cut leaves the LP after being slack at this many nodes in a row.
const AGE: u32 = 30;

impl Search {
    fn rounded_point(&self) -> Vec<f64> {
        let mut point = self.lp.point().to_vec();
        self.problem.integers.iter().for_each(|&at| point[at] = nearest(point[at]) + 0.0);
        point
    }

    /// Adds the oracle's cuts at the LP's integral point. Returns whether there were any.
    pub(super) fn consult_oracle(&mut self) -> Result<bool, Halt> {
        let host = self.host.clone();
        let Some(oracle) = host.oracle() else { return Ok(false) };
        let is_known = |cut: &Cut| self.lp.cuts().any(|known| known.id == cut.id);
        let cuts = oracle.cuts_at(&self.rounded_point(), &is_known)?;
        self.refresh_incumbent();
        // Each exact evaluation counts as a cut, even if the master has no need of that.
        if let count @ 1.. = oracle.take_exact_evaluations() {
            *self.news.cuts_added.entry(INTEGER_L_SHAPED).or_default() += count;
        }
        if cuts.is_empty() {
            return Ok(false);
        }
        for cut in &cuts {
            if cut.family != INTEGER_L_SHAPED {
                *self.news.cuts_added.entry(cut.family).or_default() += 1;
            }
            self.remember_cut(cut);
        }
        self.lp.replace_cuts(AGE, cuts);
        Ok(true)
    }

    /// Submits the LP's integral point, whose true value the host finds.
    pub(super) fn submit_to_oracle(&mut self) -> Result<(), Halt> {
        self.host.submit(self.rounded_point());
        self.host.check_stop()?;
        self.refresh_incumbent();
        Ok(())
    }
}
