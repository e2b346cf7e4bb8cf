//! Rows in exact numbers, each with the lines that state its sides.

use std::fmt::Write;

use dashu_int::{IBig, UBig, ops::Gcd};
use dashu_ratio::RBig;

use super::{
    numbers::{common_denominator, exact, near, over},
    part::Place,
};

#[derive(Clone)]
pub struct Side {
    pub place: Place,
    pub value: RBig,
}

#[derive(Clone)]
pub struct Row {
    /// In the order of their columns, and as the nearest doubles.
    pub entries: Vec<(usize, f64)>,
    pub numerators: Vec<IBig>,
    pub denominator: UBig,
    /// The lower and the upper one.
    pub sides: [Option<Side>; 2],
}

impl Row {
    /// `number` says what a double stands for.
    pub fn new(entries: impl IntoIterator<Item = (usize, f64)>, number: fn(f64) -> RBig) -> Self {
        let mut entries = Vec::from_iter(entries.into_iter().filter(|entry| entry.1 != 0.0));
        entries.sort_by_key(|entry| entry.0);
        let values = Vec::from_iter(entries.iter().map(|entry| number(entry.1)));
        let denominator = common_denominator(values.iter());
        let numerators = values.iter().map(|value| over(value, &denominator)).collect();
        Self { entries, numerators, denominator, sides: [None, None] }
    }

    /// One whose doubles are exact.
    pub fn of(entries: impl IntoIterator<Item = (usize, f64)>) -> Self {
        Self::new(entries, exact)
    }

    /// With the two cases of a split as its sides. They never hold together.
    pub fn with_cases(self, side: &RBig, [down, up]: [u32; 2]) -> Self {
        let case = |line, value| Some(Side { place: Place::Own(line), value });
        Self { sides: [case(up, side + RBig::ONE), case(down, side.clone())], ..self }
    }

    pub fn terms(&self) -> impl Iterator<Item = (usize, &IBig)> {
        self.entries.iter().map(|entry| entry.0).zip(&self.numerators)
    }

    pub fn coefficient(&self, at: usize) -> RBig {
        RBig::from_parts(self.numerators[at].clone(), self.denominator.clone())
    }

    /// The sides as doubles.
    pub fn range(&self) -> [f64; 2] {
        let side = |at: usize, none| self.sides[at].as_ref().map_or(none, |it| near(&it.value));
        [side(0, f64::NEG_INFINITY), side(1, f64::INFINITY)]
    }

    pub fn is_equation(&self) -> bool {
        matches!(&self.sides, [Some(lower), Some(upper)] if lower.place == upper.place)
    }

    pub fn is_whole(&self, integer: &[bool]) -> bool {
        self.denominator.is_one() && self.entries.iter().all(|entry| integer[entry.0])
    }

    /// What its value is always a multiple of, if it has entries and all are on integers.
    pub fn step(&self, integer: &[bool]) -> Option<RBig> {
        (!self.entries.is_empty() && self.entries.iter().all(|it| integer[it.0])).then_some(())?;
        let divisor = self.numerators.iter().fold(UBig::ZERO, |common, it| common.gcd(it));
        Some(RBig::from_parts(divisor.into(), self.denominator.clone()))
    }

    pub fn value(&self, point: &[RBig]) -> RBig {
        let terms = self.terms().filter(|it| !point[it.0].is_zero());
        terms.fold(RBig::ZERO, |sum, (at, value)| sum + &point[at] * value) / &self.denominator
    }

    /// The terms as a certificate has them.
    pub fn text(&self, is_negated: bool) -> String {
        let mut text = self.entries.len().to_string();
        for (at, (column, _)) in self.entries.iter().enumerate() {
            let value = self.coefficient(at);
            _ = write!(text, " {column} {}", if is_negated { -value } else { value });
        }
        text
    }
}
