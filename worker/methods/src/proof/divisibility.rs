//! Equations and narrow ranges that no integers meet, which branching on columns without bounds would never show.
//!
//! Some sum of them then has whole terms and a fractional side. Hermite's normal form finds it.

use std::rc::Rc;

use dashu_ratio::RBig;

use super::{
    deriving::Deriver,
    numbers::near,
    part::{Conclusion, Subject},
    row::Row,
    simplex::Weights,
    statement::Statement,
};

/// The matrix is dense, and its numbers grow.
const MOST_ENTRIES: usize = 2000;

/// Each row of the matrix has a place per column, then its side, and then its weight on each equation.
fn subtract(matrix: &mut [Vec<RBig>], pivot: &[RBig], column: usize) {
    for row in matrix.iter_mut().filter(|row| !row[column].is_zero()) {
        let factor = &row[column] / &pivot[column];
        row.iter_mut().zip(pivot).for_each(|(own, other)| *own -= &factor * other);
    }
}

/// The weights and the side of such a sum.
fn fractional_sum(equations: &[Rc<Row>], integer: &[bool]) -> Option<(Vec<RBig>, RBig)> {
    let (columns, mut matrix) = (integer.len(), Vec::new());
    for (index, row) in equations.iter().enumerate() {
        let mut dense = vec![RBig::ZERO; columns + 1 + equations.len()];
        row.entries.iter().enumerate().for_each(|(at, it)| dense[it.0] = row.coefficient(at));
        (dense[columns], dense[columns + 1 + index]) = (row.sides[0].clone()?.value, RBig::ONE);
        matrix.push(dense);
    }
    for column in (0..columns).filter(|&column| !integer[column]) {
        if let Some(at) = matrix.iter().position(|row| !row[column].is_zero()) {
            let pivot = matrix.swap_remove(at);
            subtract(&mut matrix, &pivot, column);
        }
    }
    while let Some(mut pivot) = matrix.pop() {
        // Euclid's algorithm on the columns, which keeps the lattice, leaves the row one entry.
        let Some(first) = (0..columns).find(|&at| !pivot[at].is_zero()) else { continue };
        for other in first + 1..columns {
            while !pivot[other].is_zero() {
                let quotient = (&pivot[first] / &pivot[other]).round();
                for row in matrix.iter_mut().chain([&mut pivot]) {
                    row[first] = &row[first] - &row[other] * &quotient;
                    row.swap(first, other);
                }
            }
        }
        let side = &pivot[columns] / &pivot[first];
        if !side.denominator().is_one() {
            return Some((
                pivot[columns + 1..].iter().map(|it| it / &pivot[first]).collect(),
                side,
            ));
        }
        subtract(&mut matrix, &pivot, first);
    }
    None
}

fn sum_of_equations(statement: &Statement) -> Option<(Weights, RBig)> {
    let integer = &statement.model.integer;
    let equations = Vec::from_iter(statement.rows.iter().filter(|it| it.is_equation()).cloned());
    (equations.len() * (integer.len() + equations.len()) <= MOST_ENTRIES).then_some(())?;
    let (weights, side) = fractional_sum(&equations, integer)?;
    Some((equations.into_iter().zip(weights).filter(|it| !it.1.is_zero()).collect(), side))
}

/// A row over integers whose range holds no multiple of its coefficients' divisor.
fn narrow_range(row: &Rc<Row>, integer: &[bool]) -> Option<(Weights, RBig)> {
    let [Some(lower), Some(upper)] = &row.sides else { return None };
    let weight = RBig::ONE / row.step(integer)?;
    let side = &upper.value * &weight;
    (side.floor() < (&lower.value * &weight).ceil()).then(|| (vec![(row.clone(), weight)], side))
}

pub fn refute(deriver: &mut Deriver) -> Option<Conclusion> {
    let statement = deriver.statement.clone();
    let integer = &statement.model.integer;
    let of_one_row = statement.rows.iter().find_map(|row| narrow_range(row, integer));
    let (weights, side) = of_one_row.or_else(|| sum_of_equations(&statement))?;
    let mut sum = vec![RBig::ZERO; integer.len()];
    for (row, weight) in &weights {
        row.entries
            .iter()
            .enumerate()
            .for_each(|(at, it)| sum[it.0] += weight * row.coefficient(at));
    }
    let terms = Vec::from_iter(sum.into_iter().enumerate().filter(|it| !it.1.is_zero()));
    let numerators = terms.iter().map(|it| it.1.numerator().clone()).collect();
    let split = Row { numerators, ..Row::of(terms.iter().map(|it| (it.0, near(&it.1)))) };
    let side = RBig::from(side.floor());
    let assumptions = deriver.lines.split(&split.text(false), &side);
    let split = Rc::new(split.with_cases(&side, assumptions));
    let [down, up] = [RBig::ONE, RBig::NEG_ONE].map(|sign| {
        let signed = weights.iter().map(|(row, weight)| (row.clone(), weight * &sign));
        deriver.refute(signed.chain([(split.clone(), -&sign)]).collect())
    });
    Some(deriver.lines.join(Subject::NOTHING, [&down?, &up?], assumptions))
}
