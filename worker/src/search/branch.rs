//! Reliability branching: pseudocosts, started by strong branching with propagation.

use super::Search;
use crate::{
    domain::Change,
    problem::{floor, nearest},
    symmetry::Orbits,
};

/// After this many observations in each direction, a column's pseudocosts are trusted.
const RELIABLE: u32 = 4;
/// Strong branching at a node ends after this many columns in a row that were no better.
const LOOKAHEAD: u32 = 8;
/// Strong branching may use this many pivots, and this share of the effort of the nodes' own LPs.
const FREE_PIVOTS: f64 = 4000.0;
const SHARE: f64 = 0.5;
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
        let size = |candidate: &Candidate| orbits.of(candidate.column).len();
        let largest = candidates.iter().map(size).max().unwrap_or(0);
        // A larger orbit settles more columns at once.
        candidates.retain(|candidate| largest == 0 || 2 * size(candidate) > largest);
        candidates.sort_by(|a, b| b.score.total_cmp(&a.score));
        let objective = self.lp.objective();
        let slot = self.save_factors(depth);

        let reliable = self.reliability();
        let average_pivots = self.work.nodes / self.lp.pivot_work() / self.serial;
        let pivot_limit = (2 * average_pivots).clamp(20, 200) as u32;
        let (mut best, mut best_score, mut idle) = (0, f64::NEG_INFINITY, 0);
        for (index, candidate) in candidates.iter().enumerate() {
            let mut score = candidate.score;
            if self.pseudocosts.observations(candidate.column) < reliable {
                if idle >= LOOKAHEAD || self.host.check_stop().is_err() {
                    continue;
                }
                match self.strong_branch(candidate, objective, slot, pivot_limit) {
                    Ok(gains) => score = self.score(candidate.column, gains),
                    Err(change) => return Choice::Deduce(change),
                }
                idle += 1;
            }
            if score > best_score {
                (best, best_score, idle) = (index, score, 0);
            }
        }

        let Candidate { column, value, .. } = candidates[best];
        let (below, fraction) = (floor(value), value - floor(value));
        let up_first = self.guide.as_ref().is_none_or(|guide| guide[column] > value);
        Choice::Branch(Branching { column, below, fraction, up_first, objective: Some(objective) })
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
        let error = |column: usize| (point[column] - nearest(point[column])).abs();
        let unfixed = self.problem.integers.iter().filter(|&&column| !self.domain.is_fixed(column));
        let column = *unfixed.max_by(|&&a, &&b| error(a).total_cmp(&error(b)))?;
        let (lower, upper) = (self.domain.lower[column], self.domain.upper[column]);
        let value = if point[column].is_finite() { point[column] } else { 0.0 };
        Some(Branching {
            column,
            below: floor(value).min(upper - 1.0).max(lower),
            fraction: 0.5,
            up_first: false,
            objective: None,
        })
    }
}
