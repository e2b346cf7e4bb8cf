//! Rounding an LP point: where no row objects, or column by column with propagation.

use coppice_base::prelude::*;
use rand::Rng;

/// A fractional value leans this far to the side with fewer locks, and at random by half of that.
const LEAN: f64 = 0.3;
/// After more columns that fit nowhere, propagating the rest is wasted.
const MOST_MISFITS: u32 = 10;

pub struct SimpleRounding;

impl Heuristic for SimpleRounding {
    fn run(&mut self, state: &mut State, at: Timing) -> Result<bool> {
        if matches!(at, Timing::RootLp | Timing::Node) {
            round_by_locks(state);
        }
        Ok(false)
    }
}

pub struct FixAndPropagate;

impl Heuristic for FixAndPropagate {
    fn run(&mut self, state: &mut State, at: Timing) -> Result<bool> {
        let Timing::CutRound(_) = at else { return Ok(false) };
        state.attempt("rounding", fix_and_propagate).map(|_| true)
    }
}

/// Rounds each fractional column in a direction in which no row can be violated, if all have one.
pub fn round_by_locks(state: &mut State) {
    let (problem, point) = (&state.problem, state.lp.point());
    if !problem.fractional(point).all(|column| problem.locks[column].contains(&0))
        || !problem.model.cones.is_empty()
        || !state.config.settings.heuristics.allows("rounding")
    {
        return;
    }
    let mut rounded = point.to_vec();
    for column in problem.fractional(point) {
        let [down, up] = problem.locks[column];
        let goes_up = up == 0 && (down > 0 || problem.model.cost[column] < 0.0);
        rounded[column] = floor(point[column]) + f64::from(u8::from(goes_up));
    }
    if problem.model.objective(&rounded) < state.incumbent.cutoff {
        state.offer(&rounded);
    }
}

/// Fixes every integer near its LP value, and lets the LP fill in the continuous columns.
fn fix_and_propagate(state: &mut State) -> Result<()> {
    let mut point = state.lp.point().to_vec();
    let problem = state.problem.clone();
    for column in problem.fractional(state.lp.point()) {
        let [down, up] = problem.locks[column];
        let lean = LEAN * f64::from(down.cmp(&up) as i8);
        let shift = lean + state.random.random_range(-LEAN / 2.0..LEAN / 2.0);
        point[column] = nearest(point[column] + shift);
    }
    let order = surest_first(state, state.lp.point());
    if fix_in_order(state, &order, &mut point, true) {
        complete_by_lp(state, &point);
    }
    Ok(())
}

/// The integer columns: those at a nonzero whole value, then the fractional ones by their distance
/// to a whole value, then those at zero, which propagation mostly settles before their turn.
pub fn surest_first(state: &State, point: &[f64]) -> Vec<usize> {
    let doubt = |&column: &usize| match point[column] {
        value if is_fractional(value) => 1.0 - (value - floor(value)),
        value if nearest(value) == 0.0 => 2.0,
        _ => 0.0,
    };
    let mut order = state.problem.integers.clone();
    order.sort_by(|a, b| doubt(a).total_cmp(&doubt(b)));
    order
}

/// Fixes the columns as near to `point` as propagation allows, and writes the values back. Returns
/// whether all were fixed; without `give_up`, a column that fits nowhere is skipped.
pub fn fix_in_order(state: &mut State, order: &[usize], point: &mut [f64], give_up: bool) -> bool {
    let (domain, mut misfits) = (&mut state.domain, 0);
    for &column in order {
        let (lower, upper) = (domain.lower[column], domain.upper[column]);
        let wanted = nearest(point[column]).max(lower).min(upper);
        point[column] = wanted;
        if lower == upper || misfits > MOST_MISFITS {
            continue;
        }
        let other = if wanted < upper { wanted + 1.0 } else { wanted - 1.0 };
        let mark = domain.mark();
        let fits = [wanted, other].into_iter().find(|&value| {
            domain.backtrack(mark);
            domain.fix(column, value).is_ok()
        });
        match fits {
            Some(value) => point[column] = value,
            None if give_up => return false,
            None => {
                domain.backtrack(mark);
                misfits += 1;
            }
        }
    }
    misfits == 0
}

/// With every integer fixed in the domain, offers the best completion of `point`.
pub fn complete_by_lp(state: &mut State, point: &[f64]) {
    if state.problem.integers.len() == point.len() {
        state.offer(point);
    } else if state.solve_lp(1000 + state.lp.num_rows() as u32) == LpStatus::Optimal {
        state.offer_lp_point();
    }
}
