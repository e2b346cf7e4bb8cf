//! Mixing cuts for violation budgets (Qiu, Ahmed, Dey and Wolsey).
//!
//! Set: rows `aᵢ·x ≥ bᵢ` of which a budget may fail. For a direction `α`, let `βᵢ` be the least `α·x`
//! within the bounds and row `i`. Then `zᵢ = 0 ⇒ α·x ≥ βᵢ`, a chance constraint with star inequalities.

use coppice_base::prelude::*;

use super::{Chance, star::star};

/// How many of the most violated rows serve as directions, beside the objective.
const DIRECTIONS: usize = 10;

pub fn separate(chance: &Chance, view: &View, cuts: &mut Vec<Inequality>) {
    let mut dense = vec![0.0; view.num_columns()];
    for budget in chance.budgets.iter().filter(|budget| !budget.rows.is_empty()) {
        let activity = |entries: &[Entry]| -> f64 {
            entries.iter().map(|&(column, value)| value * view.values[column]).sum()
        };
        let slacks =
            budget.rows.iter().map(|row| (activity(&row.entries) - row.side, &row.entries));
        let mut violated: Vec<_> = slacks.filter(|&(slack, _)| slack < -AT_BOUND).collect();
        violated.sort_by(|a, b| a.0.total_cmp(&b.0));
        let costs = view.problem.model.cost.iter().copied().enumerate();
        let objective: Vec<Entry> = costs.filter(|&(_, cost)| cost != 0.0).collect();
        let directions = violated.iter().take(DIRECTIONS).map(|&(_, entries)| entries);
        for direction in [&objective].into_iter().chain(directions).take_while(|_| view.may_work())
        {
            let floor: f64 =
                direction.iter().map(|&(at, value)| value * cheapest(view, at, value)).sum();
            if !floor.is_finite() {
                continue;
            }
            direction.iter().for_each(|&(column, value)| dense[column] = value);
            let height = |entries, side| floor + extra_cost(view, &dense, entries, side);
            let heights =
                budget.rows.iter().map(|row| (height(&row.entries, row.side), row.scenario));
            let mut steps: Vec<(f64, usize)> = heights.collect();
            direction.iter().for_each(|&(column, _)| dense[column] = 0.0);
            let floor = budget.keep_above_quantile(&mut steps, floor);
            cuts.push(star(view, budget, direction, &steps, floor));
        }
    }
}

/// The bound at which `rate · x` is least.
fn cheapest(view: &View, column: usize, rate: f64) -> f64 {
    if rate > 0.0 { view.lower[column] } else { view.upper[column] }
}

/// A lower bound on how far `cost·x` must rise from its least value to reach `entries·x ≥ side`: a
/// continuous knapsack.
fn extra_cost(view: &View, cost: &[f64], entries: &[Entry], side: f64) -> f64 {
    view.spend(10 * entries.len());
    let (mut missing, mut offers) = (side, Vec::new());
    for &(column, value) in entries {
        // A column that costs nothing goes where it helps the row most.
        let rate = if cost[column] == 0.0 { -value } else { cost[column] };
        missing -= value * cheapest(view, column, rate);
        if rate * value > 0.0 {
            offers.push((rate / value, value.abs() * (view.upper[column] - view.lower[column])));
        }
    }
    offers.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut extra = 0.0;
    for (price, amount) in offers {
        if missing > 0.0 {
            extra += price * amount.min(missing);
            missing -= amount;
        }
    }
    extra
}
