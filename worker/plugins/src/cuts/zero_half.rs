//! {0, ½}-cuts (Caprara and Fischetti), by Gaussian elimination modulo 2.
//!
//! Set: rows with whole coefficients on integers. If a sum of them has an odd side, and its odd
//! coefficients fall on columns at a bound, then half of it rounds to a violated cut.

use coppice_base::prelude::*;
use rustc_hash::FxHashMap;

use super::{aggregation::Sum, filter::shorten, knapsack::Knapsack, mir::best_rounding};

/// The elimination is cubic in the rows, and selection keeps no more cuts than these.
const MOST_ROWS: usize = 2000;
const MOST_CUTS: usize = 200;
/// A parity argument may take every row, and its cuts are dense.
const MOST_PARITY_ROWS: usize = 5000;
const MOST_PARITY_CUTS: usize = 3;
/// A sum's slack and odd columns together must stay below 1 for its cut to be violated.
const HEAVIEST: f64 = 0.9;

/// A row that `scale` makes whole, measured from the columns' nearest bounds.
struct Source {
    row: usize,
    scale: f64,
    slack: f64,
    is_odd: bool,
    /// The columns that count, mostly those away from their bounds, and have an odd coefficient.
    odd_columns: Vec<usize>,
}

/// A sum of sources modulo 2: bits for the odd columns, then for the sources in it.
struct Combination {
    bits: Vec<u64>,
    is_odd: bool,
}

impl Combination {
    fn ones(&self) -> impl Iterator<Item = usize> + '_ {
        self.bits.iter().enumerate().flat_map(|(at, &word)| {
            let rests = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
            let rests = rests.take_while(|&rest| rest != 0);
            rests.map(move |rest| 64 * at + rest.trailing_zeros() as usize)
        })
    }

    fn has(&self, bit: usize) -> bool {
        self.bits[bit / 64] >> (bit % 64) & 1 == 1
    }
}

pub fn separate(view: &View, cuts: &mut Vec<Inequality>) {
    let is_between = |column: usize| view.distance[column] > AT_BOUND;
    let sources = view.model_rows().filter_map(|row| source(view, row, &is_between));
    for mut cut in
        halved(view, sources.take(MOST_ROWS).collect(), &|column| view.distance[column], MOST_CUTS)
    {
        let longest = view.effort.cut_length;
        cut.entries.retain(|it| it.1 != 0.0);
        shorten(&mut cut, longest, view);
        let is_open = |it: &&Entry| view.lower[it.0] < view.upper[it.0];
        cuts.extend((cut.entries.iter().filter(is_open).count() <= longest).then_some(cut));
    }
    // A parity argument over equations: if it rests on no column that could move for free, the bound must rise.
    let is_loose = |column: usize| is_between(column) || view.is_degenerate(column);
    let is_pinned = |&row: &usize| {
        let at = view.num_columns() + row;
        view.distance[at] <= AT_BOUND && view.upper[at] - view.lower[at] <= 1.0
    };
    let sources =
        view.model_rows().filter(is_pinned).filter_map(|row| source(view, row, &is_loose));
    cuts.extend(halved(
        view,
        sources.take(MOST_PARITY_ROWS).collect(),
        &|_| HEAVIEST,
        MOST_PARITY_CUTS,
    ));
}

/// The cuts of the lightest sums with an odd side, if an odd coefficient costs its column's `weight`.
fn halved(
    view: &View,
    mut sources: Vec<Source>,
    weight: &dyn Fn(usize) -> f64,
    most: usize,
) -> Vec<Inequality> {
    if !sources.iter().any(|source| source.is_odd) {
        return Vec::new();
    }
    sources.sort_by(|a, b| a.slack.total_cmp(&b.slack));
    let mut columns: Vec<usize> = sources.iter().flat_map(|it| &it.odd_columns).copied().collect();
    columns.sort_by(|&a, &b| weight(b).total_cmp(&weight(a)).then(a.cmp(&b)));
    columns.dedup();
    let weights: Vec<f64> =
        columns.iter().map(|&it| weight(it)).chain(sources.iter().map(|it| it.slack)).collect();
    let combinations = eliminate(view, &sources, &columns);

    let odd = combinations.iter().filter(|combination| combination.is_odd);
    let tie_break = CLEAR_VIOLATION.min(0.5 / sources.len() as f64);
    let weighed = odd.map(|it| (it.ones().map(|bit| weights[bit] + tie_break).sum::<f64>(), it));
    let mut light: Vec<_> = weighed.filter(|&(weight, _)| weight < HEAVIEST).collect();
    light.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (mut equation, mut knapsack) = (Sum::new(view), Knapsack::new(view));
    let cut = |(_, combination): (f64, &Combination)| {
        equation.clear();
        for at in combination.ones().filter_map(|bit| bit.checked_sub(columns.len())) {
            equation.add_row(view, sources[at].row, sources[at].scale);
        }
        knapsack.load(view, &equation, 1.0).then_some(())?;
        Some(best_rounding(view, &mut knapsack, Some(2.0))?.1)
    };
    light.into_iter().take(most).filter_map(cut).collect()
}

fn source(view: &View, row: usize, counts: &dyn Fn(usize) -> bool) -> Option<Source> {
    let (entries, activity) = (view.row(row).entries(), view.num_columns() + row);
    if view.distance[activity] >= HEAVIEST {
        return None;
    }
    view.spend(3 * view.row(row).columns.len());
    if !entries.clone().all(|(column, _)| view.integer[column]) {
        return None;
    }
    let size = if view.integer[activity] {
        1.0
    } else {
        let sizes: Vec<f64> = entries.clone().map(|(_, value)| value.abs()).collect();
        1.0 / common_divisor(&sizes, RATIO, 100.0)?
    };
    let (side, from_upper) = view.nearest_bound(activity);
    let (mut rest, mut odd_columns) = (size * side, Vec::new());
    for (column, value) in entries {
        let bound = view.nearest_bound(column).0;
        rest -= nearest(size * value) * bound;
        if nearest(size * value) % 2.0 != 0.0 && counts(column) {
            odd_columns.push(column);
        }
    }
    let (slack, is_odd) = (size * view.distance[activity], nearest(rest) % 2.0 != 0.0);
    let is_useful = (rest - nearest(rest)).abs() < AT_BOUND && (is_odd || !odd_columns.is_empty());
    let scale = if from_upper { size } else { -size };
    (is_useful && slack < HEAVIEST).then_some(Source { row, scale, slack, is_odd, odd_columns })
}

/// Cancels the columns in order, each with the tightest unused source that has it.
fn eliminate(view: &View, sources: &[Source], columns: &[usize]) -> Vec<Combination> {
    let places: FxHashMap<usize, usize> = columns.iter().copied().zip(0..).collect();
    let words = (columns.len() + sources.len()).div_ceil(64);
    let start = |(at, source): (usize, &Source)| {
        let mut bits = vec![0; words];
        for bit in source.odd_columns.iter().map(|it| places[it]).chain([columns.len() + at]) {
            bits[bit / 64] |= 1 << (bit % 64);
        }
        Combination { bits, is_odd: source.is_odd }
    };
    let mut unused: Vec<Combination> = sources.iter().enumerate().map(start).collect();
    let mut used: Vec<Combination> = Vec::new();
    for bit in (0..columns.len()).take_while(|_| view.may_work()) {
        let Some(at) = unused.iter().position(|it| it.has(bit)) else { continue };
        let pivot = unused.remove(at);
        view.spend(sources.len() / 2);
        for other in unused.iter_mut().chain(&mut used).filter(|it| it.has(bit)) {
            other.bits.iter_mut().zip(&pivot.bits).for_each(|(word, with)| *word ^= with);
            other.is_odd ^= pivot.is_odd;
            view.spend(words / 4);
        }
        used.push(pivot);
    }
    unused.extend(used);
    unused
}
