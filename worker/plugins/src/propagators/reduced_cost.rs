//! Reduced-cost fixing at a node.

use coppice_base::prelude::*;

pub struct ReducedCostFixing;

impl Propagator for ReducedCostFixing {
    fn after_lp(&mut self, state: &mut State, focus: &mut FocusNode) -> Result<bool> {
        focus.deduce(state, &state.reduced_cost_fixings(), "reduced-cost fixing")
    }
}
