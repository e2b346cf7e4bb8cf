//! Gomory's mixed-integer cuts.
//!
//! Set: one row of the simplex tableau whose basic variable is integer and fractional. Mixed-integer
//! rounding of that row with divisor 1 is Gomory's cut; other divisors, variable bounds and the
//! negated row are tried beside it. The row is summed anew from the LP's rows, so errors in the basis
//! inverse make a cut weaker, never invalid.

use super::{Inequality, View, aggregation::Sum, knapsack::Knapsack, mir::best_rounding};

/// Multipliers further apart than this make the sum unreliable.
const LARGEST_SPREAD: f64 = 1e8;

pub fn separate(view: &View<'_>, cuts: &mut Vec<Inequality>) {
    let (mut equation, mut knapsack) = (Sum::new(view), Knapsack::new(view));
    for multipliers in view.tableau.iter().take_while(|_| view.may_work()) {
        let largest = multipliers.iter().fold(0.0f64, |most, (_, value)| most.max(value.abs()));
        equation.clear();
        for &(row, multiplier) in multipliers {
            if multiplier.abs() * LARGEST_SPREAD >= largest {
                equation.add_row(view, row, multiplier);
            }
        }
        let columns = equation.entries().filter(|&(variable, _)| variable < view.num_columns());
        if columns.count() > 4 * view.effort.cut_length || !knapsack.load(view, &equation, 1.0) {
            continue;
        }
        let forward = best_rounding(view, &mut knapsack, Some(1.0));
        knapsack.negate();
        let backward = best_rounding(view, &mut knapsack, Some(1.0));
        let best = forward.into_iter().chain(backward).max_by(|a, b| a.0.total_cmp(&b.0));
        cuts.extend(best.map(|(_, cut)| cut));
    }
}
