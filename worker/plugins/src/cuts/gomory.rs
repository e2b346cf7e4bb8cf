//! Gomory's mixed-integer cuts.
//!
//! Set: one row of the simplex tableau whose basic variable is integer and fractional. Mixed-integer
//! rounding of that row with divisor 1 is Gomory's cut; other divisors, variable bounds and the
//! negated row are tried beside it. The row is summed anew from the LP's rows, so errors in the basis
//! inverse make a cut weaker, never invalid.

use coppice_base::prelude::*;

use super::{aggregation::Sum, knapsack::Knapsack, mir::best_rounding};

pub fn separate(view: &View, cuts: &mut Vec<Inequality>) {
    let (mut equation, mut knapsack) = (Sum::new(view), Knapsack::new(view));
    for row in view.fractional_rows().iter().take_while(|_| view.may_work()) {
        equation.combine(view, &row.multipliers);
        cuts.extend(round(view, &equation, &mut knapsack));
    }
}

/// The best cut from an equation in which some fractional integer has the coefficient 1.
pub fn round(view: &View, equation: &Sum, knapsack: &mut Knapsack) -> Option<Inequality> {
    let columns = equation.entries().filter(|&(variable, _)| variable < view.num_columns());
    if columns.count() / 4 > view.effort.cut_length || !knapsack.load(view, equation, 1.0) {
        return None;
    }
    let forward = best_rounding(view, knapsack, Some(1.0));
    knapsack.negate();
    let backward = best_rounding(view, knapsack, Some(1.0));
    forward.into_iter().chain(backward).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, cut)| cut)
}
