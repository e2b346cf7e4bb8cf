//! The rows that only the host's oracle knows, such as the Benders cuts of a master.

use coppice_base::prelude::*;

/// A cut leaves the LP after being slack at this many nodes in a row. Making it again is dear.
const AGE: u32 = 30;

pub struct MissingRows;

impl Handler for MissingRows {
    fn enforce(&mut self, state: &mut State, at: Candidate, _: u32) -> Result<Enforced> {
        let host = state.config.host.clone();
        let Some(oracle) = host.oracle().filter(|_| at == Candidate::Integral) else {
            return Ok(Enforced::Holds);
        };
        let is_known = |cut: &Cut| state.lp.cuts().any(|known| known.id == cut.id);
        let cuts = oracle.cuts_at(&state.problem.rounded(state.lp.point()), &is_known)?;
        state.refresh_incumbent();
        // Each exact evaluation counts as a cut, even if the master has no need of that.
        if let count @ 1.. = oracle.take_exact_evaluations() {
            state.unreported.count_cuts(INTEGER_L_SHAPED, count);
        }
        if cuts.is_empty() {
            return Ok(Enforced::Holds);
        }
        for cut in &cuts {
            if cut.family != INTEGER_L_SHAPED {
                state.unreported.count_cuts(cut.family, 1);
            }
            state.remember_cut(cut);
        }
        state.lp.replace_cuts(AGE, cuts);
        Ok(Enforced::Resolve)
    }
}
