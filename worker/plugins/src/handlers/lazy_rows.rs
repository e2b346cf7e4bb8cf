//! The model's rows that stay out of the LP until they are violated.

use coppice_base::prelude::*;

pub struct LazyRows;

impl Handler for LazyRows {
    fn enforce(&mut self, state: &mut State, at: Candidate, _: u32) -> Result<Enforced> {
        let mut rows = state.pool.lazy_rows().iter();
        let is_violated = at == Candidate::Integral && rows.any(|it| it.cuts_off(state.lp.point()));
        Ok(if is_violated { Enforced::Separate } else { Enforced::Holds })
    }
}
