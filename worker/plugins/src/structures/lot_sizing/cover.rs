//! Flow covers for capacitated lot-sizing (Levi, Lodi and Sviridenko).
//!
//! For demands `A` of total size `D`, and periods `F` of capacity at most `C`, let `ℓ = ⌈D/C⌉` and
//! `R = D − (ℓ − 1)C`. With `w` the share of a demand that is met in `F`,
//! `Σ_A d(1 − w) ≥ R(ℓ − y(F))`. For a given `F`, the best `A` holds the demands whose `w` exceeds the
//! fraction of `y(F)`. Every interval of periods is tried as `F`.

use std::ops::RangeInclusive;

use coppice_base::prelude::*;

use super::{LotSizing, Share};

/// How many cuts are kept for each first period.
const CUTS_PER_START: usize = 3;

pub fn separate(lots: &LotSizing, view: &View, cuts: &mut Vec<Inequality>) {
    let mut met_in = vec![Vec::new(); lots.periods.len()];
    for (index, demand) in lots.demands.iter().enumerate() {
        view.spend(demand.shares.len());
        for share in demand.shares.iter().filter(|share| view.values[share.column] > ZERO) {
            let amount = share.factor * view.values[share.column];
            share.period.into_iter().for_each(|period| met_in[period].push((index, amount)));
        }
    }
    let periods = lots.periods.len();
    let starts = (0..periods).map(|start| (start + view.effort.rotation % periods) % periods);
    for first in starts.take_while(|_| view.may_work()) {
        let mut met = vec![0.0; lots.demands.len()];
        let (mut setups, mut capacity, mut found) = (0.0, 0.0f64, Vec::new());
        for (last, &(setup, own_capacity)) in lots.periods.iter().enumerate().skip(first) {
            met_in[last].iter().for_each(|&(demand, amount)| met[demand] += amount);
            (setups, capacity) = (setups + setup.value(&view.values), capacity.max(own_capacity));
            let fraction = setups - floor(setups);
            if !(1e-3..1.0 - 1e-3).contains(&fraction) || setup.value(&view.values) < ZERO {
                continue;
            }
            view.spend(2 * met.len());
            let chosen: Vec<usize> = (0..met.len()).filter(|&it| met[it] > fraction).collect();
            let total: f64 = chosen.iter().map(|&it| lots.demands[it].size).sum();
            let elsewhere: f64 =
                chosen.iter().map(|&it| lots.demands[it].size * (1.0 - met[it])).sum();
            let batches = (total / capacity - FEASIBILITY).ceil();
            let rest = (total - (batches - 1.0) * capacity).min(capacity);
            let violation = rest * (batches - setups) - elsewhere;
            if violation > CLEAR_VIOLATION * capacity {
                let score = violation / ((last - first + 1) as f64).sqrt();
                found.push((score, last, chosen, batches, rest));
            }
        }
        found.sort_by(|a, b| b.0.total_cmp(&a.0));
        for (_, last, chosen, batches, rest) in found.into_iter().take(CUTS_PER_START) {
            cuts.push(cover(lots, first..=last, &chosen, batches, rest));
        }
    }
}

fn cover(
    lots: &LotSizing,
    periods: RangeInclusive<usize>,
    demands: &[usize],
    batches: f64,
    rest: f64,
) -> Inequality {
    let mut cut = Inequality { entries: Vec::new(), upper: -rest * batches };
    lots.periods[periods.clone()].iter().for_each(|&(setup, _)| cut.add(setup, -rest));
    for demand in demands.iter().map(|&index| &lots.demands[index]) {
        // `1 − w` is also the sum of the other shares: take the shorter form.
        let (within, outside): (Vec<_>, Vec<_>) =
            demand.shares.iter().partition(|it| it.period.is_some_and(|at| periods.contains(&at)));
        let (shares, sign) =
            if within.len() < outside.len() { (within, 1.0) } else { (outside, -1.0) };
        let entry = |share: &&Share| (share.column, sign * demand.size * share.factor);
        cut.entries.extend(shares.iter().map(entry));
        cut.upper += if sign > 0.0 { demand.size } else { 0.0 };
    }
    cut
}
