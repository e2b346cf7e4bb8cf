//! Reduced-cost fixing, and the bounds that hold at every node.

use coppice_model::Model;

use super::{Result, State, node::Node};
use crate::{domain::*, numerics::*};

/// How many of the root's LPs are kept for fixing when the incumbent improves.
const KEPT_ROOT_LPS: usize = 12;
/// A reduced cost below this is noise, and a bound beyond the other is of no use.
const LEAST_RATE: f64 = 1e-7;
const FARTHEST: f64 = 1e9;

/// The bounds that hold at every node.
#[derive(Default)]
pub struct GlobalBounds {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    /// Changes that wait for the next jump in the tree, when the trail can be emptied.
    pub pending: Vec<BoundChange>,
    /// They have shown that no better solution exists anywhere.
    pub exhausted: bool,
    pub implications: Implications,
    root_duals: Vec<RootDuals>,
}

impl GlobalBounds {
    pub(super) fn new(model: &Model) -> Self {
        Self { lower: model.lower.clone(), upper: model.upper.clone(), ..Self::default() }
    }

    pub fn of(&self, column: usize) -> ColumnBounds {
        ColumnBounds { column: column as u32, lower: self.lower[column], upper: self.upper[column] }
    }
}

/// A proof that `objective ≥ bound + Σ rate·(x − from)`, each term being nonnegative.
struct RootDuals {
    bound: f64,
    /// `(column, rate, from)` for the integer columns.
    terms: Vec<(usize, f64, f64)>,
}

/// The bound that keeps `rate·(x − from)` below `room`.
fn limit(column: usize, rate: f64, from: f64, room: f64) -> BoundChange {
    let steps = floor((room / rate.abs() + INTEGRALITY).min(EXACT_INTEGERS));
    if rate > 0.0 {
        BoundChange::upper(column, from + steps)
    } else {
        BoundChange::lower(column, from - steps)
    }
}

impl State {
    /// The terms of the solved LP's proof that could limit a column within `room`.
    fn dual_terms(&self, room: f64) -> impl Iterator<Item = (usize, f64, f64)> + '_ {
        self.problem.integers.iter().filter_map(move |&column| {
            let (rate, (lower, upper)) = (self.lp.reduced_costs()[column], self.lp.bounds(column));
            let from = if rate > 0.0 { lower } else { upper };
            (rate.abs() * (upper - lower) > room && rate.abs() > LEAST_RATE)
                .then_some((column, rate, from))
        })
    }

    /// The bounds beyond which the solved LP's bound would reach the cutoff.
    pub fn reduced_cost_fixings(&self) -> Vec<BoundChange> {
        let room = self.incumbent.cutoff - self.lp.bound();
        if !room.is_finite() {
            return Vec::new();
        }
        let limits = self.dual_terms(room).map(|(at, rate, from)| limit(at, rate, from, room));
        limits.filter(|change| change.value.abs() < FARTHEST).collect()
    }

    /// Keeps the proof of an LP solved under global bounds, to fix columns by later incumbents.
    pub fn keep_root_duals(&mut self) {
        if self.global.root_duals.len() == KEPT_ROOT_LPS {
            self.global.root_duals.remove(KEPT_ROOT_LPS / 2);
        }
        let duals = RootDuals { bound: self.lp.bound(), terms: self.dual_terms(0.0).collect() };
        if duals.bound.is_finite() {
            self.global.root_duals.push(duals);
        }
        self.fix_by_root_duals(self.global.root_duals.len().saturating_sub(1));
    }

    pub fn has_root_duals(&self) -> bool {
        !self.global.root_duals.is_empty()
    }

    pub(super) fn fix_by_root_duals(&mut self, first: usize) {
        for duals in &self.global.root_duals[first..] {
            let room = self.incumbent.cutoff - duals.bound;
            if room <= 0.0 {
                self.global.exhausted = true;
                return;
            }
            for &(column, rate, from) in duals.terms.iter().filter(|_| room.is_finite()) {
                let change = limit(column, rate, from, room);
                let known =
                    [&self.global.lower, &self.global.upper][usize::from(change.is_upper)][column];
                if rate * (known - change.value) > 0.0 && change.value.abs() < FARTHEST {
                    self.global.pending.push(change);
                }
            }
        }
    }

    /// Queues bounds that hold for every solution better than the incumbent.
    pub fn adopt_bounds(&mut self, bounds: &[ColumnBounds]) {
        for &ColumnBounds { column, lower, upper } in bounds {
            let column = column as usize;
            if self.global.lower.get(column).is_some_and(|&known| lower > known) {
                self.global.pending.push(BoundChange::lower(column, lower));
            }
            if self.global.upper.get(column).is_some_and(|&known| upper < known) {
                self.global.pending.push(BoundChange::upper(column, upper));
            }
        }
    }

    /// The integers' global bounds, where they are tighter than the model's.
    pub fn tightened_bounds(&self) -> Vec<ColumnBounds> {
        let (model, global) = (&self.problem.model, &self.global);
        let differs = |&&at: &&usize| {
            (global.lower[at], global.upper[at]) != (model.lower[at], model.upper[at])
        };
        self.problem.integers.iter().filter(differs).map(|&column| global.of(column)).collect()
    }

    /// Probes the LP's fractional binaries under the global bounds, for about `effort`. Queues the
    /// bounds that hold either way.
    pub fn probe(&mut self, effort: u64) {
        let limit = self.domain.work + effort;
        for column in self.problem.fractional(self.lp.point()) {
            let is_binary = (self.domain.lower[column], self.domain.upper[column]) == (0.0, 1.0);
            if is_binary && self.domain.work < limit {
                self.global
                    .pending
                    .extend(self.global.implications.probe(&mut self.domain, column));
            }
        }
    }

    /// Returns the domain to the global bounds, and tightens them by the queued changes. Returns
    /// whether the LP's point lies within the new bounds.
    pub fn apply_global_changes(&mut self) -> Result<bool> {
        self.warm_start.path.clear();
        self.domain.backtrack(0);
        self.debug.enter(&Node::root(0.0, None));
        self.domain.set_cutoff(self.incumbent.cutoff);
        self.global.pending.extend(self.domain.take_units());
        if self.domain.decide_all(self.global.pending.drain(..)).is_err() {
            self.global.exhausted = true;
            self.debug.check_pruning("global propagation")?;
        }
        self.debug.check_domain(&self.domain, "global fixing")?;
        let survives = self.point_survives(0);
        for column in self.domain.changed_since(0) {
            self.global.lower[column] = self.domain.lower[column];
            self.global.upper[column] = self.domain.upper[column];
            if self.problem.model.integer[column] {
                self.unreported.tightened.insert(column);
            }
        }
        self.domain.commit();
        Ok(survives)
    }

    /// The share of the integer columns that the search has fixed globally.
    pub fn fixed_share(&self) -> f64 {
        let (model, integers) = (&self.problem.model, &self.problem.integers);
        let is_newly_fixed = |&&at: &&usize| {
            self.global.lower[at] == self.global.upper[at] && model.lower[at] < model.upper[at]
        };
        integers.iter().filter(is_newly_fixed).count() as f64 / integers.len().max(1) as f64
    }
}
