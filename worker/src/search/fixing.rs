//! Reduced-cost fixing, and the bounds that hold at every node.

use coppice_proto::v1::BoundChange;

use super::Search;
use crate::{
    domain::Change,
    host::Halt,
    problem::floor,
    tolerance::{EXACT_INTEGERS, INTEGRALITY},
};

/// How many of the root's LPs are kept for fixing when the incumbent improves.
const KEPT_ROOT_LPS: usize = 12;
/// A reduced cost below this fixes nothing, and no bound is set beyond the other.
const LEAST_RATE: f64 = 1e-7;
const FARTHEST: f64 = 1e9;

/// A proof that `objective ≥ bound + Σ rate·(x − from)`, each term being nonnegative.
pub struct RootDuals {
    bound: f64,
    /// `(column, rate, from)` for the integer columns.
    terms: Vec<(usize, f64, f64)>,
}

/// The bound that keeps `rate·(x − from)` below `room`.
fn limit(column: usize, rate: f64, from: f64, room: f64) -> Change {
    let steps = floor((room / rate.abs() + INTEGRALITY).min(EXACT_INTEGERS));
    if rate > 0.0 {
        Change::upper(column, from + steps)
    } else {
        Change::lower(column, from - steps)
    }
}

impl Search {
    /// The terms of the solved LP's proof that could limit a column within `room`.
    fn dual_terms(&self, room: f64) -> impl Iterator<Item = (usize, f64, f64)> + '_ {
        self.problem.integers.iter().filter_map(move |&column| {
            let (rate, (lower, upper)) = (self.lp.reduced_costs()[column], self.lp.bounds(column));
            let from = if rate > 0.0 { lower } else { upper };
            (rate.abs() * (upper - lower) > room && rate.abs() > LEAST_RATE)
                .then_some((column, rate, from))
        })
    }

    /// Appends the bounds beyond which the solved LP's bound would reach the cutoff.
    pub fn reduced_cost_fixings(&self, changes: &mut Vec<Change>) {
        let room = self.cutoff - self.lp.bound();
        if room.is_finite() {
            let limits = self.dual_terms(room).map(|(at, rate, from)| limit(at, rate, from, room));
            changes.extend(limits.filter(|change| change.value.abs() < FARTHEST));
        }
    }

    /// Keeps the proof of an LP solved under global bounds, to fix columns by later incumbents.
    pub(super) fn keep_root_duals(&mut self) {
        if self.root_duals.len() == KEPT_ROOT_LPS {
            self.root_duals.remove(KEPT_ROOT_LPS / 2);
        }
        let duals = RootDuals { bound: self.lp.bound(), terms: self.dual_terms(0.0).collect() };
        if duals.bound.is_finite() {
            self.root_duals.push(duals);
        }
        self.fix_by_root_duals(self.root_duals.len().saturating_sub(1));
    }

    pub(super) fn fix_by_root_duals(&mut self, first: usize) {
        for duals in &self.root_duals[first..] {
            let room = self.cutoff - duals.bound;
            if room <= 0.0 {
                self.exhausted = true;
                return;
            }
            for &(column, rate, from) in duals.terms.iter().filter(|_| room.is_finite()) {
                let change = limit(column, rate, from, room);
                let known = self.global[usize::from(change.is_upper)][column];
                if rate * (known - change.value) > 0.0 && change.value.abs() < FARTHEST {
                    self.pending.push(change);
                }
            }
        }
    }

    /// Queues bounds that hold for every solution better than the incumbent.
    pub fn adopt_bounds(&mut self, bounds: &[BoundChange]) {
        for &BoundChange { column, lower, upper } in bounds {
            let column = column as usize;
            if self.global[0].get(column).is_some_and(|&known| lower > known) {
                self.pending.push(Change::lower(column, lower));
            }
            if self.global[1].get(column).is_some_and(|&known| upper < known) {
                self.pending.push(Change::upper(column, upper));
            }
        }
    }

    pub fn is_exhausted(&self) -> bool {
        self.exhausted
    }

    /// Takes over the proof of another search of this model, if it has one, that nothing beats the
    /// incumbent. Under `debug_solution` the cutoff is higher, so that no such proof holds.
    pub fn adopt_proof(&mut self, other: &Self) {
        self.exhausted |= other.exhausted && self.witness.is_none();
    }

    /// The integers' global bounds, where they are tighter than the model's.
    pub(super) fn tightened_bounds(&self) -> Vec<BoundChange> {
        let model = &self.problem.model;
        let change = |&column: &usize| {
            let (lower, upper) = (self.global[0][column], self.global[1][column]);
            let differs = (lower, upper) != (model.lower[column], model.upper[column]);
            differs.then_some(BoundChange { column: column as u32, lower, upper })
        };
        self.problem.integers.iter().filter_map(change).collect()
    }

    /// Probes the LP's fractional binaries under the global bounds, for about `effort`. Queues the
    /// bounds that hold either way.
    pub(super) fn probe(&mut self, effort: u64) {
        let limit = self.domain.work + effort;
        for column in self.problem.fractional(self.lp.point()) {
            let is_binary = (self.domain.lower[column], self.domain.upper[column]) == (0.0, 1.0);
            if is_binary && self.domain.work < limit {
                self.pending.extend(self.implications.probe(&mut self.domain, column));
            }
        }
    }

    /// Returns the domain to the global bounds, and tightens them by the queued changes. Returns
    /// whether the LP's point lies within the new bounds.
    pub fn apply_global_changes(&mut self) -> Result<bool, Halt> {
        self.applied.clear();
        self.domain.backtrack(0);
        self.audit_globally();
        self.domain.set_cutoff(self.cutoff);
        self.pending.extend(self.domain.take_units());
        let mut pending = self.pending.drain(..);
        let outcome = pending.try_for_each(|change| self.domain.tighten(change));
        drop(pending);
        if outcome.and_then(|()| self.domain.propagate()).is_err() {
            self.exhausted = true;
            self.audit_pruning("global propagation")?;
        }
        self.audit_domain("global fixing")?;
        let survives = self.point_survives(0);
        for column in self.domain.changed_since(0) {
            self.global[0][column] = self.domain.lower[column];
            self.global[1][column] = self.domain.upper[column];
            if self.problem.model.integer[column] {
                self.news.tightened.insert(column);
            }
        }
        self.domain.commit();
        Ok(survives)
    }
}
