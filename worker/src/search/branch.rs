//! Reliability branching: pseudocosts, started by strong branching with propagation.

use rand::seq::SliceRandom;

use super::Search;
use crate::{
    domain::Change,
    problem::{floor, nearest},
    symmetry::Orbits,
    tolerance::EXACT_INTEGERS,
};

/// After this many observations in each direction, a column's pseudocosts are trusted.
const RELIABLE: u32 = 4;
/// Strong branching at a node ends after this many columns in a row that were no better.
const LOOKAHEAD: u32 = 8;
/// Strong branching may use this many pivots, and this share of the effort of the nodes' own LPs.
const FREE_PIVOTS: f64 = 4000.0;
const SHARE: f64 = 0.5;
const MOST_PIVOTS: u32 = 200;
/// What a column's part in conflicts counts for beside its gains, which score up to 1.
const CONFLICT_WEIGHT: f64 = 0.01;

/// The split `x ≤ below` or `x ≥ below + 1`.
#[derive(Clone, Copy)]
pub struct Branching {
    pub column: usize,
    pub below: f64,
    pub fraction: f64,
    pub up_first: bool,
    /// The node's LP value, if the children's LPs will say something about the column.
    pub objective: Option<f64>,
    /// The value of the best solution to expect below each child, down and up.
    pub estimates: [f64; 2],
}

pub enum Choice {
    Branch(Branching),
    /// One side of a split holds nothing, so the other holds at this node.
    Deduce(Change),
}

struct Candidate {
    column: usize,
    value: f64,
    score: f64,
}

impl Search {
    /// Chooses among the fractional columns of the solved LP, and leaves the LP's basis as it was.
    pub(super) fn choose_branching(&mut self, depth: u32, orbits: &Orbits) -> Choice {
        let point = self.lp.point();
        let candidate = |column: usize| {
            let gains = self.pseudocosts.gains(column, point[column] - floor(point[column]));
            Candidate { column, value: point[column], score: self.score(column, gains) }
        };
        let mut candidates: Vec<Candidate> =
            self.problem.fractional(point).map(candidate).collect();
        let gains = |it: &Candidate| self.pseudocosts.gains(it.column, it.value - floor(it.value));
        let least = |[down, up]: [f64; 2]| down.min(up);
        let rounding_cost: f64 = candidates.iter().map(gains).map(least).sum();
        if let Some(row) = self.orbitope_row_to_branch_on() {
            candidates.retain(|candidate| row.contains(&(candidate.column as u32)));
        }
        if let Some(orbit) = self.fullest_orbit(orbits) {
            candidates.retain(|candidate| orbit.binary_search(&candidate.column).is_ok());
        }
        candidates.sort_by(|a, b| b.score.total_cmp(&a.score));
        let objective = self.lp.objective();
        let slot = self.save_factors(depth);

        let reliable = self.reliability();
        let pivot_limit = (2 * self.pivots_per_node()).clamp(20, MOST_PIVOTS.into()) as u32;
        let (mut best, mut best_score, mut idle) = (0, f64::NEG_INFINITY, 0);
        for (index, candidate) in candidates.iter().enumerate() {
            let mut score = candidate.score;
            if self.pseudocosts.observations(candidate.column) < reliable {
                if idle >= LOOKAHEAD || self.host.check_stop().is_err() {
                    continue;
                }
                let gains = match self.strong_branch(candidate, objective, slot, pivot_limit) {
                    Ok(gains) => gains,
                    Err(change) => return Choice::Deduce(change),
                };
                score = self.score(candidate.column, gains);
                // On a wide optimal face, the next columns will gain nothing either.
                let is_flat = gains[0].max(gains[1]) <= self.lp.resolution();
                idle += if is_flat { LOOKAHEAD / 2 } else { 1 };
            }
            if score > best_score {
                (best, best_score, idle) = (index, score, 0);
            }
        }

        let Candidate { column, value, .. } = candidates[best];
        let (below, fraction) = (floor(value), value - floor(value));
        let up_first = self.guide.as_ref().is_none_or(|guide| guide[column] > value);
        let gains = self.pseudocosts.gains(column, fraction);
        let estimates = gains.map(|gain| objective + rounding_cost - least(gains) + gain);
        let objective = Some(objective);
        Choice::Branch(Branching { column, below, fraction, up_first, objective, estimates })
    }

    /// Strong-branches on some fractional columns of the solved LP, only for the pseudocosts.
    pub(super) fn sample_branchings(&mut self, count: usize) {
        let point = self.lp.point();
        let candidate = |column: usize| Candidate { column, value: point[column], score: 0.0 };
        let mut candidates: Vec<_> = self.problem.fractional(point).map(candidate).collect();
        candidates.shuffle(&mut self.random);
        let (objective, slot) = (self.lp.objective(), self.save_factors(0));
        for candidate in candidates.iter().take(count) {
            _ = self.strong_branch(candidate, objective, slot, MOST_PIVOTS);
        }
    }

    fn score(&self, column: usize, gains: [f64; 2]) -> f64 {
        self.pseudocosts.score(column, gains) + CONFLICT_WEIGHT * self.domain.conflict_score(column)
    }

    /// How many observations make a pseudocost reliable. It falls as strong branching outgrows its
    /// share of the effort.
    fn reliability(&self) -> u32 {
        let start = if self.style.nesting == 0 { FREE_PIVOTS } else { FREE_PIVOTS / 4.0 };
        let allowed = SHARE * self.work.nodes as f64 + start * self.lp.pivot_work() as f64;
        match self.work.strong_branching as f64 / allowed {
            _ if self.style.nesting > 0 && self.work.strong_branching as f64 > allowed => 0,
            used if used < 0.5 && self.style.nesting == 0 => RELIABLE,
            used if used < 1.5 => 1,
            _ => 0,
        }
    }

    /// Returns both children's gains, or the bound that holds because one child is empty.
    fn strong_branch(
        &mut self,
        candidate: &Candidate,
        objective: f64,
        slot: usize,
        pivot_limit: u32,
    ) -> Result<[f64; 2], Change> {
        let (column, below) = (candidate.column, floor(candidate.value));
        let sides = [Change::upper(column, below), Change::lower(column, below + 1.0)];
        let mut gains = [0.0; 2];
        for up in [true, false] {
            let (side, before, mark) =
                (sides[usize::from(up)], self.total_work(), self.domain.mark());
            let value = self.domain.decide(side).ok().and_then(|()| {
                self.pseudocosts.record_inferences(column, up, self.domain.mark() - mark);
                self.sync_lp();
                let value = self.lp.probe(self.cutoff, pivot_limit);
                if value.is_none() {
                    self.learn_from_lp();
                }
                self.lp.restore(slot);
                value
            });
            self.domain.backtrack(mark);
            self.work.strong_branching += self.total_work() - before;
            self.pseudocosts.record_pruning(column, up, value.is_none());
            let Some(value) = value else { return Err(sides[usize::from(!up)]) };
            gains[usize::from(up)] = (value - objective).max(0.0);
            let distance = (side.value - candidate.value).abs();
            self.pseudocosts.record_gain(column, up, distance, value - objective);
        }
        Ok(gains)
    }

    /// A split of the unfixed integer column that is furthest from a whole value, if there is one.
    pub(super) fn any_branching(&self) -> Option<Branching> {
        let point = self.lp.point();
        // Among whole values, fixing one that has left its lower bound settles most others.
        let is_raised = |column: usize| point[column] > self.domain.lower[column] + 0.5;
        let error = |at: usize| {
            (point[at] - nearest(point[at])).abs() + f64::EPSILON * f64::from(is_raised(at))
        };
        let can_split =
            |&&at: &&usize| !self.domain.is_fixed(at) && point[at].abs() < EXACT_INTEGERS;
        let unfixed = self.problem.integers.iter().filter(can_split);
        unfixed.max_by(|&&a, &&b| error(a).total_cmp(&error(b))).map(|&column| self.split(column))
    }

    /// A split of an unfixed integer column at the LP's value.
    pub(super) fn split(&self, column: usize) -> Branching {
        let point = self.lp.point();
        let (lower, upper) = (self.domain.lower[column], self.domain.upper[column]);
        let value = if point[column].is_finite() { point[column] } else { 0.0 };
        Branching {
            column,
            below: floor(value).min(upper - 1.0).max(lower),
            fraction: 0.5,
            up_first: false,
            objective: None,
            estimates: [f64::INFINITY; 2],
        }
    }
}
