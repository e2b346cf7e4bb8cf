//! Deriving a claim by cases: a small tree that minimises its left-hand side, by propagation and the LP.

use std::collections::BTreeMap;

use coppice_base::prelude::*;
use dashu_ratio::RBig;

use super::{
    claims::{Claim, PRESOLVE},
    cutting::{activity, is_violated, tidy},
    domain::Decision,
    numbers::{below, exact},
    part::{Bound, Conclusion, Place, Subject},
    prover::Prover,
    row::{Row, Side},
    simplex::Weights,
};

/// A claim gets so many nodes, and more for each of its integers.
const LEAST_NODES: usize = 12;
const NODES_PER_INTEGER: usize = 3;
const MOST_NODES: usize = 150;
/// A cut that is derived counts for only this part of its work.
const DISCOUNT: u64 = 10;
/// A family is given up once it has failed so many times more than it has succeeded.
const PATIENCE: i32 = 8;
/// A derived side may miss the claimed one by this share of it, or of the largest coefficient.
const SHORTFALL: f64 = 1e-7;
/// The LP must pass the whole number below the side by this much, or its exact bound may not.
const WHOLE_MARGIN: f64 = 1e-4;

/// What is left for claims, and each family's successes less its failures.
pub struct Allowance {
    work: u64,
    records: BTreeMap<&'static str, i32>,
}

impl Allowance {
    pub fn new(work: u64) -> Self {
        Self { work, records: BTreeMap::new() }
    }
}

struct Target {
    row: Row,
    /// Negated, since a derived row has an upper side.
    terms: String,
    is_whole: bool,
    /// A case is closed by a bound above this.
    least: f64,
    nodes_left: usize,
    /// Whether the LP has been given this objective.
    is_loaded: bool,
}

impl Target {
    fn subject(&self) -> Subject<'_> {
        Subject { terms: &self.terms, is_upper: true }
    }
}

impl Prover {
    /// Tightens the integers' bounds as far as the claims can be derived. Returns how many were.
    pub(super) fn derive_bounds(&mut self, claims: Vec<Claim>, allowance: &mut Allowance) -> usize {
        let (statement, basis) = (self.deriver.statement.clone(), self.relaxation.lp.basis());
        let mut count = 0;
        for claim in claims {
            let ((column, sign), mark) = (claim.entries[0], self.deriver.domain.trail.len());
            if sign * self.deriver.domain.bounds[column][usize::from(sign < 0.0)] >= claim.side {
                continue;
            }
            let Some(Row { sides: [_, Some(side)], .. }) = self.derive(claim, &basis, allowance)
            else {
                continue;
            };
            self.deriver.state_bound(column, sign < 0.0, side);
            count += 1;
            if self.deriver.domain.propagate(&statement, Some(mark)).is_err() {
                break;
            }
        }
        self.relaxation.return_to(&statement, &mut self.deriver.domain, &basis);
        count
    }

    /// Takes the claims that the LP's optimum violates, while there is work left, and returns those that can be derived.
    pub(super) fn derive_violated(
        &mut self,
        claims: &mut Vec<Claim>,
        allowance: &mut Allowance,
    ) -> Vec<(&'static str, Row)> {
        let (statement, point) =
            (self.deriver.statement.clone(), self.relaxation.lp.point().to_vec());
        let (basis, mut rows) = (self.relaxation.lp.basis(), Vec::new());
        let mut violated = claims.extract_if(.., |it| is_violated(&it.entries, it.side, &point));
        while let Some(claim) = (allowance.work > 0).then(|| violated.next()).flatten() {
            let family = claim.family;
            rows.extend(self.derive(claim, &basis, allowance).map(|row| (family, row)));
        }
        self.relaxation.return_to(&statement, &mut self.deriver.domain, &basis);
        rows
    }

    /// The claim, negated, with an upper side.
    fn derive(&mut self, claim: Claim, basis: &Basis, allowance: &mut Allowance) -> Option<Row> {
        let record = allowance.records.entry(claim.family).or_default();
        let is_hopeless = *record <= -PATIENCE && claim.family != PRESOLVE;
        (!is_hopeless && allowance.work > 0 && !self.deriver.stop.is_raised()).then_some(())?;
        let (before, mark) = (self.work(), self.deriver.domain.trail.len());
        let (family, mut target) = (claim.family, self.target(claim)?);
        let conclusion = self.close_case(&mut target, basis, mark);
        tracing::trace!(family, target.nodes_left, derived = conclusion.is_some(), "claim");
        let is_paying = conclusion.is_some() && family != PRESOLVE;
        let spent = (self.work() - before) / if is_paying { DISCOUNT } else { 1 };
        allowance.work = allowance.work.saturating_sub(spent);
        *record += if conclusion.is_some() { 1 } else { -1 };
        // If every case is absurd, the tree will soon show that too.
        let Conclusion { line, bound: Bound::Finite(side) } = conclusion? else { return None };
        let sides = [None, Some(Side { place: Place::Own(line), value: -side })];
        Some(Row { sides, ..Row::of(target.row.entries.iter().map(|it| (it.0, -it.1))) })
    }

    fn target(&self, Claim { mut entries, mut side, .. }: Claim) -> Option<Target> {
        let integer = &self.deriver.statement.model.integer;
        let is_whole = entries.iter().all(|it| integer[it.0] && it.1.fract() == 0.0);
        let least = if is_whole {
            (side - WHOLE_MARGIN).ceil() - 1.0 + WHOLE_MARGIN
        } else {
            tidy(&mut entries, &mut side, &self.deriver.domain)?;
            side - SHORTFALL * entries.iter().fold(side.abs(), |most, it| it.1.abs().max(most))
        };
        let integers = entries.iter().filter(|it| integer[it.0]).count();
        let nodes_left = (LEAST_NODES + NODES_PER_INTEGER * integers).min(MOST_NODES);
        let row = Row::of(entries);
        let target =
            Target { terms: row.text(true), row, is_whole, least, nodes_left, is_loaded: false };
        Some(target).filter(|it| it.least.is_finite() && !it.row.entries.is_empty())
    }

    /// Bounds the target under the bounds from `mark` on. The first LP starts from the `basis`.
    fn close_case(
        &mut self,
        target: &mut Target,
        basis: &Basis,
        mark: usize,
    ) -> Option<Conclusion> {
        target.nodes_left = target.nodes_left.checked_sub(1)?;
        let statement = self.deriver.statement.clone();
        if let Err(conflict) = self.deriver.domain.propagate(&statement, Some(mark)) {
            return self.deriver.refute_conflict(conflict);
        }
        let bounds = &self.deriver.domain.bounds;
        let least =
            target.row.entries.iter().map(|it| it.1 * bounds[it.0][usize::from(it.1 < 0.0)]);
        if least.sum::<f64>() > target.least {
            return self.bound_target(target, Weights::new());
        }
        // A bound is split at once, as probing did. Propagation then mostly needs no LP.
        if let [(column, value)] = target.row.entries[..]
            && target.is_whole
            && bounds[column][usize::from(value > 0.0)] * value > target.least
        {
            return self.split_case(target, basis, column, (target.least / value).floor());
        }
        if !std::mem::replace(&mut target.is_loaded, true) {
            self.relaxation.aim_at(&target.row, basis);
        }
        match self.relaxation.solve(&statement, &mut self.deriver.domain, f64::INFINITY) {
            LpStatus::Infeasible => self.deriver.refute(self.relaxation.weights(&Row::of([]))),
            LpStatus::Optimal => {
                let (point, duals) =
                    (self.relaxation.lp.point(), self.relaxation.weights(&target.row));
                if activity(&target.row.entries, point) > target.least {
                    return self.bound_target(target, duals);
                }
                let (column, side) = self.next_split(target, &duals)?;
                self.split_case(target, basis, column, side)
            }
            _ => None,
        }
    }

    fn split_case(
        &mut self,
        target: &mut Target,
        basis: &Basis,
        column: usize,
        side: f64,
    ) -> Option<Conclusion> {
        let assumptions = self.deriver.split(column, side);
        let mut close = |case: usize| {
            let mark = self.deriver.domain.trail.len();
            self.deriver.assume(Decision::of(column, side, case), assumptions[case]);
            let conclusion = self.close_case(target, basis, mark);
            self.deriver.domain.backtrack(mark);
            conclusion
        };
        let [down, up] = [close(0)?, close(1)?];
        Some(self.deriver.lines.join(target.subject(), [&down, &up], assumptions))
    }

    /// One of the claim's own integers, or else a fractional one in the rows that hold the LP's value up.
    fn next_split(&self, target: &Target, duals: &Weights) -> Option<(usize, f64)> {
        let (point, domain) = (self.relaxation.lp.point(), &self.deriver.domain);
        let is_open =
            |it: &&Entry| self.deriver.statement.model.integer[it.0] && !domain.is_fixed(it.0);
        let most_fractional = |entries: &mut dyn Iterator<Item = &Entry>| {
            let score = |it: &Entry| it.1.abs() * (point[it.0] - nearest(point[it.0])).abs();
            let fractional = entries.filter(is_open).filter(|it| is_fractional(point[it.0]));
            fractional.max_by(|a, b| score(a).total_cmp(&score(b))).map(|it| it.0)
        };
        let own = &target.row.entries;
        // Fixing a column where it lies lets propagation show what the LP cannot.
        let at_fault =
            || own.iter().filter(is_open).find(|it| point[it.0] != 0.0 || own.len() == 2);
        let column = most_fractional(&mut own.iter())
            .or_else(|| most_fractional(&mut duals.iter().flat_map(|it| &it.0.entries)))
            .or_else(|| at_fault().map(|it| it.0))
            .or_else(|| {
                most_fractional(&mut self.relaxation.rows.iter().flat_map(|it| &it.entries))
            })?;
        let side = floor(point[column]).min(domain.bounds[column][1] - 1.0);
        (side + 1.0 > side).then_some((column, side))
    }

    fn bound_target(&mut self, target: &Target, weights: Weights) -> Option<Conclusion> {
        let mut derivation = self.deriver.derive(&target.row, weights)?;
        derivation.side = match target.is_whole {
            true => RBig::from(derivation.side.ceil()),
            false => exact(below(&derivation.side)),
        };
        (derivation.side > exact(target.least)).then_some(())?;
        let rule = if target.is_whole { "rnd" } else { "lin" };
        let line = self.deriver.lines.sum(target.subject(), rule, &derivation);
        Some(Conclusion { line, bound: Bound::Finite(derivation.side) })
    }
}
