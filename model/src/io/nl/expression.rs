//! The expression trees of an NL file, as far as they are polynomials of degree 2.

use rustc_hash::FxHashMap;

use super::stream::Stream;
use crate::io::{
    allowance::Allowance,
    error::{Fault, unsupported},
};

/// Stands for a factor of 1 in a term, after the columns.
pub const ONE: u32 = u32::MAX;
/// A term in its table, with the table's spare room.
const TERM_BYTES: usize = 48;
const OPERATOR_BYTES: usize = 200;
/// How many terms may be handled in all: a few seconds' worth, and more for each byte of the file.
const BASE_WORK: usize = 200_000_000;
const WORK_PER_BYTE: usize = 20;

/// The coefficient of each pair of factors.
#[derive(Clone, Default)]
pub struct Polynomial(pub FxHashMap<[u32; 2], f64>);

impl Polynomial {
    fn term(column: u32, value: f64) -> Self {
        Self(FxHashMap::from_iter([([column, ONE], value)]))
    }

    fn degree(&self) -> usize {
        let terms = self.0.iter().filter(|(_, value)| **value != 0.0);
        terms.map(|(pair, _)| pair.iter().filter(|&&it| it != ONE).count()).max().unwrap_or(0)
    }

    fn constant(&self) -> Option<f64> {
        (self.degree() == 0).then(|| self.0.get(&[ONE; 2]).copied().unwrap_or(0.0))
    }
}

#[derive(Clone, Copy)]
enum Operator {
    Sum,
    Minus,
    Times,
    Over,
    Power,
    Negative,
    Square,
}

/// An operator that waits for so many more operands.
struct Pending {
    operator: Operator,
    missing: usize,
    so_far: Option<Polynomial>,
}

pub struct Expressions {
    allowance: Allowance,
    columns: usize,
    /// The defined variables, by index.
    defined: FxHashMap<usize, Polynomial>,
    work_left: usize,
}

impl Expressions {
    pub fn new(allowance: &Allowance, columns: usize, file_bytes: usize) -> Self {
        let work_left = BASE_WORK.saturating_add(file_bytes.saturating_mul(WORK_PER_BYTE));
        Self { allowance: allowance.clone(), columns, defined: FxHashMap::default(), work_left }
    }

    /// Reads a `V` segment.
    pub fn define(&mut self, stream: &mut Stream) -> Result<(), Fault> {
        let (index, linear_terms, _) = (stream.count()?, stream.count()?, stream.count()?);
        let mut sum = Polynomial::default();
        for _ in 0..linear_terms {
            let (variable, value) = (stream.count()?, stream.real()?);
            let term = self.variable(variable).and_then(|it| self.scaled(it, |it| it * value));
            sum = term.and_then(|it| self.add(sum, it)).map_err(|cause| stream.fault(cause))?;
        }
        let rest = self.read(stream, "defined variables")?;
        let sum = self.add(sum, rest).map_err(|cause| stream.fault(cause))?;
        self.allowance.count(OPERATOR_BYTES);
        self.defined.insert(index, sum);
        Ok(())
    }

    /// Reads an expression of one of these `parts`. A tree may be as deep as its file is long, so nothing recurs.
    pub fn read(&mut self, stream: &mut Stream, parts: &str) -> Result<Polynomial, Fault> {
        let not_quadratic = |stream: &Stream| {
            stream.fault(unsupported(&format!("nonlinear {parts} that are not quadratic")))
        };
        let mut stack = Vec::new();
        loop {
            let operand = match stream.key() {
                Some(kind @ (b'n' | b's' | b'l')) => {
                    let value = stream.number(kind)?;
                    self.hold(1).map(|()| Polynomial::term(ONE, value))
                }
                Some(b'v') => self.variable(stream.count()?),
                Some(b'o') => {
                    let (operator, missing) = match stream.count()? {
                        0 => (Operator::Sum, 2),
                        1 => (Operator::Minus, 2),
                        2 => (Operator::Times, 2),
                        3 => (Operator::Over, 2),
                        5 | 76 | 78 => (Operator::Power, 2),
                        16 => (Operator::Negative, 1),
                        54 => (Operator::Sum, stream.count()?),
                        77 => (Operator::Square, 1),
                        _ => return Err(not_quadratic(stream)),
                    };
                    if missing > 0 {
                        self.allowance.take(OPERATOR_BYTES).map_err(|cause| stream.fault(cause))?;
                        stack.push(Pending { operator, missing, so_far: None });
                        continue;
                    }
                    Ok(Polynomial::default())
                }
                Some(_) => return Err(not_quadratic(stream)),
                None => return Err(stream.fault("the file is truncated")),
            };
            let mut operand = operand.map_err(|cause| stream.fault(cause))?;
            loop {
                let Some(Pending { operator, missing, so_far }) = stack.pop() else {
                    return Ok(operand);
                };
                let value = self.apply(operator, so_far, operand).map_err(|it| stream.fault(it))?;
                operand = value.ok_or_else(|| not_quadratic(stream))?;
                if missing > 1 {
                    stack.push(Pending { operator, missing: missing - 1, so_far: Some(operand) });
                    break;
                }
                self.allowance.give_back(OPERATOR_BYTES);
            }
        }
    }

    /// Stops counting the memory of a polynomial.
    pub fn release(&self, polynomial: &Polynomial) {
        self.allowance.give_back(TERM_BYTES * polynomial.0.len());
    }

    /// Takes in the next operand. There is no result beyond degree 2.
    fn apply(
        &mut self,
        operator: Operator,
        so_far: Option<Polynomial>,
        next: Polynomial,
    ) -> Result<Option<Polynomial>, String> {
        self.spend(1)?;
        Ok(match (operator, so_far) {
            (Operator::Negative, _) => Some(self.scaled(next, |it| -it)?),
            (Operator::Square, _) => self.square(next)?,
            (_, None) => Some(next),
            (Operator::Sum, Some(first)) => Some(self.add(first, next)?),
            (Operator::Minus, Some(first)) => {
                let next = self.scaled(next, |it| -it)?;
                Some(self.add(first, next)?)
            }
            (Operator::Times, Some(first)) => self.multiply(first, next)?,
            (Operator::Over, Some(first)) => match next.constant() {
                Some(0.0) => return Err("an expression divides by zero".into()),
                Some(divisor) => Some(self.scaled(first, |it| it / divisor)?),
                None => None,
            },
            (Operator::Power, Some(base)) => {
                self.spend(base.0.len())?;
                match (base.constant(), next.constant()) {
                    (Some(base), Some(power)) => Some(Polynomial::term(ONE, base.powf(power))),
                    (_, Some(0.0)) => Some(Polynomial::term(ONE, 1.0)),
                    (_, Some(1.0)) => Some(base),
                    (_, Some(2.0)) => self.square(base)?,
                    _ => None,
                }
            }
        })
    }

    fn variable(&mut self, index: usize) -> Result<Polynomial, String> {
        if index < self.columns {
            return self.hold(1).map(|()| Polynomial::term(index as u32, 1.0));
        }
        let defined = self.defined.get(&index).ok_or(format!("variable {index} is not defined"))?;
        self.hold(defined.0.len()).map(|()| self.defined[&index].clone())
    }

    fn scaled(
        &mut self,
        mut terms: Polynomial,
        by: impl Fn(f64) -> f64,
    ) -> Result<Polynomial, String> {
        self.spend(terms.0.len())?;
        terms.0.values_mut().for_each(|value| *value = by(*value));
        Ok(terms)
    }

    fn add(&mut self, one: Polynomial, other: Polynomial) -> Result<Polynomial, String> {
        let terms = one.0.len() + other.0.len();
        let (mut long, short) =
            if one.0.len() < other.0.len() { (other, one) } else { (one, other) };
        self.spend(short.0.len())?;
        short.0.into_iter().for_each(|(pair, value)| *long.0.entry(pair).or_default() += value);
        self.allowance.give_back(TERM_BYTES * (terms - long.0.len()));
        Ok(long)
    }

    fn square(&mut self, base: Polynomial) -> Result<Option<Polynomial>, String> {
        self.hold(base.0.len())?;
        self.multiply(base.clone(), base)
    }

    fn multiply(
        &mut self,
        one: Polynomial,
        other: Polynomial,
    ) -> Result<Option<Polynomial>, String> {
        self.spend(one.0.len() + other.0.len())?;
        if one.degree() + other.degree() > 2 {
            return Ok(None);
        }
        let (pairs, mut product) =
            (one.0.len().saturating_mul(other.0.len()), Polynomial::default());
        self.hold(pairs)?;
        for (&[a, b], value) in one.0.iter().filter(|term| *term.1 != 0.0) {
            for (&[c, d], other_value) in other.0.iter().filter(|term| *term.1 != 0.0) {
                let mut factors = [a, b, c, d];
                factors.sort_unstable();
                *product.0.entry([factors[0], factors[1]]).or_default() += value * other_value;
            }
        }
        self.allowance
            .give_back(TERM_BYTES * (pairs + one.0.len() + other.0.len() - product.0.len()));
        Ok(Some(product))
    }

    fn hold(&mut self, terms: usize) -> Result<(), String> {
        self.spend(terms)?;
        self.allowance.take(TERM_BYTES * terms)
    }

    fn spend(&mut self, terms: usize) -> Result<(), String> {
        self.work_left = self.work_left.checked_sub(terms).ok_or(
            "multiplying out the expressions takes too long; give each long sum a variable of its own",
        )?;
        Ok(())
    }
}
