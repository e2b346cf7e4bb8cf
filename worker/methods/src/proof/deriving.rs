//! From multipliers that nearly work to lines that hold exactly: what the rows leave of a target is put on the bounds.

use std::{collections::BTreeSet, rc::Rc};

use coppice_base::prelude::Stop;
use dashu_int::{IBig, UBig, ops::BitTest};
use dashu_ratio::RBig;
use rustc_hash::FxHashMap;

use super::{
    domain::{Change, Conflict, Decision, Domain, Reason},
    numbers::{below, common_denominator, exact, near, over, shortened},
    part::{Bound, Conclusion, Derivation, Lines, Place, Subject},
    row::{Row, Side},
    simplex::{Weights, mend},
    statement::Statement,
};

const MULTIPLIER_BITS: u32 = 40;
/// A row with less than this share of the strongest row's effect is noise.
const NEGLIGIBLE: f64 = 1e-13;
/// A derived bound with a longer denominator is weakened to a double.
const LONGEST_DENOMINATOR: usize = 64;

/// A node's bounds, and the lines of its part so far.
pub struct Deriver {
    pub statement: Rc<Statement>,
    pub domain: Domain,
    pub lines: Lines,
    pub stop: Stop,
    /// The lines that assume a column's bound, with the two of their split.
    decisions: FxHashMap<u32, (Decision, [u32; 2])>,
    /// A zero per column.
    scratch: Vec<IBig>,
}

/// A target less some rows, as whole numbers over one denominator.
struct Residual {
    entries: Vec<(usize, IBig)>,
    denominator: UBig,
}

/// Short exact weights for those that an LP gives. One on a missing side is dropped.
pub fn rounded<'a>(given: impl Iterator<Item = (&'a Rc<Row>, f64)>, target: &Row) -> Weights {
    let given =
        given.filter(|(row, it)| it.is_normal() && row.sides[usize::from(*it < 0.0)].is_some());
    let largest = |row: &Row| row.entries.iter().fold(0.0, |most, it| it.1.abs().max(most));
    let given = Vec::from_iter(given.map(|(row, it)| (row, it, it.abs() * largest(row))));
    let least = NEGLIGIBLE * given.iter().fold(0.0, |most, it| it.2.max(most));
    // Duals are often sums of costs, and then cancel them exactly.
    let unit =
        &if target.denominator.bit_len() < 24 { target.denominator.clone() } else { UBig::ONE };
    let weight =
        |value: f64| exact(shortened(value * unit.to_f64().value(), MULTIPLIER_BITS)) / unit;
    let kept = given.into_iter().filter(|it| it.2 >= least || it.0.entries.is_empty());
    kept.map(|(row, value, _)| (row.clone(), weight(value))).filter(|it| !it.1.is_zero()).collect()
}

impl Deriver {
    pub fn new(statement: Rc<Statement>, stop: Stop) -> Self {
        let (domain, scratch) = (Domain::new(&statement), vec![IBig::ZERO; statement.bounds.len()]);
        let (lines, decisions) = Default::default();
        Self { statement, domain, lines, stop, decisions, scratch }
    }

    /// Ends the part.
    pub fn take_lines(&mut self) -> Lines {
        self.decisions.clear();
        std::mem::take(&mut self.lines)
    }

    /// The lines of the two cases `column ≤ side` and `column ≥ side + 1`.
    pub fn split(&mut self, column: usize, side: f64) -> [u32; 2] {
        let lines = self.lines.split(&format!("1 {column} 1"), &exact(side));
        self.decisions
            .extend([0, 1].map(|case| (lines[case], (Decision::of(column, side, case), lines))));
        lines
    }

    pub fn assume(&mut self, decision: Decision, line: u32) {
        self.domain.state(decision.column, decision.is_upper, decision.side(line));
    }

    /// The bound that a line assumes, if it does, with the two lines of its split.
    pub fn decision(&self, line: u32) -> Option<(Decision, [u32; 2])> {
        self.decisions.get(&line).copied()
    }

    /// Takes an integer's bound from the upper side of a derived row, whose one coefficient is 1 or −1.
    pub fn state_bound(&mut self, column: usize, is_upper: bool, side: Side) {
        let multipliers = vec![(side.place, RBig::NEG_ONE)];
        let side =
            self.write_bound(column, is_upper, Derivation { multipliers, side: -side.value });
        self.domain.state(column, is_upper, side);
    }

    /// A lower bound on the target. It fails if that would need a missing bound.
    pub fn derive(&mut self, target: &Row, mut weights: Weights) -> Option<Derivation> {
        let (mark, mut residual) = (self.domain.trail.len(), self.residual(target, &weights));
        let lacks =
            |column: usize, is_upper: bool| self.domain.before(column, is_upper, mark).is_none();
        if residual.entries.iter().any(|(column, value)| lacks(*column, *value < IBig::ZERO)) {
            let columns =
                weights.iter().flat_map(|it| &it.0.entries).chain(&target.entries).map(|it| it.0);
            let columns =
                BTreeSet::from_iter(columns.filter(|&at| lacks(at, false) || lacks(at, true)));
            let with_range = |column: usize| {
                let at = residual.entries.binary_search_by_key(&column, |it| it.0);
                let value = at.map_or(IBig::ZERO, |at| residual.entries[at].1.clone());
                let range =
                    [true, false].map(|is_upper| lacks(column, is_upper).then_some(RBig::ZERO));
                (column, RBig::from_parts(value, residual.denominator.clone()), range)
            };
            mend(&mut weights, columns.into_iter().map(with_range).collect(), &self.stop)?;
            residual = self.residual(target, &weights);
        }
        let needed = self.bounds_for(&residual, mark)?;
        self.state_bounds(&needed)?;
        self.complete(&weights, residual, &needed)
    }

    /// Writes a bound on the objective, which is rounded up to its next step unless it is a step beyond `wanted`.
    pub fn bound_objective(&mut self, duals: Weights, wanted: f64) -> Option<Conclusion> {
        let statement = self.statement.clone();
        let (subject, derivation) =
            (statement.objective_subject(), self.derive(&statement.objective, duals)?);
        let (mut line, mut bound) = (self.lines.sum(subject, "lin", &derivation), derivation.side);
        if let Some(step) = statement.step.as_ref().filter(|it| near(&bound) < wanted + near(it)) {
            // The lines have the user's sense, and the multipliers are given for the form `≥`.
            let sign = RBig::from(if subject.is_upper { -1 } else { 1 });
            let numerators =
                statement.objective.numerators.iter().map(|it| it * step.denominator());
            let denominator =
                &statement.objective.denominator * UBig::try_from(step.numerator().clone()).ok()?;
            let scaled = Row {
                numerators: numerators.collect(),
                denominator,
                ..statement.objective.clone()
            };
            let terms = if step.is_one() { "OBJ".into() } else { scaled.text(subject.is_upper) };
            let side = RBig::from((bound / step).ceil());
            bound = &side * step;
            let multipliers = vec![(Place::Own(line), &sign / step)];
            line = self.lines.sum(
                Subject { terms: &terms, ..subject },
                "rnd",
                &Derivation { multipliers, side },
            );
            if !step.is_one() {
                let multipliers = vec![(Place::Own(line), sign * step)];
                line = self.lines.sum(
                    subject,
                    "lin",
                    &Derivation { multipliers, side: bound.clone() },
                );
            }
        }
        Some(Conclusion { line, bound: Bound::Finite(bound) })
    }

    pub fn refute(&mut self, ray: Weights) -> Option<Conclusion> {
        let derivation = self.derive(&Row::of([]), ray)?;
        self.absurdity(derivation)
    }

    pub fn refute_conflict(&mut self, conflict: Conflict) -> Option<Conclusion> {
        match conflict {
            Conflict::Row(row, is_upper) => {
                self.refute(vec![(row, (if is_upper { -1 } else { 1 }).into())])
            }
            Conflict::Crossed(column) => {
                let [lower, upper] = [false, true].map(|is_upper| self.bound(column, is_upper));
                let (lower, upper) = (lower?, upper?);
                let multipliers = vec![(lower.place, RBig::ONE), (upper.place, RBig::NEG_ONE)];
                self.absurdity(Derivation { multipliers, side: lower.value - upper.value })
            }
        }
    }

    /// A column's bound as it stands, with the line that states it.
    pub fn bound(&mut self, column: usize, is_upper: bool) -> Option<Side> {
        let at = self.domain.before(column, is_upper, usize::MAX)?;
        self.state_bounds(&[at])?;
        self.stated(at).cloned()
    }

    /// Rounds an integer's bound that is not whole.
    pub fn round_bound(&mut self, column: usize, is_upper: bool) {
        if let Some(side) =
            self.bound(column, is_upper).filter(|it| !it.value.denominator().is_one())
        {
            let sign = RBig::from(if is_upper { -1 } else { 1 });
            let derivation =
                Derivation { side: &sign * side.value, multipliers: vec![(side.place, sign)] };
            let side = self.write_bound(column, is_upper, derivation);
            self.domain.state(column, is_upper, side);
        }
    }

    pub fn absurdity(&mut self, derivation: Derivation) -> Option<Conclusion> {
        (derivation.side > RBig::ZERO).then_some(())?;
        let line =
            self.lines.sum(Subject::NOTHING, "lin", &Derivation { side: RBig::ONE, ..derivation });
        Some(Conclusion { line, bound: Bound::Absurd })
    }

    fn residual(&mut self, target: &Row, weights: &Weights) -> Residual {
        let factors = weights.iter().map(|(row, weight)| match row.denominator.is_one() {
            true => -weight,
            false => -weight / &row.denominator,
        });
        let factors = Vec::from_iter(factors.chain([RBig::ONE / &target.denominator]));
        let (denominator, mut columns) = (common_denominator(factors.iter()), Vec::new());
        for (row, factor) in weights.iter().map(|it| &*it.0).chain([target]).zip(&factors) {
            let factor = over(factor, &denominator);
            self.domain.work += 30 * row.entries.len() as u64;
            for (column, value) in row.terms() {
                columns.extend(self.scratch[column].is_zero().then_some(column));
                self.scratch[column] += &factor * value;
            }
        }
        columns.sort_unstable();
        let entries =
            columns.into_iter().map(|column| (column, std::mem::take(&mut self.scratch[column])));
        Residual { entries: entries.filter(|it| !it.1.is_zero()).collect(), denominator }
    }

    /// The places in the trail of the bounds that a residual points at.
    fn bounds_for(&self, residual: &Residual, mark: usize) -> Option<Vec<usize>> {
        let bound = |(column, value): &(usize, IBig)| {
            self.domain.before(*column, *value < IBig::ZERO, mark)
        };
        residual.entries.iter().map(bound).collect()
    }

    fn stated(&self, at: usize) -> Option<&Side> {
        match &self.domain.trail[at].reason {
            Reason::Stated(side) => Some(side),
            Reason::Row(..) => None,
        }
    }

    /// Derives the bounds at these places in the trail, and before them those that they rest on.
    fn state_bounds(&mut self, places: &[usize]) -> Option<()> {
        let mut waiting =
            BTreeSet::from_iter(places.iter().copied().filter(|&at| self.stated(at).is_none()));
        let mut plans = Vec::new();
        while let Some(at) = waiting.pop_last() {
            let Change { column, is_upper, reason, .. } = self.domain.trail[at].clone();
            let Reason::Row(row) = reason else { continue };
            let sign = if is_upper { -1.0 } else { 1.0 };
            let coefficient =
                row.coefficient(row.entries.binary_search_by_key(&column, |it| it.0).ok()?);
            let weights = vec![(row, exact(sign) / coefficient)];
            let residual = self.residual(&Row::of([(column, sign)]), &weights);
            let needed = self.bounds_for(&residual, at)?;
            waiting.extend(needed.iter().filter(|&&at| self.stated(at).is_none()));
            plans.push((at, weights, residual, needed));
        }
        for (at, weights, residual, needed) in plans.into_iter().rev() {
            let Change { column, is_upper, .. } = self.domain.trail[at];
            let derivation = self.complete(&weights, residual, &needed)?;
            self.domain.trail[at].reason =
                Reason::Stated(self.write_bound(column, is_upper, derivation));
        }
        Some(())
    }

    fn write_bound(&mut self, column: usize, is_upper: bool, mut derivation: Derivation) -> Side {
        let (is_integer, side) = (self.statement.model.integer[column], &mut derivation.side);
        if is_integer {
            *side = side.ceil().into();
        } else if side.denominator().bit_len() > LONGEST_DENOMINATOR && near(side).is_finite() {
            *side = exact(below(side));
        }
        let (subject, rule) = (
            Subject { terms: &format!("1 {column} 1"), is_upper },
            if is_integer { "rnd" } else { "lin" },
        );
        let place = Place::Own(self.lines.sum(subject, rule, &derivation));
        Side { place, value: if is_upper { -derivation.side } else { derivation.side } }
    }

    /// The bounds must have been stated.
    fn complete(
        &self,
        weights: &Weights,
        residual: Residual,
        bounds: &[usize],
    ) -> Option<Derivation> {
        let (mut multipliers, mut side) =
            (Vec::with_capacity(weights.len() + bounds.len()), RBig::ZERO);
        for (row, weight) in weights {
            let Side { place, value } = row.sides[usize::from(*weight < RBig::ZERO)].as_ref()?;
            if !value.is_zero() {
                side += value * weight;
            }
            multipliers.push((*place, weight.clone()));
        }
        let (mut whole, mut other) = (IBig::ZERO, RBig::ZERO);
        for ((_, numerator), &at) in residual.entries.into_iter().zip(bounds) {
            let Side { place, value } = self.stated(at)?;
            match value.denominator().is_one() {
                true => whole += value.numerator() * &numerator,
                false => other += value * &numerator,
            }
            multipliers.push((*place, RBig::from_parts(numerator, residual.denominator.clone())));
        }
        Some(Derivation { multipliers, side: side + (other + whole) / residual.denominator })
    }
}
