//! The bound that duals prove for a model with cones.
//!
//! A cone is its own dual, so multipliers `z` within it give `z·members ≥ 0` at every solution. With that as one more
//! row, the sum is the one for an LP.

use coppice_model::{Cone, Model, Sum};

use crate::{
    matrix::constant_member,
    numerics::{convex::*, simplex::*, *},
};

/// The duals as they were used, and their bound. Those that an interior point leaves on idle rows and cones are
/// dropped, if the bound loses nothing by it.
pub fn best(model: &Model, point: &[f64], mut duals: Vec<f64>) -> (Vec<f64>, f64) {
    let (rows, mut rest) = duals.split_at_mut(model.num_rows());
    for (row, dual) in rows.iter_mut().enumerate() {
        *dual = if side(model, row, *dual).is_finite() { *dual } else { 0.0 };
    }
    for cone in &model.cones {
        let own;
        (own, rest) = rest.split_at_mut(cone.members.len());
        move_into(model, cone, own);
    }
    let tidy = without_idle(model, point, duals.clone());
    let [bound, tidy_bound] = [&duals, &tidy].map(|duals| prove(model, point, duals));
    let of_bounds = prove(model, point, &vec![0.0; duals.len()]);
    let is_as_good = tidy_bound >= bound - RESOLUTION * (bound - model.offset).abs();
    (if is_as_good { tidy } else { duals }, bound.max(tidy_bound).max(of_bounds))
}

fn side(model: &Model, row: usize, dual: f64) -> f64 {
    if dual > 0.0 { model.row_lower[row] } else { model.row_upper[row] }
}

/// Changes a cone's duals so that they lie in it for certain, where that disturbs the reduced costs least.
fn move_into(model: &Model, cone: &Cone, duals: &mut [f64]) {
    let (heads, tail) = duals.split_at_mut(cone.heads());
    heads.iter_mut().for_each(|head| *head = head.max(0.0));
    let margin = 1.0 + f64::EPSILON * (tail.len() + 4) as f64;
    let squares = margin * tail.iter().map(|it| it * it).sum::<f64>();
    let constant = (0..heads.len()).find(|&at| constant_member(model, cone, at).is_some());
    match (cone.rotated, constant) {
        (false, Some(_)) => heads[0] = squares.sqrt(),
        (true, Some(at)) if heads[1 - at] > 0.0 => heads[at] = squares / (2.0 * heads[1 - at]),
        _ => {
            let room = if cone.rotated { 2.0 * heads[0] * heads[1] } else { heads[0] * heads[0] };
            if squares > room {
                tail.iter_mut().for_each(|it| *it *= (room / squares).sqrt());
            }
        }
    }
}

fn without_idle(model: &Model, point: &[f64], mut duals: Vec<f64>) -> Vec<f64> {
    let faint = FAINT_DUAL * Sizes::of(duals.iter().copied()).most.max(cost_sizes(model).most);
    let (rows, mut rest) = duals.split_at_mut(model.num_rows());
    for (row, dual) in rows.iter_mut().enumerate() {
        let slack = (model.rows.dot(row, point) - side(model, row, *dual)).abs();
        *dual = if dual.abs() <= faint && slack > FEASIBILITY { 0.0 } else { *dual };
    }
    for cone in &model.cones {
        let (own, (head, norm));
        ((own, rest), (head, norm)) = (rest.split_at_mut(cone.members.len()), cone.sides(point));
        if head - norm > FEASIBILITY && own.iter().all(|dual| dual.abs() <= faint) {
            own.fill(0.0);
        }
    }
    duals
}

/// A reduced cost, with the sizes of its terms added up.
#[derive(Clone, Copy)]
struct Rate {
    sum: Sum,
    mass: f64,
}

fn prove(model: &Model, point: &[f64], duals: &[f64]) -> f64 {
    let rate = |&cost: &f64| Rate { sum: Sum::of(cost, []), mass: cost.abs() };
    let (mut rates, mut sum) = (Vec::from_iter(model.cost.iter().map(rate)), Sum::default());
    let rows = (0..model.num_rows()).map(|row| (model.rows.row(row), side(model, row, duals[row])));
    let members = model.cones.iter().flat_map(|cone| {
        cone.constants.iter().enumerate().map(|(at, constant)| (cone.members.row(at), -constant))
    });
    let mut magnitude = 0.0;
    for ((entries, side), &dual) in rows.chain(members).zip(duals).filter(|it| *it.1 != 0.0) {
        sum.add_product(dual, side);
        magnitude += (dual * side).abs();
        for (column, value) in entries {
            rates[column].sum.add_product(-dual, value);
            rates[column].mass += (dual * value).abs();
        }
    }
    let (least_cost, mut charge) = (cost_sizes(model).least.min(1.0), 0.0);
    for (column, Rate { sum: rate, mass }) in rates.into_iter().enumerate() {
        let (rate, value) = (rate.value(), point[column]);
        let mut side = if rate > 0.0 { model.lower[column] } else { model.upper[column] };
        let size = value.abs().max(1.0);
        // As in an LP's proof, noise does not reach a remote bound. A cost that no dual has touched is no noise.
        let is_noise = rate.abs() <= CONE_DUAL_NOISE * mass.max(least_cost);
        if rate == 0.0 || (is_noise && (side - value).abs() > REMOTE * size) {
            charge += rate.abs() * REACH * size;
            side = value;
        }
        sum.add_product(rate, side);
        magnitude += (rate * side).abs();
    }
    let bound = sum.value() + model.offset - charge - f64::EPSILON * magnitude;
    if bound.is_nan() { f64::NEG_INFINITY } else { bound }
}
