//! Diving: bound one fractional column, propagate, solve the LP, and repeat. A dead end takes back
//! the last decision only.

use coppice_base::prelude::*;
use rand::Rng;

use super::{record::*, rounding::round_by_locks};

/// A dive that has met more dead ends will hardly reach a solution.
const MOST_BACKTRACKS: u32 = 10;
/// The share of the effort of the nodes' own LPs, with an incumbent and without one.
const SHARES: [f64; 2] = [0.1, 6.0 * 0.1];
/// A cut loop that gets this far is a long one, and an incumbent would let it fix columns meanwhile.
const LATE_CUT_ROUND: u32 = 10;
/// In the tree, one step in so many goes the other way, so that dives from alike nodes differ.
const FLIP_ODDS: u32 = 50;
/// Each LP costs a pass over the model, so on a large one a step bounds a share of the fractional columns: a pivot's
/// work over this, up to the most.
const PACE_WORK: f64 = 1e6;
const MOST_PACE: f64 = 0.15;
/// A dive gets this much work, with an incumbent and without one, and one part in so many of the job's.
const MOST_WORK: [u64; 2] = [120_000_000, 240_000_000];
const JOB_SHARE: u64 = 10;
/// In a long job it may make this many times the usual pivots, and quickens until so many quick steps have failed.
const LONG_PIVOTS: u64 = 3;
const MOST_STUMBLES: u32 = 3;

#[derive(Default)]
pub struct Diving {
    record: Record,
    root_dives: usize,
}

impl Heuristic for Diving {
    fn root_turns(&self) -> &'static [u32] {
        &[10, 20]
    }

    fn run(&mut self, state: &mut State, at: Timing) -> Result<bool> {
        let first = state.config.options.racing_index;
        let is_blind = state.incumbent.cutoff.is_infinite();
        let is_far = state.incumbent.is_far_from(state.lp.bound());
        let in_turn = |turn: u32| RULES[(first as usize + turn as usize) % RULES.len()];
        let rule = match at {
            Timing::CutRound(LATE_CUT_ROUND) if !state.is_sub_mip() => by_largest_value,
            // The second worker starts by rounding up, since the root worker's dives will come late.
            Timing::RootTurn(turn)
                if is_long_job(state, at) && first > 0 && (turn == 10 || is_far) =>
            {
                self.root_dives += 1;
                RULES[(first as usize + 2 + self.root_dives) % RULES.len()]
            }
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

/// What a dive may spend, and how many columns it bounds at a time.
struct Budget {
    /// The total work and the LP's pivots at the start, and what each may grow by.
    work: (u64, u64),
    pivots: (u64, u64),
    /// The share of the fractional columns that are bounded along with the first.
    pace: f64,
    /// How many more quick steps may fail before the pace stops quickening.
    stumbles_left: u32,
}

impl Budget {
    fn new(state: &State) -> Self {
        let (lp, work, is_long) = (&state.lp, state.total_work(), is_long_job(state, Timing::Node));
        let pivots = 1000 + (lp.pivots / 10).min(5000) + lp.num_rows() as u64;
        let most = MOST_WORK[usize::from(state.incumbent.cutoff.is_infinite())];
        Self {
            work: (work, most + work / JOB_SHARE),
            pivots: (lp.pivots, if is_long { LONG_PIVOTS * pivots } else { pivots }),
            pace: (lp.pivot_work() as f64 / PACE_WORK).min(MOST_PACE),
            stumbles_left: if is_long { MOST_STUMBLES } else { 0 },
        }
    }

    /// Quickens the pace as the budget runs out. Returns whether any is left.
    fn allows_step(&mut self, state: &State) -> bool {
        let share = |now: u64, (start, most): (u64, u64)| (now - start) as f64 / most as f64;
        let used = share(state.total_work(), self.work).max(share(state.lp.pivots, self.pivots));
        if self.stumbles_left > 0 {
            self.pace = self.pace.max(used * used);
        }
        used <= 1.0
    }

    fn stumble(&mut self) {
        (self.pace, self.stumbles_left) = (self.pace / 2.0, self.stumbles_left.saturating_sub(1));
    }

    fn solves(&self, state: &mut State) -> bool {
        let left = (self.pivots.0 + self.pivots.1).saturating_sub(state.lp.pivots);
        state.solve_lp(left as u32) == LpStatus::Optimal
    }
}

/// Dives from the solved LP. If it fails on its way, its last point is kept for a neighbourhood.
fn dive(state: &mut State, rule: Rule) -> Result<()> {
    let (mut budget, mut backtracks) = (Budget::new(state), 0);
    let (mut last, mut first_count, mut count) = (Vec::new(), 0, 0);
    for _ in 0..100 + 2 * state.problem.integers.len() {
        if !budget.allows_step(state) {
            break;
        }
        let point = state.lp.point();
        let rated = |column: usize| {
            let (score, up) = rule(state, column, point[column] - floor(point[column]));
            let down = BoundChange::upper(column, floor(point[column]));
            (score, if up { down.opposite() } else { down })
        };
        let mut steps = Vec::from_iter(state.problem.fractional(point).map(rated));
        (first_count, count) = (first_count.max(steps.len()), steps.len());
        point.clone_into(&mut last);
        steps.sort_by(|a, b| b.0.total_cmp(&a.0));
        steps.truncate(1 + (budget.pace * steps.len() as f64) as usize);
        let Some(&(_, mut first)) = steps.first() else {
            state.offer_lp_point();
            break;
        };
        if state.serial > 0 && state.random.random_ratio(1, FLIP_ODDS) {
            first = first.opposite();
        }
        round_by_locks(state);
        if state.domain.decide_all(state.reduced_cost_fixings()).is_err() {
            break;
        }

        let mark = state.domain.mark();
        if steps.len() > 1 {
            for (_, step) in steps {
                let mark = state.domain.mark();
                state.domain.decide(step).unwrap_or_else(|_| state.domain.backtrack(mark));
            }
            if state.domain.mark() > mark && budget.solves(state) {
                continue;
            }
            budget.stumble();
        }
        let went_on = [first, first.opposite()].into_iter().position(|side| {
            state.domain.backtrack(mark);
            state.domain.decide(side).is_ok() && budget.solves(state)
        });
        match went_on {
            Some(side) if backtracks < MOST_BACKTRACKS => backtracks += side as u32,
            _ => break,
        }
    }
    if count > 0 && count < first_count {
        state.incumbent.dead_end = Some(last.into());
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
