//! Diving: bound one fractional column, propagate, solve the LP, and repeat. A dead end takes back
//! the last decision only.

use rand::Rng;

use super::round_by_locks;
use crate::{domain::Change, host::Halt, lp::LpStatus, problem::floor, search::Search};

const MOST_BACKTRACKS: u32 = 10;

/// Rates a fractional column: the highest score is bounded next, upwards if the flag is set.
pub type Rule = fn(&Search, usize, f64) -> (f64, bool);

const RULES: [Rule; 5] = [by_vector_length, by_locks, by_pseudocost, by_guide, by_largest_value];

/// The rule whose turn it is.
pub fn rule(turn: usize) -> Rule {
    RULES[turn % RULES.len()]
}

/// Dives from the solved LP.
pub fn dive(search: &mut Search, rule: Rule) -> Result<(), Halt> {
    let pivots = 1000 + (search.lp.pivots / 10).min(5000) + search.lp.num_rows() as u64;
    let last_pivot = search.lp.pivots + pivots;
    let (mut backtracks, mut fixings) = (0, Vec::new());
    for _ in 0..100 + 2 * search.problem.integers.len() {
        let mut best: Option<(f64, usize, bool)> = None;
        let point = search.lp.point();
        for column in search.problem.fractional(point) {
            let (score, up) = rule(search, column, point[column] - floor(point[column]));
            if best.is_none_or(|(top, ..)| score > top) {
                best = Some((score, column, up));
            }
        }
        let Some((_, column, mut up)) = best else {
            let point = point.to_vec();
            search.offer(&point);
            break;
        };
        let below = floor(point[column]);
        up ^= search.serial > 0 && search.random.random_ratio(1, 50);
        round_by_locks(search);
        fixings.clear();
        search.reduced_cost_fixings(&mut fixings);
        let fixed = fixings.iter().try_for_each(|&change| search.domain.tighten(change));
        if fixed.and_then(|()| search.domain.propagate()).is_err() {
            break;
        }

        let mark = search.domain.mark();
        let mut sides = [Change::upper(column, below), Change::lower(column, below + 1.0)];
        sides.rotate_left(usize::from(up));
        let went_on = sides.into_iter().position(|side| {
            search.domain.backtrack(mark);
            let left = last_pivot.saturating_sub(search.lp.pivots) as u32;
            search.domain.decide(side).is_ok() && search.solve_lp(left) == LpStatus::Optimal
        });
        match went_on {
            Some(side) if backtracks < MOST_BACKTRACKS => backtracks += side as u32,
            _ => break,
        }
    }
    Ok(())
}

/// Rounds against the objective, where that costs least per row touched: good for covering.
fn by_vector_length(search: &Search, column: usize, fraction: f64) -> (f64, bool) {
    let cost = search.problem.model.cost[column];
    let up = cost >= 0.0;
    let loss = (cost.abs() + 1e-6) * if up { 1.0 - fraction } else { fraction };
    (-loss / (1 + search.problem.columns.row_len(column)) as f64, up)
}

/// Rounds in the direction that fewest rows object to.
fn by_locks(search: &Search, column: usize, fraction: f64) -> (f64, bool) {
    let [down, up] = search.problem.locks[column];
    let goes_up = if down == up { fraction > 0.5 } else { up < down };
    let distance = if goes_up { 1.0 - fraction } else { fraction };
    let too_near = if distance < 0.01 { 1e3 } else { 0.0 };
    (-f64::from(down.min(up)) - distance - too_near, goes_up)
}

/// Rounds where the other direction would cost most.
fn by_pseudocost(search: &Search, column: usize, fraction: f64) -> (f64, bool) {
    let [down, up] = search.pseudocosts.gains(column, fraction);
    let goes_up = fraction > 0.7 || (fraction >= 0.3 && up <= down);
    let score = if goes_up {
        fraction.sqrt() * (1.0 + down) / (1.0 + up)
    } else {
        (1.0 - fraction).sqrt() * (1.0 + up) / (1.0 + down)
    };
    (score, goes_up)
}

/// Rounds towards the incumbent, or to the nearest whole value without one.
fn by_guide(search: &Search, column: usize, fraction: f64) -> (f64, bool) {
    let towards = |guide: &std::rc::Rc<Vec<f64>>| guide[column] > search.lp.point()[column];
    let up = search.guide.as_ref().map_or(fraction > 0.5, towards);
    (if up { fraction - 1.0 } else { -fraction }, up)
}

/// Rounds up, which in assignments and partitions settles many other columns.
pub fn by_largest_value(_: &Search, _: usize, fraction: f64) -> (f64, bool) {
    (fraction, true)
}
