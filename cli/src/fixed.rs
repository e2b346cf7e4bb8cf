//! `--fixed-duals`: the continuous model that is left once a solution's choices are fixed, and its duals.

use coppice_model::{Goal, Model, Product, Settings, Status};
use coppice_proto::Submission;

use crate::{
    input::{Plan, derived_key},
    outcome::Outcome,
    output,
};

/// The job that gives the duals, if they are wanted and the outcome has a solution but no duals.
pub fn submission(plan: &Plan, outcome: &Outcome) -> Option<Submission> {
    let Submission { model, settings: given, key, .. } = &plan.submission;
    let has_duals = outcome.extras().is_some_and(|extras| extras.duals.is_some());
    let is_over =
        matches!(outcome.status.status, Status::Cancelled | Status::Failed | Status::Unbounded);
    if !plan.fixed_duals || has_duals || is_over {
        return None;
    }
    let values = Vec::from_iter(outcome.point(model.shown_columns())?.into_iter().enumerate());
    let point = plan.auxiliaries.point(model, &values);
    let mut settings = Settings::default();
    settings.time_limit = given.time_limit;
    settings.priority = given.priority;
    settings.feasibility_tolerance = given.feasibility_tolerance;
    let model = fixed_model(model.clone(), &point, given.feasibility_tolerance);
    Some(Submission { model, settings, key: derived_key(key, "fixed"), ..Submission::default() })
}

/// Fixes the integers, and what is zero of the semi-continuous columns and the ordered sets.
fn fixed_model(mut model: Model, point: &[f64], tolerance: f64) -> Model {
    let is_zero = |column: usize| point[column].abs() <= tolerance;
    let mut fixings = Vec::new();
    for column in std::mem::take(&mut model.semi_continuous) {
        let miss = (model.lower[column] - point[column]).max(point[column] - model.upper[column]);
        fixings.extend(
            (miss > point[column].abs() / 2.0).then_some((column, 0.0)).filter(|_| is_zero(column)),
        );
    }
    for set in std::mem::take(&mut model.ordered_sets) {
        let size = |place: usize| set.columns.get(place).map_or(-1.0, |&it| point[it].abs());
        let by_size = |a: &usize, b: &usize| size(*a).total_cmp(&size(*b));
        let Some(largest) = (0..set.columns.len()).max_by(by_size) else { continue };
        let neighbours = [largest.wrapping_sub(1), largest + 1].into_iter();
        let partner = neighbours.max_by(by_size).filter(|_| set.is_type_2);
        let others =
            set.columns.iter().enumerate().filter(|it| it.0 != largest && Some(it.0) != partner);
        fixings.extend(others.map(|(_, &column)| (column, 0.0)));
    }
    let integers = (0..model.num_columns()).filter(|&column| model.integer[column]);
    fixings.extend(integers.map(|column| (column, point[column].round())));
    for (column, value) in fixings {
        (model.lower[column], model.upper[column], model.integer[column]) = (value, value, false);
    }
    for it in std::mem::take(&mut model.indicators).into_iter().filter(|it| it.applies_at(point)) {
        model.add_auxiliary_row(&it.name, it.lower, it.entries, it.upper);
    }
    // The tangent has the product's value and its slopes.
    for Product { columns: [one, other], factor } in std::mem::take(&mut model.products) {
        model.cost[one] += factor * point[other];
        model.cost[other] += factor * point[one];
        model.offset -= factor * point[one] * point[other];
    }
    model
}

/// The duals belong to the fixed model's optimum, so that takes the place of a worse solution.
pub fn take_duals(plan: &Plan, outcome: &mut Outcome, mut fixed: Outcome) {
    let Some(found) = fixed.result.extras.take().filter(|extras| extras.duals.is_some()) else {
        let status = fixed.status.status.name();
        return output::warn(format!(
            "the model with fixed integers gave no duals; it ended as {status}"
        ));
    };
    let (model, status) = (&plan.submission.model, &mut outcome.status);
    let (goal, sign) = (Goal::exact(model), model.sense.sign());
    let mut extras = outcome.result.extras.take().unwrap_or_default();
    if let Some((new, old)) = fixed.status.objective.zip(status.objective)
        && sign * new < sign * old - goal.tie(sign * old)
        && extras.solutions.is_empty()
    {
        (status.objective, outcome.result) = (Some(new), fixed.result);
        status.gap = status.bound.map(|bound| goal.gap(new, bound));
    }
    (extras.duals, extras.reduced_costs) = (found.duals, found.reduced_costs);
    outcome.result.extras = Some(extras);
}
