//! Lifted knapsack covers.
//!
//! Set: `Σ wⱼzⱼ ≤ b` over binaries, `w > 0`, from one row whose other variables sit at the bounds that
//! relax it. A cover `C` weighs more than `b`, so `Σ_C zⱼ ≤ |C| − 1`. Members at 1 are fixed first and
//! lifted down, and the rest are lifted up, each exactly (Gu, Nemhauser and Savelsbergh).

use coppice_base::prelude::*;

/// Lifting stops if its table would pass this length.
const LONGEST_TABLE: usize = 2000;

#[derive(Clone, Copy)]
pub(super) struct Item {
    column: usize,
    complemented: bool,
    pub weight: f64,
    pub value: f64,
}

impl Item {
    pub fn literal(&self) -> Literal {
        Literal { column: self.column, negated: self.complemented }
    }
}

pub fn separate(view: &View, cuts: &mut Vec<Inequality>) {
    let mut items = Vec::new();
    for row in view.model_rows() {
        for sign in view.tight_signs(row, f64::MAX) {
            let Some(capacity) = load(view, row, sign, &mut items) else { continue };
            // Two orders of building the cover: by the point alone, and by the point per weight.
            let orders: [fn(&Item) -> f64; 2] =
                [|item| -item.value, |item| (1.0 - item.value) / item.weight];
            for order in orders {
                items.sort_by(|a, b| {
                    order(a).total_cmp(&order(b)).then(b.weight.total_cmp(&a.weight))
                });
                view.spend(20 * items.len());
                cuts.extend(lifted_cover(view, &items, capacity));
            }
        }
    }
}

/// Fills `items` and returns the capacity, if the row is a knapsack that a cover may cut.
pub(super) fn load(view: &View, row: usize, sign: f64, items: &mut Vec<Item>) -> Option<f64> {
    let row = view.row(row);
    let mut capacity = row.side(sign);
    items.clear();
    view.spend(2 * row.columns.len());
    for (column, value) in row.entries() {
        let coefficient = sign * value;
        let complemented = coefficient < 0.0;
        capacity -=
            coefficient * if complemented { view.upper[column] } else { view.lower[column] };
        if view.is_binary(column) {
            let value = if complemented { 1.0 - view.values[column] } else { view.values[column] };
            items.push(Item { column, complemented, weight: coefficient.abs(), value });
        }
    }
    let fractional = items.iter().any(|item| item.value > AT_BOUND && item.value < 1.0 - AT_BOUND);
    let uneven = items.iter().any(|item| item.weight != items[0].weight);
    // The margin keeps every point that the solution check accepts inside the knapsack.
    let capacity =
        capacity + FEASIBILITY + SUM_ROUNDING * items.iter().map(|item| item.weight).sum::<f64>();
    let support: f64 = items.iter().filter(|it| it.value > AT_BOUND).map(|it| it.weight).sum();
    (fractional && uneven && capacity > 0.0 && support > capacity).then_some(capacity)
}

/// Takes items in order until they cover, and then drops those of least value that are not needed.
pub(super) fn minimal_cover(items: &[Item], capacity: f64) -> Option<Vec<usize>> {
    let (mut cover, mut weight) = (Vec::new(), 0.0);
    for (index, item) in items.iter().enumerate().filter(|(_, item)| item.value > AT_BOUND) {
        if weight <= capacity {
            cover.push(index);
            weight += item.weight;
        }
    }
    cover.sort_by(|&a, &b| items[a].value.total_cmp(&items[b].value));
    cover.retain(|&index| {
        let needed = weight - items[index].weight <= capacity;
        weight -= if needed { 0.0 } else { items[index].weight };
        needed
    });
    (weight > capacity).then_some(cover)
}

fn lifted_cover(view: &View, items: &[Item], capacity: f64) -> Option<Inequality> {
    let cover = minimal_cover(items, capacity)?;
    let (fixed, free): (Vec<usize>, Vec<usize>) =
        cover.iter().partition(|&&index| items[index].value > 1.0 - AT_BOUND);
    if free.is_empty() {
        return None;
    }

    let mut coefficients = vec![0usize; items.len()];
    let mut lifting = Lifting {
        least_weight: vec![0.0],
        capacity: capacity - fixed.iter().map(|&index| items[index].weight).sum::<f64>(),
        upper: free.len() - 1,
    };
    for &index in &free {
        coefficients[index] = 1;
        lifting.include(1, items[index].weight);
    }
    let mut in_cover = vec![false; items.len()];
    cover.iter().for_each(|&index| in_cover[index] = true);
    // An item that does not fit beside the fixed ones waits until they are free again.
    let (early, late): (Vec<usize>, Vec<usize>) =
        (0..items.len()).filter(|&index| !in_cover[index]).partition(|&index| {
            items[index].value > AT_BOUND && items[index].weight <= lifting.capacity
        });
    for &index in &early {
        coefficients[index] = lifting.lift_up(items[index].weight);
    }
    for &index in &fixed {
        coefficients[index] = lifting.lift_down(items[index].weight)?;
    }
    let (inside, outside): (Vec<usize>, Vec<usize>) =
        late.iter().partition(|&&index| items[index].value > AT_BOUND);
    lifting.least_weight.truncate(lifting.upper + 1);
    for &index in &inside {
        coefficients[index] = lifting.lift_up_last(items[index].weight);
    }
    view.spend(cover.len() * lifting.least_weight.len());
    let activity: f64 = items.iter().zip(&coefficients).map(|(it, &c)| it.value * c as f64).sum();
    if activity <= lifting.upper as f64 + CLEAR_VIOLATION {
        return None;
    }
    view.spend(outside.len() * lifting.least_weight.len());
    for &index in &outside {
        coefficients[index] = lifting.lift_up_last(items[index].weight);
    }

    let mut cut = Inequality { entries: Vec::new(), upper: lifting.upper as f64 };
    for (item, &coefficient) in items.iter().zip(&coefficients).filter(|(_, c)| **c > 0) {
        cut.add(item.literal(), coefficient as f64);
    }
    Some(cut)
}

/// An inequality `Σ αⱼzⱼ ≤ upper` that is valid for the items lifted so far.
struct Lifting {
    /// At `k`: the least weight with which the left-hand side reaches `k`.
    least_weight: Vec<f64>,
    capacity: f64,
    upper: usize,
}

impl Lifting {
    fn most_within(&self, capacity: f64) -> usize {
        self.least_weight.partition_point(|&weight| weight <= capacity).saturating_sub(1)
    }

    fn include(&mut self, coefficient: usize, weight: f64) {
        let table = &mut self.least_weight;
        table.resize(table.len() + coefficient, f64::INFINITY);
        for reach in (1..table.len()).rev().take_while(|_| coefficient > 0) {
            table[reach] = table[reach].min(table[reach.saturating_sub(coefficient)] + weight);
        }
    }

    fn lift_up(&mut self, weight: f64) -> usize {
        let coefficient = self.upper.saturating_sub(self.most_within(self.capacity - weight));
        if self.least_weight.len() + coefficient > LONGEST_TABLE + self.upper {
            return 0;
        }
        self.include(coefficient, weight);
        coefficient
    }

    /// With nothing left to lift down, the table need not reach past the right-hand side.
    fn lift_up_last(&mut self, weight: f64) -> usize {
        let coefficient = self.lift_up(weight);
        self.least_weight.truncate(self.upper + 1);
        coefficient
    }

    fn lift_down(&mut self, weight: f64) -> Option<usize> {
        self.capacity += weight;
        let coefficient = self.most_within(self.capacity).saturating_sub(self.upper);
        self.upper += coefficient;
        self.include(coefficient, weight);
        (self.least_weight.len() <= LONGEST_TABLE).then_some(coefficient)
    }
}
