//! Rounding for indicators without a big-M. No row ties their binaries to the LP's point, which may be a solution with
//! other values for them. Branching would find those one at a time.

use coppice_base::prelude::*;
use coppice_model::FEASIBILITY_TOLERANCE;

use crate::heuristics::rounding::{fix_in_order, surest_first};

/// Offers the LP's point with each binary at the value whose indicators hold, if there is one. The LP stays as it is.
pub fn offer_switched(state: &mut State) {
    let mut point = state.lp.point().to_vec();
    // By column, whether each of its two values is ruled out.
    let mut is_barred = vec![[false; 2]; point.len()];
    for it in &state.problem.model.indicators {
        is_barred[it.column][usize::from(it.value)] |=
            it.activity(&point) - it.upper > FEASIBILITY_TOLERANCE;
    }
    if is_barred.contains(&[true; 2]) || !state.config.settings.heuristics.allows("rounding") {
        return;
    }
    let mut order = surest_first(state, &point);
    order.sort_by_key(|&column| is_barred[column] == [false; 2]);
    for &column in &order {
        if let Some(value) = is_barred[column].iter().position(|&is_barred| is_barred) {
            point[column] = 1.0 - value as f64;
        }
    }
    let (wanted, mark) = (point.clone(), state.domain.mark());
    let fits = fix_in_order(state, &order, &mut point, true);
    state.domain.backtrack(mark);
    let has_held =
        |&column: &usize| is_barred[column] == [false; 2] || point[column] == wanted[column];
    if fits
        && order.iter().all(has_held)
        && state.problem.model.objective(&point) < state.incumbent.cutoff
    {
        state.offer(&point);
    }
}
