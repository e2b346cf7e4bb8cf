//! HiGHS's presolve, on the models and in the units in which it can be trusted.

use std::ops::RangeInclusive;

use coppice_base::{prelude::*, tolerance::presolve};
use coppice_highs::Presolved;
use coppice_model::SparseRows;

/// HiGHS's tolerances are absolute, so a row is scaled for it if its least coefficient lies outside this.
const USUAL_SIZES: RangeInclusive<f64> = 5e-5..=1e3;

/// HiGHS gets through this many comparisons in a second or two, and cannot be told to leave them out.
const MOST_DOMINANCE_WORK: usize = 50_000_000;

/// Presolves a valid minimisation. `quick` leaves out the slowest rules. Nothing checks what presolve
/// removes, so unless the search is a heuristic, the model must be tame and stay so.
pub fn presolve(model: &Model, quick: bool, is_heuristic: bool, seconds: f64) -> Presolved {
    if dominance_work(model) > MOST_DOMINANCE_WORK {
        return Presolved::Unchanged;
    } else if !is_heuristic && (!is_tame(model) || has_near_tie(model)) {
        tracing::debug!(is_tame = is_tame(model), "the numbers are too harsh for presolve");
        return Presolved::Unchanged;
    }
    let [lower, upper] = without_placeholders(model);
    let mut scaled = Model { lower, upper, rows: SparseRows::default(), ..model.clone() };
    let mut tolerance = FEASIBILITY;
    for row in 0..model.num_rows() {
        let least = Sizes::of_row(model, row).least;
        let factor = if USUAL_SIZES.contains(&least) { 1.0 } else { power_of_two(1.0 / least) };
        tolerance = tolerance.min(factor * FEASIBILITY).max(presolve::LEAST_TOLERANCE);
        scaled.row_lower[row] *= factor;
        scaled.row_upper[row] *= factor;
        scaled.rows.push(signed(&model.rows, row, factor));
    }
    let largest = largest_in_rows(&scaled);
    if !is_heuristic && largest > spread::SIDE {
        return Presolved::Unchanged;
    }
    let tolerance = tolerance.max(presolve::ROUNDING * largest).min(FEASIBILITY);
    let cost_factor = power_of_two(presolve::LARGEST_COST / cost_sizes(model).most).max(1.0);
    scaled.cost.iter_mut().chain([&mut scaled.offset]).for_each(|it| *it *= cost_factor);
    let mut outcome = coppice_highs::presolve(&scaled, quick, tolerance, seconds);
    if let Presolved::Reduced(reduced, _) = &mut outcome {
        reduced.cost.iter_mut().chain([&mut reduced.offset]).for_each(|it| *it /= cost_factor);
        let residue = DIVISOR * cost_sizes(model).most;
        reduced.cost.iter_mut().filter(|cost| cost.abs() <= residue).for_each(|cost| *cost = 0.0);
        let largest = |model: &Model| largest_in_rows(model).max(cost_sizes(model).most);
        if !is_heuristic && largest(reduced) > presolve::GROWTH * largest(model).max(spread::ROW) {
            tracing::debug!("presolve has made the numbers worse");
            return Presolved::Unchanged;
        }
    }
    outcome
}

fn largest_in_rows(model: &Model) -> f64 {
    let entries = (0..model.num_rows()).flat_map(|row| model.rows.slices(row).1);
    let numbers = entries.chain(&model.row_lower).chain(&model.row_upper);
    Sizes::of(numbers.copied().filter(|number| number.is_finite())).most
}

/// To find dominated columns, HiGHS compares each open binary with all others in its shortest row.
fn dominance_work(model: &Model) -> usize {
    let is_open = |&column: &usize| model.lower[column] < model.upper[column];
    let mut shortest = vec![None; model.num_columns()];
    for row in 0..model.num_rows() {
        let open = model.rows.row(row).map(|(column, _)| column).filter(is_open);
        let length = open.clone().count();
        open.for_each(|at| shortest[at] = Some(length.min(shortest[at].unwrap_or(length))));
    }
    (0..shortest.len()).filter(|&at| is_open_binary(model, at)).filter_map(|at| shortest[at]).sum()
}

/// The bounds, with those dropped that lie far beyond the model's data. HiGHS loses digits to them, and then
/// rounds an implied integer's bound past the optimum. Where one matters after all, a solution fails the
/// check, and the job goes on without presolve.
fn without_placeholders(model: &Model) -> [Vec<f64>; 2] {
    let sides = model.row_lower.iter().chain(&model.row_upper).filter(|side| side.is_finite());
    let far = sides.fold(1e7, |far: f64, side| far.max(1e3 * side.abs()));
    [(&model.lower, -1.0), (&model.upper, 1.0)].map(|(bounds, sign)| {
        let relaxed = |(&bound, column): (&f64, usize)| {
            let is_far = sign * bound >= far && model.lower[column] < model.upper[column];
            if is_far { sign * f64::INFINITY } else { bound }
        };
        bounds.iter().zip(0..).map(relaxed).collect()
    })
}

#[cfg(test)]
mod tests {

    use super::*;

    #[test]
    fn a_wide_model_is_presolved_only_once_most_of_it_is_fixed() {
        let mut model = Model::default();
        let columns: Vec<_> =
            (0..20_000).map(|at| model.add_column(at.into(), 0.0, 1.0, true)).collect();
        model.add_row(1.0, columns.iter().map(|&column| (column, 1.0)), 1.0);
        assert!(matches!(presolve(&model, true, false, 60.0), Presolved::Unchanged));
        model.upper[100..].fill(0.0);
        assert!(matches!(presolve(&model, true, false, 60.0), Presolved::Reduced(..)));
    }
}
