//! A proof, without a solve, that rows and bounds can hold once any one of them is left out.
//!
//! In a *circuit*, the coefficients of all members but any one are linearly independent, so those members can
//! take any values. Elimination modulo a prime is exact, and what is independent there is so over the reals.

use std::{cmp::Reverse, collections::BinaryHeap};

use rustc_hash::{FxHashMap, FxHashSet};

use super::Member;
use crate::Model;

const PRIME_BITS: u64 = 61;
const PRIME: u64 = (1 << PRIME_BITS) - 1;
/// The most updates of entries: some seconds' worth.
const MOST_WORK: usize = 200_000_000;

/// That a column cancels: its coefficient in each member, whose multiplier is unknown.
type Equation = FxHashMap<usize, u64>;

/// The circuit among the members, if they hold exactly one.
pub fn only_one(model: &Model, members: &[Member]) -> Option<Vec<Member>> {
    let mut equations = FxHashMap::<usize, Equation>::default();
    for (unknown, member) in members.iter().enumerate() {
        let (lower, entries, upper) = member.linear(model)?;
        (lower <= upper && lower < f64::INFINITY && upper > f64::NEG_INFINITY).then_some(())?;
        for (column, value) in entries.into_iter().filter(|it| it.1 != 0.0) {
            equations.entry(column).or_default().insert(unknown, residue(value));
        }
    }
    let pivots = eliminate(equations.into_values().collect(), members.len())?;
    (pivots.len() + 1 == members.len()).then_some(())?;
    // The one unknown without a pivot stays 1.
    let mut multipliers = vec![1; members.len()];
    for (unknown, others) in pivots.iter().rev() {
        let terms = others.iter().map(|(&other, &value)| times(value, multipliers[other]));
        multipliers[*unknown] = terms.fold(0, |sum, term| (sum + term) % PRIME);
    }
    Some(members.iter().zip(multipliers).filter(|it| it.1 != 0).map(|it| *it.0).collect())
}

/// Each pivot's unknown as a sum of later ones. Short equations and rare unknowns go first, to keep them sparse.
fn eliminate(mut equations: Vec<Equation>, unknowns: usize) -> Option<Vec<(usize, Equation)>> {
    let mut holders = vec![FxHashSet::default(); unknowns];
    for (at, equation) in equations.iter().enumerate() {
        equation.keys().for_each(|&unknown| _ = holders[unknown].insert(at));
    }
    let lengths = equations.iter().enumerate().map(|(at, it)| Reverse((it.len(), at)));
    let (mut queue, mut pivots, mut work) = (BinaryHeap::from_iter(lengths), Vec::new(), 0);
    while let Some(Reverse((length, at))) = queue.pop() {
        if length == 0 || length != equations[at].len() {
            continue;
        }
        let mut sum = std::mem::take(&mut equations[at]);
        sum.keys().for_each(|&unknown| _ = holders[unknown].remove(&at));
        let unknown = sum.keys().copied().min_by_key(|&unknown| holders[unknown].len())?;
        let scale = PRIME - inverse(sum.remove(&unknown)?);
        sum.values_mut().for_each(|value| *value = times(*value, scale));
        for holder in std::mem::take(&mut holders[unknown]) {
            let equation = &mut equations[holder];
            let factor = equation.remove(&unknown)?;
            for (&other, &value) in &sum {
                let entry = equation.entry(other).or_insert_with(|| {
                    holders[other].insert(holder);
                    0
                });
                *entry = (*entry + times(factor, value)) % PRIME;
                if *entry == 0 {
                    equation.remove(&other);
                    holders[other].remove(&holder);
                }
            }
            queue.push(Reverse((equation.len(), holder)));
            work += length;
        }
        (work <= MOST_WORK).then_some(())?;
        pivots.push((unknown, sum));
    }
    Some(pivots)
}

/// A nonzero double times 2^1074, which is whole. Its residue is never 0.
fn residue(value: f64) -> u64 {
    let (exponent, fraction) = ((value.to_bits() >> 52) & 0x7ff, value.to_bits() & ((1 << 52) - 1));
    let digits = if exponent == 0 { fraction } else { fraction | 1 << 52 };
    let size = times(digits, 1 << (exponent.saturating_sub(1) % PRIME_BITS));
    if value < 0.0 { PRIME - size } else { size }
}

fn times(one: u64, other: u64) -> u64 {
    let product = u128::from(one) * u128::from(other);
    ((product as u64 & PRIME) + (product >> PRIME_BITS) as u64) % PRIME
}

/// By Fermat's little theorem.
fn inverse(value: u64) -> u64 {
    (0..PRIME_BITS).rev().fold(1, |power, bit| {
        times(times(power, power), if (PRIME - 2) >> bit & 1 == 1 { value } else { 1 })
    })
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng, rngs::SmallRng};

    use super::*;

    /// By fraction-free elimination.
    fn is_independent(mut rows: Vec<[i128; 4]>) -> bool {
        while let Some(row) = rows.pop() {
            let Some(at) = row.iter().position(|&value| value != 0) else { return false };
            for other in &mut rows {
                *other = std::array::from_fn(|it| other[it] * row[at] - row[it] * other[at]);
            }
        }
        true
    }

    #[test]
    fn a_lone_circuit_is_found_as_by_enumeration() {
        let mut found = 0;
        for seed in 0..2000 {
            let (mut random, mut model) = (SmallRng::seed_from_u64(seed), Model::default());
            let count = random.random_range(1..=6);
            let mut entry = || random.random_range(-3..=3) * random.random_range(0..=1);
            let rows: Vec<[i128; 4]> = (0..count).map(|_| [(); 4].map(|()| entry())).collect();
            for row in &rows {
                let scale = 2f64.powi(random.random_range(-70..40));
                model.add_row(0.0, row.iter().map(|&it| it as f64 * scale).enumerate(), 1.0);
            }
            let members = |set: usize| (0..count).filter(move |row| set >> row & 1 == 1);
            let is_free = |set| is_independent(members(set).map(|row| rows[row]).collect());
            let is_circuit =
                |&set: &usize| !is_free(set) && members(set).all(|row| is_free(set ^ 1 << row));
            let expected = match Vec::from_iter((1..1 << count).filter(is_circuit))[..] {
                [set] => Some(Vec::from_iter(members(set).map(Member::Row))),
                _ => None,
            };
            found += usize::from(expected.is_some());
            let all = Vec::from_iter((0..count).map(Member::Row));
            assert_eq!(only_one(&model, &all), expected, "seed {seed}");
        }
        assert!(found > 300, "{found}");
    }
}
