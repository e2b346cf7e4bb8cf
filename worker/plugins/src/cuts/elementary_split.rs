//! The deepest cut from a split on one column, by a membership LP (Bonami).
//!
//! The point is in the hull of the split's two sides if it can move by `d/f` up to one and by
//! `d/(1 − f)` down to the other, within the rows and bounds. An LP maximises `d` on the split's column.
//! If that stays below `f(1 − f)`, the column's row of its tableau gives a violated Gomory cut. Variables
//! at a bound cannot move, so the LP has only the others.

use std::sync::Arc;

use coppice_base::prelude::*;

use super::{aggregation::Sum, gomory, knapsack::Knapsack};

/// Uses the model's rows alone.
pub fn separate(view: &View, cuts: &mut Vec<Inequality>) {
    let Some(mut membership) = Membership::new(view) else { return };
    let fraction = |place: usize| {
        let value = view.values[membership.variables[place]];
        value - floor(value)
    };
    let is_split = |&place: &usize| {
        let variable = membership.variables[place];
        variable < view.num_columns()
            && view.integer[variable]
            && (0.01..0.99).contains(&fraction(place))
    };
    let places = (0..membership.variables.len()).filter(is_split);
    let mut splits: Vec<Entry> = places.map(|place| (place, fraction(place))).collect();
    let first = view.effort.rotation % splits.len().max(1);
    splits.rotate_left(first);
    let (mut equation, mut knapsack) = (Sum::new(view), Knapsack::new(view));
    for (place, fraction) in splits.into_iter().take_while(|_| view.may_work()) {
        if let Some(multipliers) = membership.violated_row(view, place, fraction) {
            equation.combine(view, &multipliers);
            cuts.extend(gomory::round(view, &equation, &mut knapsack));
        }
    }
}

struct Membership {
    lp: Lp,
    /// What the LP's columns and rows stand for.
    variables: Vec<usize>,
    rows: Vec<usize>,
}

impl Membership {
    fn new(view: &View) -> Option<Self> {
        let (columns, rows) = (view.num_columns(), view.problem.model.num_rows());
        let moves = |at: usize| (view.values[at] - view.nearest_bound(at).0).abs() > 1e-7;
        let (mut model, mut variables, mut kept) = (Model::default(), Vec::new(), Vec::new());
        let mut places = vec![None; columns + rows];
        for row in 0..rows {
            let inside = view.row(row).entries().filter(|&(column, _)| moves(column));
            let mut entries: Vec<Entry> = inside.collect();
            view.spend(view.row(row).columns.len() + 30 * entries.len());
            if entries.is_empty() {
                continue;
            }
            entries.extend(moves(columns + row).then_some((columns + row, -1.0)));
            for (variable, _) in &mut entries {
                *variable = *places[*variable].get_or_insert_with(|| {
                    variables.push(*variable);
                    let range = view.upper[*variable] - view.lower[*variable];
                    model.add_column(0.0, -range, range, false)
                });
            }
            model.add_row(0.0, entries, 0.0);
            kept.push(row);
        }
        let lp = (!kept.is_empty()).then(|| Lp::new(Arc::new(model), 0, Stop::default()))?;
        Some(Self { lp, variables, rows: kept })
    }

    /// The row multipliers for the split on the LP's column `place`, if the point is outside its hull.
    fn violated_row(&mut self, view: &View, place: usize, f: f64) -> Option<Vec<Entry>> {
        for (column, &at) in self.variables.iter().enumerate() {
            let (below, above) =
                (view.values[at] - view.lower[at], view.upper[at] - view.values[at]);
            let (down, up) =
                ((f * below).min((1.0 - f) * above), (f * above).min((1.0 - f) * below));
            let up = if column == place { f * (1.0 - f) } else { up };
            self.lp.set_bounds(column, -down.max(0.0), up.max(0.0));
        }
        let mut cost = vec![0.0; self.variables.len()];
        cost[place] = -1.0;
        self.lp.set_costs(&cost);
        let (before, pivots) = (self.lp.work, view.work_left() / self.lp.pivot_work());
        let status = self.lp.solve(f64::INFINITY, pivots.clamp(50, 1000) as u32);
        view.spend((self.lp.work - before + 10 * self.lp.pivot_work()) as usize);
        if status != LpStatus::Optimal || -self.lp.objective() > f * (1.0 - f) - CLEAR_VIOLATION {
            return None;
        }
        let row = self.lp.basic_variables().iter().position(|&(basic, _)| basic == place)?;
        let multipliers = self.lp.tableau_multipliers(row, place).into_iter();
        Some(multipliers.map(|(row, multiplier)| (self.rows[row], multiplier)).collect())
    }
}
