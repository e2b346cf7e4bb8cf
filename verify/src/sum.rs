//! Weighted sums of constraints.

use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use crate::{
    constraint::{Constraint, Sense, Terms, common_denominator},
    tokens::{Fraction, Result},
};

/// The last sum. Its terms are whole numbers over one denominator, so that adding needs no division.
pub struct Sum {
    /// Per column.
    numerators: Vec<IBig>,
    /// The columns that are not zero.
    support: Vec<u32>,
    denominator: UBig,
    sense: Sense,
    side: RBig,
}

impl Sum {
    pub fn new(columns: usize) -> Self {
        let (numerators, support) = (vec![IBig::ZERO; columns], Vec::new());
        Self { numerators, support, denominator: UBig::ONE, sense: Sense::Equal, side: RBig::ZERO }
    }

    pub fn add_up(&mut self, parts: &[(&Constraint, &Fraction)]) -> Result<()> {
        let Self { numerators, support, .. } = self;
        support.drain(..).for_each(|column| numerators[column as usize] = IBig::ZERO);
        let signs = parts.iter().filter(|it| !it.1.0.is_zero()).map(|(constraint, weight)| {
            constraint.sense as i8 * if weight.0 < IBig::ZERO { -1 } else { 1 }
        });
        self.sense = match (signs.clone().any(|it| it < 0), signs.clone().any(|it| it > 0)) {
            (true, true) => return Err("the multipliers' signs do not fit together".into()),
            (true, false) => Sense::AtMost,
            (false, true) => Sense::AtLeast,
            (false, false) => Sense::Equal,
        };
        let denominators =
            Vec::from_iter(parts.iter().map(|(it, weight)| &weight.1 * &it.terms.denominator));
        let entries: usize = parts.iter().map(|it| it.0.terms.numerators.len()).sum();
        self.denominator = common_denominator(denominators.iter(), entries.min(numerators.len()))?;
        let (mut whole_sides, mut other_sides) = (IBig::ZERO, RBig::ZERO);
        for ((Constraint { terms, side, .. }, weight), own) in parts.iter().zip(&denominators) {
            let factor = &weight.0 * (&self.denominator / own);
            for (column, value) in &terms.numerators {
                let total = &mut numerators[*column as usize];
                support.extend(total.is_zero().then_some(*column));
                *total += &factor * value;
            }
            if !side.denominator().is_one() {
                other_sides += side * (factor * &terms.denominator);
                common_denominator([other_sides.denominator()].into_iter(), 1)?;
            } else if !side.is_zero() {
                whole_sides += side.numerator() * factor * &terms.denominator;
            }
        }
        self.side = (other_sides + whole_sides) / &self.denominator;
        support.retain(|&column| !numerators[column as usize].is_zero());
        support.sort_unstable();
        support.dedup();
        Ok(())
    }

    /// Rounds the side of a sum that is whole at every point.
    pub fn round(&mut self, integer: &[bool]) -> Result<()> {
        let is_whole = |&column: &u32| {
            integer[column as usize]
                && (&self.numerators[column as usize] % &self.denominator).is_zero()
        };
        if !self.support.iter().all(is_whole) {
            return Err("only whole multiples of integer variables may be rounded".into());
        }
        match self.sense {
            Sense::AtMost => self.side = self.side.floor().into(),
            Sense::AtLeast => self.side = self.side.ceil().into(),
            Sense::Equal => {}
        }
        Ok(())
    }

    pub fn check_implies(&self, claimed: &Constraint) -> Result<()> {
        if self.support.is_empty() && !self.sense.holds(&RBig::ZERO, &self.side) {
            Ok(())
        } else if !self.has_terms(&claimed.terms) {
            Err("the sum has other terms than the constraint".into())
        } else if self.sense.implies(&self.side, claimed.sense, &claimed.side) {
            Ok(())
        } else {
            Err("the sum is weaker than the constraint".into())
        }
    }

    fn has_terms(&self, Terms { numerators, denominator }: &Terms) -> bool {
        numerators.len() == self.support.len()
            && numerators.iter().all(|(column, value)| {
                &self.numerators[*column as usize] * denominator == value * &self.denominator
            })
    }
}
