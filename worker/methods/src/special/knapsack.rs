//! One inequality over integers with any real weights, by the Pareto list of Nemhauser and Ullmann.
//!
//! Items join the list outwards from the first that the greedy packing refuses. A packing leaves it once
//! the LP over the remaining items cannot make it better than the best.

use std::sync::Arc;

use coppice_base::prelude::*;
use coppice_plugins::cuts::pareto::{Packing, Pareto};
use coppice_search::Root;

use super::algorithm::{Algorithm, NO_BOUND, bounds, cheapest, offer};

/// Beyond these, the list is not staying short, and the tree takes over.
const MOST_PACKINGS: usize = 1_000_000;
const MOST_WORK: usize = 2_000_000_000;
/// The low bits of a packing's marks hold its latest items. The high ones point to its earlier marks.
const MARKED: usize = 32;

/// Moving a column by `change`.
struct Item {
    column: usize,
    change: f64,
    weight: f64,
    profit: f64,
}

pub struct Knapsack {
    /// The point at which nothing is packed.
    empty: Vec<f64>,
    /// By falling profit per weight.
    items: Vec<Item>,
    capacity: f64,
    lp_value: f64,
}

impl Algorithm for Knapsack {
    const NAME: &str = "knapsack";

    fn recognise(model: &Model) -> Option<Self> {
        (model.num_rows() == 1 && model.rows.row_len(0) >= 2 && sides(model, 0).count() == 1)
            .then_some(())?;
        let (sign, mut capacity) = sides(model, 0).next()?;
        let mut empty =
            Vec::from_iter((0..model.num_columns()).map(|column| cheapest(model, column)));
        let entries = signed(&model.rows, 0, sign).filter(|entry| entry.1 != 0.0);
        for (column, weight) in entries.clone() {
            let (lower, upper) = bounds(model, column);
            let start = if weight > 0.0 { lower } else { upper };
            (start.is_finite() && lower <= upper && (model.integer[column] || lower == upper))
                .then_some(())?;
            empty[column] = Some(start);
            capacity -= weight * start;
        }
        let empty: Vec<f64> = empty.into_iter().collect::<Option<_>>()?;
        let mut gainful = Vec::from_iter(entries.filter(|it| model.cost[it.0] * it.1 < 0.0));
        gainful.sort_by(|a, b| (model.cost[a.0] / a.1).total_cmp(&(model.cost[b.0] / b.1)));
        let lp_value = relaxed(model, &empty, capacity, &gainful);
        // Decimal weights that fill the knapsack exactly may add up to a hair more.
        capacity += (SUM_ROUNDING * capacity).clamp(CROSSING, FEASIBILITY / 10.0);
        let mut items = Vec::new();
        for (column, weight) in gainful {
            let (lower, upper) = bounds(model, column);
            let (mut left, mut size) =
                ((upper - lower).min((capacity / weight.abs()).floor()), 1.0f64);
            (left < EXACT_INTEGERS).then_some(())?;
            while left > 0.0 {
                let change = size.min(left).copysign(weight);
                let (weight, profit) = (change * weight, -change * model.cost[column]);
                items.push(Item { column, change, weight, profit });
                (left, size) = (left - size, 2.0 * size);
            }
        }
        (capacity >= 0.0).then_some(Self { empty, items, capacity, lp_value })
    }

    fn run(&self, config: &Config, model: &Arc<Model>, root: &mut Root) -> Result<f64> {
        let (items, base) = (&self.items, model.objective(&self.empty));
        // The weight and profit of the items before each place, which count as packed until they join.
        let mut held = vec![(0.0, 0.0)];
        for (at, item) in items.iter().enumerate() {
            held.push((held[at].0 + item.weight, held[at].1 + item.profit));
        }
        let mut left = held.partition_point(|it| it.0 <= self.capacity) - 1;
        let (mut right, mut joined, mut earlier) = (left, Vec::new(), Vec::new());
        let (mut best, mut best_packing, mut dropped) = (NO_BOUND, (0, 0, 0), NO_BOUND);
        let is_whole = items.iter().all(|item| item.profit.fract() == 0.0);
        let mut list = Pareto::new(self.capacity);
        let is_complete = loop {
            let room = self.capacity - held[left].0;
            if let Some((profit, packing)) =
                list.best(room, None).filter(|it| it.0 + held[left].1 > best)
            {
                (best, best_packing) = (profit + held[left].1, (left, joined.len(), packing.marks));
            }
            let gain = items.get(right).map_or(0.0, Item::efficiency);
            let loss = left.checked_sub(1).map_or(f64::MAX, |at| items[at].efficiency());
            let enough = base - config.goal.enough(base - best);
            let is_full = !joined.is_empty() && joined.len() % MARKED == 0;
            list.retain(|packing| {
                let spare = room - packing.weight;
                let most =
                    held[left].1 + packing.profit + spare * if spare >= 0.0 { gain } else { loss };
                let whole = (most + INTEGRALITY + SUM_ROUNDING * most.abs()).floor();
                let most = if is_whole { whole } else { most };
                if most <= enough {
                    dropped = dropped.max(most);
                } else if is_full {
                    earlier.push(packing.marks);
                    packing.marks = (earlier.len() as u64 - 1) << MARKED;
                }
                most > enough
            });
            if list.is_empty() || joined.len() == items.len() {
                break true;
            } else if list.len() > MOST_PACKINGS
                || list.work > MOST_WORK
                || config.host.check_stop().is_err()
            {
                break false;
            }
            let goes_left = left > 0 && (right == items.len() || joined.len() % 2 == 1);
            (left, right) = if goes_left { (left - 1, right) } else { (left, right + 1) };
            let next = if goes_left { left } else { right - 1 };
            let Item { weight, profit, .. } = items[next];
            list.add(Packing { weight, profit, marks: 1 << (joined.len() % MARKED) });
            joined.push(next);
        };
        let (left, count, mut marks) = best_packing;
        let mut packed = Vec::from_iter(0..left);
        for (chunk, places) in joined[..count].chunks(MARKED).enumerate().rev() {
            packed.extend(
                places.iter().enumerate().filter(|it| marks >> it.0 & 1 == 1).map(|it| *it.1),
            );
            marks = if chunk > 0 { earlier[(marks >> MARKED) as usize] } else { 0 };
        }
        let mut point = self.empty.clone();
        packed.into_iter().for_each(|at| point[items[at].column] += items[at].change);
        let bound = model.objective(&point) - (dropped - best).max(0.0);
        offer(config, model, point);
        root.bounds.lp = self.lp_value;
        Ok(if is_complete { bound } else { NO_BOUND })
    }
}

impl Item {
    fn efficiency(&self) -> f64 {
        self.profit / self.weight
    }
}

/// The value of the LP that packs the best shares of the columns from `empty` on.
fn relaxed(model: &Model, empty: &[f64], mut room: f64, gainful: &[Entry]) -> f64 {
    let mut value = model.objective(empty);
    for &(column, weight) in gainful {
        let (lower, upper) = bounds(model, column);
        let used = room.min((upper - lower) * weight.abs()).max(0.0);
        value += model.cost[column] * used / weight;
        room -= used;
    }
    value
}
