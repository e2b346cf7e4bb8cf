//! Diving: bound one fractional column, propagate, solve the LP, and repeat. A dead end takes back
//! the last decision only.

use coppice_base::prelude::*;
use rand::Rng;

use super::{record::Record, rounding::round_by_locks};

/// A dive that has met more dead ends will hardly reach a solution.
const MOST_BACKTRACKS: u32 = 10;
/// The share of the effort of the nodes' own LPs, with an incumbent and without one.
const SHARES: [f64; 2] = [0.1, 6.0 * 0.1];
/// A cut loop that gets this far is a long one, and an incumbent would let it fix columns meanwhile.
const LATE_CUT_ROUND: u32 = 10;
/// In the tree, one step in so many goes the other way, so that dives from alike nodes differ.
const FLIP_ODDS: u32 = 50;

#[derive(Default)]
pub struct Diving {
    record: Record,
}

impl Heuristic for Diving {
    fn root_turns(&self) -> &'static [u32] {
        &[10, 20]
    }

    fn run(&mut self, state: &mut State, at: Timing) -> Result<bool> {
        let first = state.config.options.racing_index;
        let is_blind = state.incumbent.cutoff.is_infinite();
        let in_turn = |turn: u32| RULES[(first as usize + turn as usize) % RULES.len()];
        let rule = match at {
            Timing::CutRound(LATE_CUT_ROUND) if !state.is_sub_mip() => by_largest_value,
            Timing::RootTurn(10) => in_turn(0),
            // With a solution, the neighbourhoods do more than a second dive.
            Timing::RootTurn(_) if is_blind => in_turn(1),
            Timing::Node if self.record.is_due(SHARES[usize::from(is_blind)], state.work.nodes) => {
                in_turn(2 + self.record.calls)
            }
            _ => return Ok(false),
        };
        let attempt = state.attempt("diving", |state| dive(state, rule))?;
        if at == Timing::Node {
            self.record.note_at_node(state, attempt);
        }
        Ok(true)
    }
}

/// Rates a fractional column: the highest score is bounded next, upwards if the flag is set.
type Rule = fn(&State, usize, f64) -> (f64, bool);

const RULES: [Rule; 5] =
    [by_vector_length, by_locks, by_pseudocost, by_incumbent, by_largest_value];

/// Dives from the solved LP.
fn dive(state: &mut State, rule: Rule) -> Result<()> {
    let pivots = 1000 + (state.lp.pivots / 10).min(5000) + state.lp.num_rows() as u64;
    let last_pivot = state.lp.pivots + pivots;
    let mut backtracks = 0;
    for _ in 0..100 + 2 * state.problem.integers.len() {
        let mut best: Option<(f64, usize, bool)> = None;
        let point = state.lp.point();
        for column in state.problem.fractional(point) {
            let (score, up) = rule(state, column, point[column] - floor(point[column]));
            if best.is_none_or(|(top, ..)| score > top) {
                best = Some((score, column, up));
            }
        }
        let Some((_, column, mut up)) = best else {
            state.offer_lp_point();
            break;
        };
        let below = floor(point[column]);
        up ^= state.serial > 0 && state.random.random_ratio(1, FLIP_ODDS);
        round_by_locks(state);
        if state.domain.decide_all(state.reduced_cost_fixings()).is_err() {
            break;
        }

        let mark = state.domain.mark();
        let mut sides =
            [BoundChange::upper(column, below), BoundChange::lower(column, below + 1.0)];
        sides.rotate_left(usize::from(up));
        let went_on = sides.into_iter().position(|side| {
            state.domain.backtrack(mark);
            let left = last_pivot.saturating_sub(state.lp.pivots) as u32;
            state.domain.decide(side).is_ok() && state.solve_lp(left) == LpStatus::Optimal
        });
        match went_on {
            Some(side) if backtracks < MOST_BACKTRACKS => backtracks += side as u32,
            _ => break,
        }
    }
    Ok(())
}

/// Rounds against the objective, where that costs least per row touched: good for covering.
fn by_vector_length(state: &State, column: usize, fraction: f64) -> (f64, bool) {
    let cost = state.problem.model.cost[column];
    let up = cost >= 0.0;
    let loss = (cost.abs() + 1e-6) * if up { 1.0 - fraction } else { fraction };
    (-loss / (1 + state.problem.columns.row_len(column)) as f64, up)
}

/// Rounds in the direction that fewest rows object to.
fn by_locks(state: &State, column: usize, fraction: f64) -> (f64, bool) {
    let [down, up] = state.problem.locks[column];
    let goes_up = if down == up { fraction > 0.5 } else { up < down };
    let distance = if goes_up { 1.0 - fraction } else { fraction };
    let too_near = if distance < 0.01 { 1e3 } else { 0.0 };
    (-f64::from(down.min(up)) - distance - too_near, goes_up)
}

/// Rounds where the other direction would cost most.
fn by_pseudocost(state: &State, column: usize, fraction: f64) -> (f64, bool) {
    let [down, up] = state.pseudocosts.gains(column, fraction);
    let goes_up = fraction > 0.7 || (fraction >= 0.3 && up <= down);
    let (nearness, saved, paid) =
        if goes_up { (fraction, down, up) } else { (1.0 - fraction, up, down) };
    (nearness.sqrt() * (1.0 + saved) / (1.0 + paid), goes_up)
}

/// Rounds towards the incumbent, or to the nearest whole value without one.
fn by_incumbent(state: &State, column: usize, fraction: f64) -> (f64, bool) {
    let towards = |incumbent: &std::rc::Rc<Vec<f64>>| incumbent[column] > state.lp.point()[column];
    let up = state.incumbent.point.as_ref().map_or(fraction > 0.5, towards);
    (if up { fraction - 1.0 } else { -fraction }, up)
}

/// Rounds up, which in assignments and partitions settles many other columns.
fn by_largest_value(_: &State, _: usize, fraction: f64) -> (f64, bool) {
    (fraction, true)
}
