//! Reliability branching: pseudocosts, started by strong branching with propagation.

use coppice_base::prelude::*;
use rand::seq::SliceRandom;

/// After this many observations in each direction, a column's pseudocosts are trusted.
const RELIABLE: u32 = 4;
/// Strong branching at a node ends after this many columns in a row that were no better.
const LOOKAHEAD: u32 = 8;
/// Strong branching may use this many pivots, and this share of the effort of the nodes' own LPs.
const FREE_PIVOTS: f64 = 4000.0;
const SHARE: f64 = 0.5;
/// One child gets twice the pivots of a usual node, within these limits. Fewer would show no gain.
const FEWEST_PIVOTS: u64 = 20;
const MOST_PIVOTS: u64 = 200;
/// What a column's part in conflicts counts for beside its gains, which score up to 1.
const CONFLICT_WEIGHT: f64 = 0.01;

pub struct Reliability;

impl Brancher for Reliability {
    fn choose(&mut self, state: &mut State, node: &Node, columns: &[usize]) -> Option<Choice> {
        let (point, objective) = (state.lp.point(), state.lp.objective());
        let gains = |at: usize| state.pseudocosts.gains(at, point[at] - floor(point[at]));
        let least = |[down, up]: [f64; 2]| down.min(up);
        let rounding_cost: f64 = state.problem.fractional(point).map(gains).map(least).sum();
        let scored = |&at: &usize| ((at, point[at]), score(state, at, gains(at)));
        let mut candidates = Vec::from_iter(columns.iter().map(scored));
        candidates.sort_by(|a, b| b.1.total_cmp(&a.1));
        let slot = save_factors(state, node.depth);

        let reliable = reliability(state);
        let pivot_limit = (2 * state.pivots_per_node()).clamp(FEWEST_PIVOTS, MOST_PIVOTS) as u32;
        let (mut best, mut best_score, mut idle) = (candidates.first()?.0, f64::NEG_INFINITY, 0);
        for (candidate @ (column, _), mut own_score) in candidates {
            if state.pseudocosts.observations(column) < reliable {
                if idle >= LOOKAHEAD || state.check_stop().is_err() {
                    continue;
                }
                let gains = match strong_branch(state, candidate, objective, slot, pivot_limit) {
                    Ok(gains) => gains,
                    Err(change) => return Some(Choice::Deduce(change)),
                };
                own_score = score(state, column, gains);
                // On a wide optimal face, the next columns will gain nothing either.
                let is_flat = gains[0].max(gains[1]) <= state.lp.resolution();
                idle += if is_flat { LOOKAHEAD / 2 } else { 1 };
            }
            if own_score > best_score {
                (best, best_score, idle) = (candidate, own_score, 0);
            }
        }

        let (column, value) = best;
        let (below, fraction) = (floor(value), value - floor(value));
        let up_first = state.incumbent.point.as_ref().is_none_or(|point| point[column] > value);
        let gains = state.pseudocosts.gains(column, fraction);
        let estimates = gains.map(|gain| objective + rounding_cost - least(gains) + gain);
        let objective = Some(objective);
        Some(Choice::Branch(Branching { column, below, fraction, up_first, objective, estimates }))
    }
}

/// Strong-branches on some fractional columns of the solved LP, only for the pseudocosts.
pub fn sample_branchings(state: &mut State, count: usize) {
    let point = state.lp.point();
    let mut candidates = Vec::from_iter(state.problem.fractional(point).map(|at| (at, point[at])));
    candidates.shuffle(&mut state.random);
    let (objective, slot) = (state.lp.objective(), save_factors(state, 0));
    for candidate in candidates.into_iter().take(count) {
        _ = strong_branch(state, candidate, objective, slot, MOST_PIVOTS as u32);
    }
}

fn save_factors(state: &mut State, depth: u32) -> usize {
    let slot = state.claim_slot(depth);
    state.lp.save(slot);
    slot
}

fn score(state: &State, column: usize, gains: [f64; 2]) -> f64 {
    state.pseudocosts.score(column, gains) + CONFLICT_WEIGHT * state.domain.conflict_score(column)
}

/// How many observations make a pseudocost reliable. It falls as strong branching outgrows its
/// share of the effort. A sub-MIP's tree is too small to repay more than one.
fn reliability(state: &State) -> u32 {
    let start = if state.is_sub_mip() { FREE_PIVOTS / 4.0 } else { FREE_PIVOTS };
    let allowed = SHARE * state.work.nodes as f64 + start * state.lp.pivot_work() as f64;
    match state.work.strong_branching as f64 / allowed {
        used if state.is_sub_mip() => u32::from(used <= 1.0),
        ..0.5 => RELIABLE,
        ..1.5 => 1,
        _ => 0,
    }
}

/// Returns both children's gains, or the bound that holds because one child is empty.
fn strong_branch(
    state: &mut State,
    (column, value): (usize, f64),
    objective: f64,
    slot: usize,
    pivot_limit: u32,
) -> Result<[f64; 2], BoundChange> {
    let below = floor(value);
    let sides = [BoundChange::upper(column, below), BoundChange::lower(column, below + 1.0)];
    let mut gains = [0.0; 2];
    for up in [true, false] {
        let (side, before, mark) =
            (sides[usize::from(up)], state.total_work(), state.domain.mark());
        let reached = state.domain.decide(side).ok().and_then(|()| {
            state.pseudocosts.record_inferences(column, up, state.domain.mark() - mark);
            state.sync_lp();
            let reached = state.lp.strong_branch(state.incumbent.cutoff, pivot_limit);
            if reached.is_none() {
                state.learn_from_lp();
            }
            state.lp.restore(slot);
            reached
        });
        state.domain.backtrack(mark);
        state.work.strong_branching += state.total_work() - before;
        state.pseudocosts.record_pruning(column, up, reached.is_none());
        let Some(reached) = reached else { return Err(sides[usize::from(!up)]) };
        gains[usize::from(up)] = (reached - objective).max(0.0);
        let distance = (side.value - value).abs();
        state.pseudocosts.record_gain(column, up, distance, reached - objective);
    }
    Ok(gains)
}
