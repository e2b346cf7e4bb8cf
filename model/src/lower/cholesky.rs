//! A convex form as half a sum of squares, by Cholesky's method. Pivots are taken by least degree while the matrix is
//! sparse, and then by size, which reveals the rank of a semidefinite matrix.

use std::{cmp::Reverse, collections::BinaryHeap};

use rustc_hash::FxHashMap;

use super::{
    budget::Budget,
    form::{Columns, Term},
};
use crate::FEASIBILITY_TOLERANCE;

// These hold for the matrix scaled to a diagonal of about 1, whatever the columns' units.
/// What each of up to a thousand eliminations may leave of an entry that should be 0.
const ROUNDING: f64 = 16.0 * f64::EPSILON;
/// What a file's digits may leave of such an entry.
const CUT_DIGITS: f64 = 1e-5;
/// A sparse pivot is at least this, and this share of the entries in its column.
const LEAST_SPARSE_PIVOT: f64 = 1e-9;
const PIVOT_SHARE: f64 = 0.25;

/// An entry above [`ROUNDING`] is left out only if that changes the form by less than this, in the user's units.
const NEGLIGIBLE: f64 = FEASIBILITY_TOLERANCE;
/// The magnitude that is assumed there for a column without bounds.
const ASSUMED_MAGNITUDE: f64 = 1e3;

/// A matrix is dense once each column meets one in so many of the others.
const DENSE_FROM: usize = 8;
/// The cost of an entry in a hash table, in multiplications and in bytes.
const HASHED_WORK: usize = 24;
const HASHED_BYTES: usize = 48;
/// An entry of the factor, here and in its cone.
const FACTOR_BYTES: usize = 40;

/// A linear expression to be squared. No later square of the form has its pivot, which is the first entry.
pub(super) type Square = Vec<(usize, f64)>;

pub(super) enum Refusal {
    /// The form curves downwards along a direction with this column.
    NotConvex {
        column: usize,
        is_slight: bool,
    },
    TooLarge(String),
}

impl From<String> for Refusal {
    fn from(cause: String) -> Self {
        Self::TooLarge(cause)
    }
}

/// Squares whose sum is twice the terms, which are distinct and connected.
pub(super) fn squares(
    terms: &[Term],
    magnitudes: &[f64],
    budget: &mut Budget,
) -> Result<Vec<Square>, Refusal> {
    let columns = Columns::of(terms);
    let size = columns.0.len();
    let mut diagonal = vec![0.0; size];
    for term in terms.iter().filter(|term| term.is_square()) {
        diagonal[columns.places(term)[0]] = 2.0 * term.factor;
    }
    if let Some(place) = diagonal.iter().position(|&entry| entry <= 0.0) {
        return Err(Refusal::NotConvex { column: columns.0[place], is_slight: false });
    }
    // Powers of two, so that scaling rounds nothing.
    let units = Vec::from_iter(diagonal.iter().map(|it| (it.log2() / 2.0).round().exp2()));
    diagonal.iter_mut().zip(&units).for_each(|(entry, unit)| *entry = *entry / unit / unit);
    let entries = terms.iter().filter(|term| !term.is_square()).map(|term| {
        let [one, other] = columns.places(term);
        (one, other, term.factor / units[one] / units[other])
    });
    let (columns, units, squares) = (&columns.0[..], &units[..], Vec::new());
    let mut work = Elimination { columns, units, magnitudes, diagonal, squares, budget };
    if 2 * terms.len() * DENSE_FROM > size * size {
        work.dense(&Vec::from_iter(0..size), entries)?;
    } else {
        work.sparse(entries)?;
    }
    Ok(work.squares)
}

struct Elimination<'a, 'b> {
    columns: &'a [usize],
    units: &'a [f64],
    magnitudes: &'a [f64],
    /// That of the part which is left.
    diagonal: Vec<f64>,
    squares: Vec<Square>,
    budget: &'a mut Budget<'b>,
}

type Entry = (usize, usize, f64);

impl Elimination<'_, '_> {
    fn sparse(&mut self, entries: impl Iterator<Item = Entry>) -> Result<(), Refusal> {
        let size = self.columns.len();
        let (mut rows, mut hashed) = (vec![FxHashMap::<usize, f64>::default(); size], 0);
        for (one, other, value) in entries {
            self.budget.take(2 * HASHED_BYTES)?;
            rows[one].insert(other, value);
            rows[other].insert(one, value);
            hashed += 2;
        }
        let mut queue = BinaryHeap::from_iter((0..size).map(|at| Reverse((rows[at].len(), at))));
        let mut is_left = vec![true; size];
        while let Some(Reverse((degree, place))) = queue.pop() {
            if !is_left[place] || degree != rows[place].len() {
                continue;
            } else if degree * DENSE_FROM > size - self.squares.len() {
                break;
            }
            self.budget.spend(HASHED_WORK * degree)?;
            let pivot = self.diagonal[place];
            if pivot < -CUT_DIGITS {
                return Err(self.not_convex(place, pivot));
            } else if pivot < LEAST_SPARSE_PIVOT
                || rows[place].values().any(|value| PIVOT_SHARE * value.abs() > pivot)
            {
                // It is queued again when a neighbour goes.
                continue;
            }
            self.budget.spend(HASHED_WORK * degree * degree)?;
            let mut column = Vec::from_iter(std::mem::take(&mut rows[place]));
            column.sort_unstable_by_key(|entry| entry.0);
            is_left[place] = false;
            for &(one, value) in &column {
                let before = rows[one].len();
                for &(other, other_value) in column.iter().filter(|entry| entry.0 != one) {
                    *rows[one].entry(other).or_default() -= value * other_value / pivot;
                }
                self.budget.take(HASHED_BYTES * (rows[one].len() - before))?;
                hashed += rows[one].len() - before;
                rows[one].remove(&place);
                queue.push(Reverse((rows[one].len(), one)));
            }
            self.eliminate(place, &column)?;
        }
        let left = Vec::from_iter((0..size).filter(|&place| is_left[place]));
        let entries = rows.into_iter().enumerate().flat_map(|(one, row)| {
            row.into_iter().filter(move |it| one < it.0).map(move |it| (one, it.0, it.1))
        });
        self.dense(&left, entries)?;
        self.budget.give_back(HASHED_BYTES * hashed);
        Ok(())
    }

    /// Finishes with these places, in rising order. Each entry has its lesser place first.
    fn dense(
        &mut self,
        places: &[usize],
        entries: impl Iterator<Item = Entry>,
    ) -> Result<(), Refusal> {
        let bytes = places.len().saturating_pow(2).saturating_mul(12);
        self.budget.spend(bytes)?;
        self.budget.take(bytes)?;
        let mut triangle = Vec::from_iter((0..places.len()).map(|length| vec![0.0; length]));
        for (one, other, value) in entries {
            let [one, other] = [one, other].map(|it| places.partition_point(|&place| place < it));
            triangle[other][one] = value;
        }
        // By place, its multiplier for each pivot so far.
        let (mut multipliers, mut pivots) = (vec![Vec::new(); places.len()], Vec::new());
        let mut left = Vec::from_iter(0..places.len());
        let least_pivot = ROUNDING * (self.columns.len() as f64).sqrt() / 2.0;
        let mut is_factored = false;
        loop {
            let size = |at: &usize| self.diagonal[places[left[*at]]];
            let Some(largest) = (0..left.len()).rev().max_by(|a, b| size(a).total_cmp(&size(b)))
            else {
                break;
            };
            let (pivot, at) = (size(&largest), left.remove(largest));
            self.budget.spend(left.len() * (pivots.len() + 8))?;
            let weighted = Vec::from_iter(multipliers[at].iter().zip(&pivots).map(|(m, p)| m * p));
            let column = Vec::from_iter(left.iter().map(|&other| {
                let given = triangle[at.max(other)][at.min(other)];
                (places[other], given - dot(&multipliers[other], &weighted))
            }));
            // No entry of a semidefinite matrix is above its largest diagonal one. Dividing by noise would blow it up.
            is_factored |= pivot <= least_pivot || column.iter().any(|it| it.1.abs() > 2.0 * pivot);
            if is_factored {
                let mut rest = column.into_iter().chain([(places[at], pivot)]);
                rest.try_for_each(|(other, value)| self.leave_out(places[at], other, value))?;
            } else {
                for (&other, &(_, value)) in left.iter().zip(&column) {
                    multipliers[other].push(value / pivot);
                }
                multipliers[at] = Vec::new();
                pivots.push(pivot);
                self.eliminate(places[at], &column)?;
            }
        }
        self.budget.give_back(bytes);
        Ok(())
    }

    fn eliminate(&mut self, place: usize, column: &[(usize, f64)]) -> Result<(), Refusal> {
        let pivot = self.diagonal[place];
        column.iter().for_each(|&(other, value)| self.diagonal[other] -= value * (value / pivot));
        let entries = [(place, pivot)].into_iter().chain(column.iter().copied());
        let square = Vec::from_iter(
            entries
                .filter(|&(at, value)| at == place || value.abs() > f64::EPSILON * pivot)
                .map(|(at, value)| (self.columns[at], value / pivot.sqrt() * self.units[at])),
        );
        self.budget.take(FACTOR_BYTES * (square.len() + 2))?;
        self.squares.push(square);
        Ok(())
    }

    /// Accepts an entry of what the factor leaves, if it is as good as 0.
    fn leave_out(&self, one: usize, other: usize, value: f64) -> Result<(), Refusal> {
        let reach = |place: usize| {
            let magnitude = self.magnitudes[self.columns[place]];
            self.units[place] * if magnitude.is_finite() { magnitude } else { ASSUMED_MAGNITUDE }
        };
        let is_rounding = value.abs() <= ROUNDING * self.columns.len().clamp(4, 1000) as f64;
        let is_negligible =
            value.abs() <= CUT_DIGITS && value.abs() * reach(one) * reach(other) <= NEGLIGIBLE;
        if is_rounding || is_negligible {
            return Ok(());
        }
        let least = self.diagonal.iter().copied().fold(-value.abs(), f64::min);
        Err(self.not_convex(other, least))
    }

    fn not_convex(&self, place: usize, value: f64) -> Refusal {
        Refusal::NotConvex { column: self.columns[place], is_slight: value.abs() <= CUT_DIGITS }
    }
}

/// In four sums, which the processor takes side by side.
fn dot(one: &[f64], other: &[f64]) -> f64 {
    let ((one, one_rest), (other, other_rest)) = (one.as_chunks::<4>(), other.as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (a, b) in one.iter().zip(other) {
        (0..4).for_each(|lane| sums[lane] += a[lane] * b[lane]);
    }
    sums.into_iter().chain(one_rest.iter().zip(other_rest).map(|(a, b)| a * b)).sum()
}
