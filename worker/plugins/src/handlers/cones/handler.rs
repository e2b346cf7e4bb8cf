//! Keeping the LP's point near the cones.

use coppice_base::prelude::*;

use super::tangents::new_tangents;

/// The relative violation that is left at a fractional point and at an integral one.
const ROUGH: f64 = 1e-3;
const CLOSE: f64 = 1e-6;
/// The most rounds of tangents in a row at a fractional point of a node, and anywhere else.
const NODE_ROUNDS: u32 = 2;
const MOST_ROUNDS: u32 = 100;
/// A cut leaves the LP after being slack at this many nodes in a row.
const TANGENT_AGE: u32 = 10;

#[derive(Default)]
pub struct Cones {
    rounds: u32,
}

impl Handler for Cones {
    /// Adds the tangents that the solved LP violates, unless there have been enough rounds.
    fn enforce(&mut self, state: &mut State, at: Candidate, round: u32) -> Result<Enforced> {
        let cones = &state.problem.model.cones;
        let (tolerance, most) = match at {
            Candidate::Integral => (CLOSE, MOST_ROUNDS),
            Candidate::Fractional if state.serial == 0 => (ROUGH / 100.0, MOST_ROUNDS),
            Candidate::Fractional => (ROUGH, NODE_ROUNDS),
            _ => return Ok(Enforced::Holds),
        };
        self.rounds = if round == 0 { 0 } else { self.rounds };
        // Cones are left whole only where a relaxator gives the bounds.
        let is_split = cones.iter().all(|cone| cone.members.len() <= 3);
        if cones.is_empty() || !is_split || self.rounds >= most {
            return Ok(Enforced::Holds);
        }
        self.rounds += 1;
        state.work.elsewhere += 100 * cones.len() as u64;
        let cuts = new_tangents(cones, &state.lp, tolerance);
        if cuts.is_empty() {
            return Ok(Enforced::Holds);
        }
        cuts.iter().try_for_each(|cut| state.debug.check_cut(cut))?;
        cuts.iter().for_each(|cut| state.remember_cut(cut));
        state.lp.age_cuts();
        state.lp.replace_cuts(TANGENT_AGE, cuts);
        Ok(Enforced::Resolve)
    }
}
