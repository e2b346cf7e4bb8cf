//! Reopening a stored tree that HiGHS's presolve prepared. Its postsolve could not be stored, so each step is
//! repeated. Nothing else uses that presolve, and nothing here may change.

use std::ops::RangeInclusive;

use coppice_base::{prelude::*, presolve::LEAST_RANGE, replay};
use coppice_highs::Presolved;
use coppice_model::SparseRows;

use crate::reduction::{Reduction, Stage, Step};

/// HiGHS's tolerances are absolute, so a row is scaled for it if its least coefficient lies outside this.
const USUAL_SIZES: RangeInclusive<f64> = 5e-5..=1e3;

/// HiGHS gets through this many comparisons in a second or two, and cannot be told to leave them out.
const MOST_DOMINANCE_WORK: usize = 50_000_000;

impl Reduction {
    /// Repeats a step. Fails unless that leads to a model with this fingerprint.
    pub fn replay(
        &mut self,
        step: &Step,
        is_quick: bool,
        is_heuristic: bool,
        expected: u64,
    ) -> Option<()> {
        let model = step.fits(self.model()).then(|| step.applied_to(self.model()))?;
        let (model, postsolve) = match presolve(&model, is_quick, is_heuristic) {
            Presolved::Reduced(reduced, postsolve) => (*reduced, Some(postsolve)),
            Presolved::Unchanged => (model, None),
            Presolved::Infeasible => return None,
        };
        let columns = model.num_columns();
        (fingerprint(&model) == expected)
            .then(|| self.push(Stage::Replayed(columns, postsolve), model))
    }
}

/// Presolves a valid minimisation. `quick` leaves out the slowest rules. Nothing checks what presolve
/// removes, so unless the search is a heuristic, the model must be tame and stay so.
fn presolve(model: &Model, quick: bool, is_heuristic: bool) -> Presolved {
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
        tolerance = tolerance.min(factor * FEASIBILITY).max(replay::LEAST_TOLERANCE);
        scaled.row_lower[row] *= factor;
        scaled.row_upper[row] *= factor;
        scaled.rows.push(signed(&model.rows, row, factor));
    }
    let largest = largest_in_rows(&scaled);
    if !is_heuristic && largest > spread::SIDE {
        return Presolved::Unchanged;
    }
    let tolerance = tolerance.max(replay::ROUNDING * largest).min(FEASIBILITY);
    let cost_factor = power_of_two(replay::LARGEST_COST / cost_sizes(model).most).max(1.0);
    scaled.cost.iter_mut().chain([&mut scaled.offset]).for_each(|it| *it *= cost_factor);
    let mut outcome = coppice_highs::presolve(&scaled, quick, tolerance, f64::INFINITY);
    if let Presolved::Reduced(reduced, _) = &mut outcome {
        reduced.cost.iter_mut().chain([&mut reduced.offset]).for_each(|it| *it /= cost_factor);
        let residue = DIVISOR * cost_sizes(model).most;
        reduced.cost.iter_mut().filter(|cost| cost.abs() <= residue).for_each(|cost| *cost = 0.0);
        let largest = |model: &Model| largest_in_rows(model).max(cost_sizes(model).most);
        if !is_heuristic && largest(reduced) > replay::GROWTH * largest(model).max(spread::ROW) {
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

/// Whether two numbers differ by about the feasibility tolerance, where it matters if they are equal: a column's
/// bounds, a bound and a whole number, or a row's numbers and whole multiples of its least coefficient.
/// HiGHS's presolve takes them for equal in one rule and for different in the next.
fn has_near_tie(model: &Model) -> bool {
    let miss = |ratio: f64| if ratio.is_finite() { (ratio - nearest(ratio)).abs() } else { 0.0 };
    let is_near = |ratio: f64| {
        miss(ratio) <= replay::NEAR && miss(ratio) > replay::EQUAL * ratio.abs().max(2.0)
    };
    let in_column = |(&lower, &upper): (&f64, &f64)| {
        is_near(lower) || is_near(upper) || (lower < upper && upper - lower < LEAST_RANGE)
    };
    let in_row = |row: usize| {
        let (least, sides) =
            (Sizes::of_row(model, row).least, [model.row_lower[row], model.row_upper[row]]);
        let mut ratios = model.rows.slices(row).1.iter().chain(&sides).map(|number| number / least);
        ratios.clone().any(is_near) && ratios.all(|ratio| miss(ratio) <= replay::NEAR)
    };
    model.lower.iter().zip(&model.upper).any(in_column) || (0..model.num_rows()).any(in_row)
}
