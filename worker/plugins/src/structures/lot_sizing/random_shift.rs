//! Rounding the set-ups of a lot-sizing LP (Levi, Lodi and Sviridenko).
//!
//! Lay the lengths `min(κy, 1)` end to end, open the periods that the points `α, α + 1, …` fall in, and
//! solve the LP that is left. With `κ = 2` and the flow covers satisfied, the best `α` costs at most
//! twice the LP's value. Smaller `κ` have no such guarantee, but mostly do better.

use std::rc::Rc;

use coppice_base::prelude::*;

use super::LotSizing;
use crate::heuristics::rounding::complete_by_lp;

/// The values of `κ`.
const STRETCHES: [f64; 3] = [1.0, 1.15, 2.0];
/// The most values of `α` that are tried for one `κ`, spread over those that differ.
const MOST_SHIFTS: usize = 8;

pub struct RandomShift(pub Rc<LotSizing>);

impl Heuristic for RandomShift {
    fn root_turns(&self) -> &'static [u32] {
        &[0]
    }

    fn run(&mut self, state: &mut State, at: Timing) -> Result<bool> {
        let (Timing::RootTurn(_), false) = (at, state.is_sub_mip()) else { return Ok(false) };
        state.attempt("random_shift", |state| shift(state, &self.0)).map(|_| true)
    }
}

fn shift(state: &mut State, lots: &LotSizing) -> Result<()> {
    let (mut point, mark) = (state.lp.point().to_vec(), state.domain.mark());
    let setups: Vec<_> =
        lots.periods.iter().map(|&(setup, _)| (setup, setup.value(&point))).collect();
    for stretch in STRETCHES {
        let mut ends = vec![0.0];
        for &(setup, value) in &setups {
            ends.push(
                ends[ends.len() - 1]
                    + (stretch * value).min(state.problem.model.upper[setup.column]),
            );
        }
        let mut shifts: Vec<f64> =
            ends.iter().map(|&end| 1.0 - (end - floor(end)) - 1e-6).collect();
        shifts.sort_by(f64::total_cmp);
        shifts.dedup_by(|a, b| (*a - *b).abs() < 1e-5);
        for &shift in shifts.iter().rev().step_by(shifts.len().div_ceil(MOST_SHIFTS)) {
            state.check_stop()?;
            state.domain.backtrack(mark);
            let fixed = setups.iter().zip(ends.windows(2)).all(
                |(&(Literal { column, negated }, _), ends)| {
                    let opened = floor(ends[1] + shift) - floor(ends[0] + shift);
                    let value = if negated { 1.0 - opened } else { opened };
                    point[column] =
                        value.clamp(state.domain.lower[column], state.domain.upper[column]);
                    state.domain.fix(column, point[column]).is_ok()
                },
            );
            if fixed {
                complete_by_lp(state, &point);
            }
        }
    }
    Ok(())
}
