//! Linear constraints in rational numbers.

use std::{io::BufRead, rc::Rc};

use dashu_int::{
    IBig, UBig,
    ops::{BitTest, Gcd},
};
use dashu_ratio::RBig;

use crate::tokens::{Result, Tokens, count, unexpected};

/// The longest common denominator of a line, and the most that a line's numbers may take once they have it.
const MOST_BITS: usize = 1 << 19;
const MOST_LINE_BITS: usize = 1 << 33;

/// Nonzero coefficients in the order of their columns, over their least common denominator. So equal terms are alike.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Terms {
    pub numerators: Vec<(u32, IBig)>,
    pub denominator: UBig,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sense {
    AtMost = -1,
    Equal = 0,
    AtLeast = 1,
}

#[derive(Clone, Debug)]
pub struct Constraint {
    pub terms: Rc<Terms>,
    pub sense: Sense,
    pub side: RBig,
}

/// The least common multiple of some denominators, which is to serve `entries` numbers.
pub fn common_denominator<'a>(
    denominators: impl Iterator<Item = &'a UBig>,
    entries: usize,
) -> Result<UBig> {
    let mut common = UBig::ONE;
    for denominator in denominators {
        if !denominator.is_one() && !(&common % denominator).is_zero() {
            common *= denominator / (&common).gcd(denominator);
            if common.bit_len() > MOST_BITS.min(MOST_LINE_BITS / entries.max(1)) {
                return Err("the numbers of this line have too long a common denominator".into());
            }
        }
    }
    Ok(common)
}

impl Terms {
    pub fn new(mut entries: Vec<(u32, RBig)>) -> Result<Self> {
        entries.sort_by_key(|entry| entry.0);
        if let Some(pair) = entries.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            return Err(format!("variable {} is given twice", pair[0].0));
        }
        entries.retain(|entry| !entry.1.is_zero());
        let denominator =
            common_denominator(entries.iter().map(|it| it.1.denominator()), entries.len())?;
        let scaled = |(column, value): &(u32, RBig)| {
            (*column, value.numerator() * (&denominator / value.denominator()))
        };
        Ok(Self { numerators: entries.iter().map(scaled).collect(), denominator })
    }

    /// `OBJ` is allowed if there is an `objective`.
    pub fn read(
        tokens: &mut Tokens<impl BufRead>,
        columns: usize,
        objective: Option<&Rc<Self>>,
    ) -> Result<Rc<Self>> {
        let word = tokens.word()?;
        if let Some(objective) = objective.filter(|_| word == b"OBJ") {
            return Ok(objective.clone());
        }
        let length = count(word).filter(|&length| length <= columns);
        let length = length.ok_or_else(|| unexpected("a number of terms", word))?;
        let entries = (0..length).map(|_| Ok((tokens.index(columns)? as u32, tokens.number()?)));
        Self::new(entries.collect::<Result<_>>()?).map(Rc::new)
    }

    pub fn negated(&self) -> Self {
        let numerators = self.numerators.iter().map(|(column, value)| (*column, -value)).collect();
        Self { numerators, denominator: self.denominator.clone() }
    }

    /// Whether they come to a whole number at every point.
    pub fn are_whole(&self, integer: &[bool]) -> bool {
        self.denominator.is_one() && self.numerators.iter().all(|it| integer[it.0 as usize])
    }

    pub fn value(&self, point: &[RBig]) -> RBig {
        let terms = self.numerators.iter().map(|(column, value)| &point[*column as usize] * value);
        terms.fold(RBig::ZERO, |sum, term| sum + term) / &self.denominator
    }

    /// About the memory that they take.
    pub fn bytes(&self) -> usize {
        let words = self.numerators.iter().map(|it| 4 + it.1.as_sign_words().1.len());
        8 * (10 + self.denominator.as_words().len() + words.sum::<usize>())
    }
}

impl Sense {
    pub fn holds(self, value: &RBig, side: &RBig) -> bool {
        let order = value.cmp(side) as i8;
        order == 0 || order == self as i8
    }

    /// Whether `x self side` implies `x other other_side`.
    pub fn implies(self, side: &RBig, other: Self, other_side: &RBig) -> bool {
        (self == other || self == Self::Equal) && other.holds(side, other_side)
    }
}

impl Constraint {
    /// Its name comes first, and is passed over.
    pub fn read(
        tokens: &mut Tokens<impl BufRead>,
        columns: usize,
        objective: &Rc<Terms>,
    ) -> Result<Self> {
        tokens.word()?;
        let sense = match tokens.word()? {
            b"L" => Sense::AtMost,
            b"E" => Sense::Equal,
            b"G" => Sense::AtLeast,
            other => return Err(unexpected("E, L or G", other)),
        };
        let side = tokens.number()?;
        Ok(Self { sense, side, terms: Terms::read(tokens, columns, Some(objective))? })
    }

    pub fn is_absurd(&self) -> bool {
        self.terms.numerators.is_empty() && !self.sense.holds(&RBig::ZERO, &self.side)
    }

    pub fn implies(&self, other: &Self) -> bool {
        self.is_absurd()
            || (self.sense.implies(&self.side, other.sense, &other.side)
                && (Rc::ptr_eq(&self.terms, &other.terms) || self.terms == other.terms))
    }
}
