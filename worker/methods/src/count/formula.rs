//! The number of whole solutions of `Ax = y`, `x ≥ 0`, in a time that does not grow with `y` (Lasserre and Zeron).
//!
//! Their generating function is a sum over the feasible bases. With `zₖ = exp(t·cₖ)` each term is a Laurent series in `t`,
//! and the constant terms add up to the count. A lexicographic rule picks one chamber where `y` is degenerate.

use coppice_base::prelude::*;
use coppice_plugins::narrow::WholeRow;
use dashu_int::UBig;
use dashu_ratio::RBig;
use rand::{Rng, rngs::SmallRng};
use rustc_hash::FxHashMap;

use super::system::System;

/// With the slacks.
const MOST_COLUMNS: usize = 12;
/// The most products of numbers for one count. A basis takes its determinant squared, times the columns cubed.
const MOST_WORK: u64 = 200_000_000;

/// Coefficients of the powers of `t`.
type Series = Vec<RBig>;

#[derive(Clone)]
pub struct Equations {
    /// Each ends with its side.
    rows: Vec<Vec<RBig>>,
    width: usize,
    /// The first columns are these of the model, less their lower bounds. The others are slacks.
    columns: Vec<usize>,
    bounds: Vec<[i64; 2]>,
}

impl Equations {
    pub fn of(system: &System, model: &Model) -> Option<Self> {
        let (columns, bounds) = (
            Vec::from_iter((0..model.num_columns()).filter(|&at| !system.is_fixed[at])),
            &system.bounds,
        );
        (columns.len() <= MOST_COLUMNS && system.rows.len() <= MOST_COLUMNS).then_some(())?;
        // Each as its entries, the sign of its slack and its side.
        let mut all = Vec::new();
        // An upper bound that the rows imply needs no row of its own.
        for &column in columns.iter().filter(|&&at| model.upper[at] == bounds[at][1] as f64) {
            let is_implied = |row: &WholeRow| {
                let least: i64 = row.entries.iter().map(|&(at, value)| value * bounds[at][0]).sum();
                let keeps = |&(at, value): &(usize, i64)| {
                    at == column && (row.upper - least) / value <= bounds[at][1] - bounds[at][0]
                };
                row.entries.iter().all(|it| it.1 > 0) && row.entries.iter().any(keeps)
            };
            all.extend(
                (!system.rows.iter().any(is_implied))
                    .then(|| (vec![(column, 1)], 1, bounds[column][1])),
            );
        }
        for (row, at) in system.rows.iter().zip(0..) {
            let sides = match row.lower == row.upper {
                true => vec![(0, row.upper, true)],
                false => vec![
                    (1, row.upper, model.row_upper[at].is_finite()),
                    (-1, row.lower, model.row_lower[at].is_finite()),
                ],
            };
            all.extend(
                sides
                    .into_iter()
                    .filter(|it| it.2)
                    .map(|(slack, side, _)| (row.entries.clone(), slack, side)),
            );
        }
        let width = columns.len() + all.iter().filter(|it| it.1 != 0).count();
        (width <= MOST_COLUMNS).then_some(())?;
        let (mut rows, mut slacks) = (Vec::new(), columns.len()..);
        for (entries, slack, side) in all {
            let mut row = vec![RBig::ZERO; width + 1];
            row[width] = (side
                - entries.iter().map(|&(at, value)| value * bounds[at][0]).sum::<i64>())
            .into();
            for (column, value) in entries {
                row[columns.binary_search(&column).ok()?] = value.into();
            }
            if slack != 0 {
                row[slacks.next()?] = slack.into();
            }
            rows.push(row);
        }
        Some(Self { rows, width, columns, bounds: bounds.clone() })
    }

    /// The count and some samples, unless that takes too much work.
    pub fn tally(
        &self,
        samples: usize,
        random: &mut SmallRng,
        host: &dyn Host,
    ) -> Option<(UBig, Vec<Vec<i64>>)> {
        let count = self.count(host)?;
        let drawn = (0..samples)
            .filter(|_| !count.is_zero())
            .map(|_| self.solution(below(&count, random), host));
        drawn.collect::<Option<_>>().map(|drawn| (count, drawn))
    }

    /// The one with this many solutions after it in lexicographic order.
    fn solution(&self, mut rank: UBig, host: &dyn Host) -> Option<Vec<i64>> {
        let (mut rest, mut point) =
            (self.clone(), Vec::from_iter(self.bounds.iter().map(|it| it[0])));
        for &column in &self.columns {
            // More than `rank` solutions have the value `least` or more, and `passed` of them have more than `most`.
            let (mut least, mut most, mut passed) =
                (0, self.bounds[column][1] - self.bounds[column][0], UBig::ZERO);
            while least < most {
                let middle = least + (most - least + 1) / 2;
                match rest.raised(middle).count(host)? {
                    count if count > rank => least = middle,
                    count => (most, passed) = (middle - 1, count),
                }
            }
            (rest, rank) = (rest.raised(least), rank - passed);
            rest.rows.iter_mut().for_each(|row| drop(row.remove(0)));
            rest.width -= 1;
            point[column] += least;
        }
        Some(point)
    }

    /// With this as the first column's lower bound.
    fn raised(&self, by: i64) -> Self {
        let mut raised = self.clone();
        raised
            .rows
            .iter_mut()
            .for_each(|row| row[self.width] = &row[self.width] - &row[0] * RBig::from(by));
        raised
    }

    fn count(&self, host: &dyn Host) -> Option<UBig> {
        let mut rows = self.rows.clone();
        let rank = eliminate(&mut rows, 0..self.width).len();
        if rows.drain(rank..).any(|row| !row[self.width].is_zero()) {
            return Some(UBig::ZERO);
        }
        let (mut total, mut work_left) = (RBig::ZERO, MOST_WORK);
        for members in (0u32..1 << self.width).filter(|it| it.count_ones() as usize == rank) {
            let (mut tableau, is_basic) =
                (rows.clone(), |column: &usize| members >> column & 1 == 1);
            let basis = eliminate(&mut tableau, (0..self.width).filter(is_basic));
            let first_sign = |row: &Vec<RBig>| {
                row.last()
                    .into_iter()
                    .chain(row)
                    .find(|it| !it.is_zero())
                    .is_some_and(|it| *it > RBig::ZERO)
            };
            if basis.len() == rank && tableau.iter().all(first_sign) {
                host.check_stop().ok()?;
                total += constant_term(&tableau, &basis, self.width, &mut work_left)?;
            }
        }
        total.is_int().then(|| total.floor().try_into().ok())?
    }
}

/// Makes these columns unit ones where it can, and returns those. Row `i` is that of the `i`-th.
fn eliminate(rows: &mut [Vec<RBig>], columns: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut basis = Vec::new();
    for column in columns {
        let Some(found) = (basis.len()..rows.len()).find(|&at| !rows[at][column].is_zero()) else {
            continue;
        };
        rows.swap(basis.len(), found);
        let pivot =
            Vec::from_iter(rows[basis.len()].iter().map(|it| it / &rows[basis.len()][column]));
        for row in rows.iter_mut() {
            let factor = row[column].clone();
            row.iter_mut().zip(&pivot).for_each(|(own, it)| *own -= &factor * it);
        }
        rows[basis.len()] = pivot;
        basis.push(column);
    }
    basis
}

/// That of one basis's cone. The other columns count up to their order in the group of residues, and repeat from there.
fn constant_term(
    tableau: &[Vec<RBig>],
    basis: &[usize],
    width: usize,
    work_left: &mut u64,
) -> Option<RBig> {
    // They grow so fast that no column's reduced cost is 0.
    let cost = |column: usize| RBig::from(UBig::from(1_000_003u32).pow(column));
    let price = |column: usize| {
        tableau.iter().zip(basis).fold(RBig::ZERO, |sum, (row, &at)| sum + &row[column] * cost(at))
    };
    let (degree, residue) = (width - basis.len(), |value: &RBig| value - RBig::from(value.floor()));
    let todd = inverse(&exponential(&RBig::ONE, degree + 1)[1..]);
    let start = Vec::from_iter(tableau.iter().map(|row| residue(&row[width])));
    let (mut sums, mut factor) = (
        FxHashMap::from_iter([(start, exponential(&price(width), degree))]),
        exponential(&RBig::ZERO, degree),
    );
    for column in (0..width).filter(|it| !basis.contains(it)) {
        let rate = Some(cost(column) - price(column)).filter(|it| !it.is_zero())?;
        let order = tableau
            .iter()
            .fold(UBig::ONE, |it, row| (&row[column] * RBig::from(it.clone())).denominator() * it);
        let order = u64::try_from(order).ok()?;
        *work_left = work_left
            .checked_sub(order.checked_mul(20 * (sums.len() * (degree + 1).pow(2)) as u64)?)?;
        let mut later = FxHashMap::<Vec<RBig>, Series>::default();
        for value in (0..order).map(RBig::from) {
            let power = exponential(&(&rate * &value), degree);
            for (residues, series) in &sums {
                let left = residues
                    .iter()
                    .zip(tableau)
                    .map(|(it, row)| residue(&(it - &value * &row[column])));
                let sum =
                    later.entry(left.collect()).or_insert_with(|| vec![RBig::ZERO; degree + 1]);
                sum.iter_mut().zip(product(series, &power)).for_each(|(own, more)| *own += more);
            }
        }
        // 1/(1 − exp(bt)) is −1/(bt) times the Todd series at bt.
        let period = rate * RBig::from(order);
        let own = todd.iter().enumerate().map(|(power, it)| -it * period.pow(power as _) / &period);
        (sums, factor) = (later, product(&factor, &Vec::from_iter(own)));
    }
    Some(
        sums.get(&vec![RBig::ZERO; basis.len()])
            .map_or(RBig::ZERO, |sum| product(sum, &factor).swap_remove(degree)),
    )
}

fn exponential(rate: &RBig, degree: usize) -> Series {
    let mut series = vec![RBig::ONE];
    (1..=degree).for_each(|power| series.push(&series[power - 1] * rate / RBig::from(power)));
    series
}

fn product(a: &[RBig], b: &[RBig]) -> Series {
    (0..a.len())
        .map(|power| (0..=power).fold(RBig::ZERO, |sum, at| sum + &a[at] * &b[power - at]))
        .collect()
}

/// Of a series that begins with 1.
fn inverse(series: &[RBig]) -> Series {
    let mut inverse = vec![RBig::ONE];
    for power in 1..series.len() {
        inverse
            .push((0..power).fold(RBig::ZERO, |sum, at| sum - &inverse[at] * &series[power - at]));
    }
    inverse
}

/// Uniform to within 2⁻¹²⁸.
fn below(count: &UBig, random: &mut SmallRng) -> UBig {
    let bytes = Vec::from_iter((0..count.to_le_bytes().len() + 16).map(|_| random.random()));
    UBig::from_le_bytes(&bytes) % count
}
