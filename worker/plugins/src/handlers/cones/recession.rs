//! Directions without end. An LP of tangents can have one that the cones themselves have not.

use std::{rc::Rc, sync::Arc};

use coppice_base::prelude::*;

use super::tangents::{PRECISE, plane, tangent};

/// Tangents converge slowly along a direction on the cone's boundary.
const MOST_ROUNDS: usize = 200;
/// A direction in the unit box proves nothing unless it gains this share of the largest cost.
const CLEAR_GAIN: f64 = 1e-3;

/// Adds the tangents that keep the LP of a searchable model bounded. Returns true if there are none,
/// because the cones have an improving direction that keeps integers whole.
pub fn bound_relaxation(model: &mut Model) -> bool {
    if has_bounded_costs(model) {
        return false;
    }
    let mut directions = model.clone();
    let sides = directions.row_lower.iter_mut().chain(&mut directions.row_upper);
    sides.filter(|side| side.is_finite()).for_each(|side| *side = 0.0);
    for bound in directions.lower.iter_mut().chain(&mut directions.upper) {
        *bound = if bound.is_finite() { 0.0 } else { bound.signum() };
    }
    directions.cones.iter_mut().for_each(|cone| cone.constants.fill(0.0));
    directions.offset = 0.0;
    let largest = model.cost.iter().fold(0.0f64, |most, cost| most.max(cost.abs()));
    if has_flat_ray(model, &directions) {
        return true;
    }
    let directions = Arc::new(directions);
    let mut lp = Lp::precise(directions.clone(), Stop::default());
    for _ in 0..MOST_ROUNDS {
        if lp.solve(f64::INFINITY, u32::MAX) != LpStatus::Optimal
            || lp.objective() >= -SUM_ROUNDING * largest
        {
            break;
        }
        let mut added = Vec::new();
        for (cone, through_zero) in model.cones.iter().zip(&directions.cones) {
            if let Some(weights) = tangent(through_zero, lp.point(), PRECISE) {
                added.push((Rc::new(plane(through_zero, &weights)), plane(cone, &weights).upper));
            }
        }
        if added.is_empty() {
            let is_whole = |(&value, &integer): (&f64, &bool)| {
                !integer || (value - nearest(value)).abs() < PRECISE
            };
            return lp.objective() < -CLEAR_GAIN * largest
                && lp.point().iter().zip(&model.integer).all(is_whole);
        }
        for (cut, side) in &added {
            model.add_row(f64::NEG_INFINITY, cut.row().entries(), *side);
        }
        lp.replace_cuts(u32::MAX, added.into_iter().map(|(cut, _)| cut).collect());
    }
    false
}

fn has_bounded_costs(model: &Model) -> bool {
    let Domain { lower, upper, .. } = Domain::implied_by(model);
    let best = |at: usize| if model.cost[at] > 0.0 { lower[at] } else { upper[at] };
    (0..model.num_columns()).all(|at| model.cost[at] == 0.0 || best(at).is_finite())
}

/// Whether some improving direction changes no member under a norm. Quadratic functions have no other, and tangents
/// would only come near it. Rational data give it a multiple that keeps integers whole.
fn has_flat_ray(model: &Model, directions: &Model) -> bool {
    let mut flat = Model { cones: Vec::new(), ..directions.clone() };
    for cone in &model.cones {
        for member in cone.heads()..cone.members.len() {
            flat.add_row(0.0, cone.members.row(member), 0.0);
        }
    }
    let mut lp = Lp::precise(Arc::new(flat.clone()), Stop::default());
    let is_solved = lp.solve(f64::INFINITY, u32::MAX) == LpStatus::Optimal;
    let clean = |&value: &f64| if value.abs() > SUM_ROUNDING { value } else { 0.0 };
    let ray = Vec::from_iter(lp.point().iter().map(clean));
    // The LP's tolerance is absolute, and would take a faint curvature for none.
    let holds = |row: usize| {
        let terms = flat.rows.row(row).map(|(column, value)| value * ray[column]);
        let (sum, room) =
            (terms.clone().sum::<f64>(), simplex::DIRECTION * terms.map(f64::abs).sum::<f64>());
        flat.row_lower[row] - room <= sum && sum <= flat.row_upper[row] + room
    };
    let costs = model.cost.iter().zip(&ray).map(|(cost, value)| cost * value);
    let gains = costs.clone().sum::<f64>() < -FEASIBILITY * costs.map(f64::abs).sum::<f64>();
    is_solved && gains && (0..flat.num_rows()).all(holds)
}
