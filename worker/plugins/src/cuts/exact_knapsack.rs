//! Exact separation over one row (Fukasawa and Goycoolea).
//!
//! Set: `Σ wⱼzⱼ ≤ b + s` with `w > 0` and bounded integers `z ≥ 0`. Each continuous column is measured
//! from its nearest bound: it then either relaxes away or joins `s ≥ 0`. With the integers at a bound
//! fixed there, an LP finds the cut `π·z − αs ≤ π₀` that is violated most for its size, by generating the
//! knapsack's solutions as rows. The fixed integers are then lifted exactly. The side `π₀` always comes
//! from the knapsack's list of packings, never from the LP.

use std::{rc::Rc, sync::Arc};

use coppice_base::prelude::*;

use super::pareto::{Packing, Pareto};

/// An integer with more values counts as continuous.
const LARGEST_RANGE: f64 = 1000.0;
/// A row that needs more packings or LP rounds costs more than other families.
const MOST_PACKINGS: usize = 20_000;
const MOST_ROUNDS: usize = 200;
const LEAST_VIOLATION: f64 = 1e-4;

/// `z = sign · (column − bound)`.
#[derive(Clone, Copy)]
struct Item {
    column: usize,
    sign: f64,
    bound: f64,
    weight: f64,
    range: f64,
    value: f64,
}

/// The coefficients `π`, and the penalty `α` if there is an overflow.
type Rates = (Vec<f64>, Option<f64>);

struct Set {
    items: Vec<Item>,
    capacity: f64,
    /// `s = Σ weight · z` over these.
    overflow: Vec<Item>,
}

pub fn separate(view: &View, cuts: &mut Vec<Inequality>) {
    for row in view.model_rows() {
        let entries = view.row(row).entries();
        view.spend(view.row(row).columns.len());
        if entries.clone().any(|(at, _)| view.integer[at] && is_fractional(view.values[at])) {
            for sign in view.tight_signs(row, f64::MAX) {
                cuts.extend(Set::new(view, row, sign).and_then(|set| set.cut(view)));
            }
        }
    }
}

impl Item {
    fn new(view: &View, column: usize, coefficient: f64, bound: f64, sign: f64) -> Self {
        let (range, value) = (view.upper[column] - view.lower[column], view.values[column]);
        let (weight, value) = (coefficient.abs(), sign * (value - bound));
        Self { column, sign, bound, weight, range, value }
    }

    /// Counts of 1, 2, 4, … that add up to every count in the range.
    fn pieces(&self) -> impl Iterator<Item = f64> + use<> {
        (0..).scan(self.range, |left, power| {
            let count = left.min(2f64.powi(power));
            *left -= count;
            (count > 0.0).then_some(count)
        })
    }

    fn add_to(&self, list: &mut Pareto, profit: f64) {
        for count in self.pieces() {
            list.add(Packing { weight: count * self.weight, profit: count * profit, marks: 0 });
        }
    }
}

impl Set {
    fn new(view: &View, row: usize, sign: f64) -> Option<Self> {
        let row = view.row(row);
        let capacity = row.side(sign);
        let mut set = Self { items: Vec::new(), capacity, overflow: Vec::new() };
        view.spend(6 * row.columns.len());
        let far = |at: usize, value: f64| if value > 0.0 { view.upper[at] } else { view.lower[at] };
        let near = |at: usize, value: f64| far(at, -value);
        let entries = row.entries().map(|(column, value)| (column, sign * value));
        let excess =
            entries.clone().map(|(at, value)| value * far(at, value)).sum::<f64>() - capacity;
        for (column, value) in entries {
            // So far from its far bound, an integer satisfies the row whatever the others do.
            let enough = (excess / value.abs()).ceil().max(0.0);
            let range = (view.upper[column] - view.lower[column]).min(enough);
            let bound = match enough.is_finite() {
                true => far(column, value) - value.signum() * range,
                false => near(column, value),
            };
            let item = Item { range, ..Item::new(view, column, value, bound, value.signum()) };
            if view.integer[column] && range <= LARGEST_RANGE {
                set.capacity -= value * bound;
                set.items.extend((range > 0.0).then_some(item));
                continue;
            }
            let (bound, from_upper) = view.nearest_bound(column);
            set.capacity -= value * bound;
            if from_upper == (value > 0.0) && view.lower[column] < view.upper[column] {
                set.overflow.push(Item::new(view, column, value, bound, -value.signum()));
            }
        }
        if set.overflow.is_empty() {
            // The margin keeps every point that the solution check accepts inside the knapsack.
            let total: f64 = set.items.iter().map(|item| item.weight * item.range).sum();
            set.capacity += FEASIBILITY + SUM_ROUNDING * total;
        }
        set.capacity.is_finite().then_some(set)
    }

    fn heaviest(&self, capacity: f64) -> f64 {
        if self.overflow.is_empty() { capacity } else { f64::INFINITY }
    }

    fn cut(&self, view: &View) -> Option<Inequality> {
        let those = |keep: fn(&Item) -> bool| self.items.iter().copied().filter(keep).collect();
        let empty: Vec<Item> = those(|it| it.value <= AT_BOUND);
        let full: Vec<Item> = those(|it| it.value >= it.range - AT_BOUND);
        let inside: Vec<Item> = those(|it| it.value > AT_BOUND && it.value < it.range - AT_BOUND);
        let mut capacity = self.capacity - full.iter().map(|it| it.weight * it.range).sum::<f64>();
        let rounded_up: f64 =
            inside.iter().map(|it| it.weight * (it.value - AT_BOUND).ceil()).sum();
        if rounded_up <= capacity || inside.is_empty() {
            return None;
        }
        let (profits, penalty) = self.deepest(view, &inside, capacity)?;

        let mut list = Pareto::new(self.heaviest(self.capacity));
        let mut terms: Vec<(Item, f64)> = inside.into_iter().zip(profits).collect();
        terms.iter().for_each(|(item, profit)| item.add_to(&mut list, *profit));
        let mut upper = list.best(capacity, penalty)?.0;
        for item in full {
            let mut profit = 0.0f64;
            for freed in (1..=item.range as u32).map(f64::from) {
                let (best, _) = list.best(capacity + freed * item.weight, penalty)?;
                profit = profit.max((best - upper) / freed);
            }
            capacity += item.weight * item.range;
            upper += profit * item.range;
            item.add_to(&mut list, profit);
            terms.push((item, profit));
            if list.len() > MOST_PACKINGS {
                view.spend(list.work);
                return None;
            }
        }
        for item in empty {
            if list.len() > MOST_PACKINGS || list.work as u64 > view.effort.work {
                break;
            }
            let rates = (1..=item.range as u32).map(f64::from).map_while(|taken| {
                Some((upper - list.best(capacity - taken * item.weight, penalty)?.0) / taken)
            });
            let profit = rates.reduce(f64::min).unwrap_or(upper);
            if profit > ZERO * upper.abs() {
                item.add_to(&mut list, profit);
                terms.push((item, profit));
            }
        }
        view.spend(list.work);
        let penalty = penalty.unwrap_or(0.0);
        terms.extend(self.overflow.iter().map(|item| (*item, -penalty * item.weight)));
        upper += terms.iter().map(|(it, profit)| profit * it.sign * it.bound).sum::<f64>();
        let entries =
            terms.iter().map(|(item, profit)| (item.column, profit * item.sign)).collect();
        Some(Inequality { entries, upper })
    }

    /// Those of the `inside` items, if the point is outside the hull.
    fn deepest(&self, view: &View, inside: &[Item], capacity: f64) -> Option<Rates> {
        let pieces = inside.iter().enumerate().flat_map(|(j, it)| it.pieces().map(move |n| (j, n)));
        let pieces: Vec<Entry> = pieces.collect();
        if pieces.len() > u64::BITS as usize {
            return None;
        }
        // The LP's columns are π, then α per `unit` of overflow, then π₀.
        let (count, unit) = (inside.len(), inside.iter().map(|it| it.weight).fold(0.0, f64::max));
        let overflow: f64 = self.overflow.iter().map(|item| item.weight * item.value).sum();
        let mut model = Model::default();
        inside.iter().for_each(|item| _ = model.add_column(-item.value, 0.0, 1.0, false));
        let most_penalty = if self.overflow.is_empty() { 0.0 } else { 1e3 };
        model.add_column(overflow / unit, 0.0, most_penalty, false);
        model.add_column(1.0, -1e3 * (-capacity / unit).max(0.0), f64::INFINITY, false);
        model.add_row(f64::NEG_INFINITY, (0..count).map(|column| (column, 1.0)), 1.0);
        let mut lp = Lp::precise(Arc::new(model), Stop::default());
        for _ in 0..MOST_ROUNDS {
            view.spend(5000);
            if lp.solve(-LEAST_VIOLATION, 1000) != LpStatus::Optimal {
                return None;
            }
            let point = lp.point();
            let penalty = (!self.overflow.is_empty()).then_some(point[count] / unit);
            let mut list = Pareto::new(self.heaviest(capacity));
            for (bit, &(j, n)) in pieces.iter().enumerate() {
                let (weight, profit) = (n * inside[j].weight, n * point[j]);
                list.add(Packing { weight, profit, marks: 1 << bit });
                if list.len() > MOST_PACKINGS {
                    view.spend(list.work);
                    return None;
                }
            }
            let (best, mut packing) = list.best(capacity, penalty)?;
            view.spend(list.work);
            if best <= point[count + 1] + 1e-7 {
                return Some(tidy(&point[..count], penalty));
            }
            let mut row = vec![0.0; count];
            for (bit, &(j, n)) in pieces.iter().enumerate() {
                // A fuller packing is a stronger row.
                let is_in = packing.marks >> bit & 1 == 1;
                let joins = !is_in && packing.weight + n * inside[j].weight <= capacity;
                packing.weight += if joins { n * inside[j].weight } else { 0.0 };
                row[j] += if is_in || joins { n } else { 0.0 };
            }
            row.extend([-(packing.weight - capacity).max(0.0) / unit, -1.0]);
            let (columns, values) = (0..).zip(row).filter(|&(_, value)| value != 0.0).unzip();
            lp.replace_cuts(u32::MAX, vec![Rc::new(Cut::new("packing", columns, values, 0.0))]);
        }
        None
    }
}

/// Scales the coefficients to small whole numbers if it can, which keeps the list of packings short.
fn tidy(profits: &[f64], penalty: Option<f64>) -> Rates {
    let positive: Vec<f64> = profits.iter().copied().filter(|&profit| profit > 1e-7).collect();
    let Some(unit) = common_divisor(&positive, RATIO, 1000.0).filter(|unit| unit.is_finite())
    else {
        return (profits.iter().map(|profit| floor(profit * 1e9) / 1e9).collect(), penalty);
    };
    (profits.iter().map(|profit| nearest(profit / unit)).collect(), penalty.map(|it| it / unit))
}
