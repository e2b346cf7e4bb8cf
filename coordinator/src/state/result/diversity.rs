//! How far apart some solutions lie (Danna, Fenelon, Gu and Wunderling), and picking ones that do.

use coppice_model::Model;
use rustc_hash::FxHashMap;

use crate::state::listed::Integers;

/// How often each pick is given the chance to be swapped for a better one.
const SWAP_PASSES: usize = 2;

/// The columns that count: the binaries, or in a model without any all integers.
pub struct Columns(Vec<bool>);

/// How many of a set's solutions have each nonzero value in each column.
#[derive(Default)]
struct Tally {
    members: i64,
    with_value: FxHashMap<(usize, u64), i64>,
    nonzero: FxHashMap<usize, i64>,
    all_nonzero: i64,
}

type Values = Vec<(usize, u64)>;

impl Tally {
    fn add(&mut self, values: &Values, copies: i64) {
        self.members += copies;
        for &value in values {
            *self.with_value.entry(value).or_default() += copies;
            *self.nonzero.entry(value.0).or_default() += copies;
            self.all_nonzero += copies;
        }
    }

    /// The sum of the Hamming distances to the members.
    fn distance(&self, values: &Values) -> i64 {
        let correction = |value: &(usize, u64)| {
            self.members
                - self.with_value.get(value).unwrap_or(&0)
                - self.nonzero.get(&value.0).unwrap_or(&0)
        };
        self.all_nonzero + values.iter().map(correction).sum::<i64>()
    }
}

impl Columns {
    pub fn of(model: &Model) -> Self {
        let is_binary =
            |at: usize| model.integer[at] && model.lower[at] >= 0.0 && model.upper[at] <= 1.0;
        let binaries: Vec<bool> = (0..model.num_columns()).map(is_binary).collect();
        Self(if binaries.contains(&true) { binaries } else { model.integer.clone() })
    }

    fn values(&self, assignment: &Integers) -> Values {
        assignment
            .values()
            .filter(|it| self.0[it.0])
            .map(|(at, value)| (at, value.to_bits()))
            .collect()
    }

    /// The mean share of the columns in which two solutions differ, over all ordered pairs.
    pub fn diversity<'a>(&self, solutions: impl Iterator<Item = &'a Integers>) -> Option<f64> {
        let (mut tally, mut total) = (Tally::default(), 0);
        for values in solutions.map(|solution| self.values(solution)) {
            total += 2 * tally.distance(&values);
            tally.add(&values, 1);
        }
        let columns = self.0.iter().filter(|&&counts| counts).count().max(1) as f64;
        (tally.members > 0).then(|| total as f64 / tally.members.pow(2) as f64 / columns)
    }

    /// The rising places of `count` candidates that lie far apart. The first candidate is among them.
    pub fn pick(&self, candidates: &[&Integers], count: usize) -> Vec<usize> {
        if candidates.len() <= count {
            return (0..candidates.len()).collect();
        }
        let values = |place: usize| self.values(candidates[place]);
        let (mut tally, mut is_picked) = (Tally::default(), vec![false; candidates.len()]);
        let mut picked = std::collections::VecDeque::new();
        tally.add(&values(0), 1);
        let passes = if count * candidates.len() <= 200_000 { 1 + SWAP_PASSES } else { 1 };
        for _ in 0..passes * (count - 1) {
            if let Some(oldest) = (picked.len() == count - 1).then(|| picked.pop_front()).flatten()
            {
                is_picked[oldest] = false;
                tally.add(&values(oldest), -1);
            }
            let free = (1..candidates.len()).rev().filter(|&place| !is_picked[place]);
            let Some(best) = free.max_by_key(|&place| tally.distance(&values(place))) else {
                break;
            };
            is_picked[best] = true;
            tally.add(&values(best), 1);
            picked.push_back(best);
        }
        (0..candidates.len()).filter(|&place| place == 0 || is_picked[place]).collect()
    }
}
