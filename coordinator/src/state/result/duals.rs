//! The duals and reduced costs of a continuous model, in its own sense and names.

use coppice_model::Model;
use coppice_proto::v1::{self, NamedValues};

use super::named;

/// A reduced cost this small against its terms is rounding.
const NOISE: f64 = 1e-11;

/// `given` are the duals of the model as a minimisation: those of its rows, and then of its cones' members.
pub fn with_reduced_costs(model: &Model, given: &v1::Assignment) -> [Option<NamedValues>; 2] {
    let mut duals = NamedValues::default();
    let mut costs: Vec<(f64, f64)> = model.cost.iter().map(|&cost| (cost, cost.abs())).collect();
    let members =
        model.cones.iter().flat_map(|it| (0..it.members.len()).map(|at| (&it.members, at)));
    let (members, shown_rows) = (Vec::from_iter(members), model.shown_rows());
    for (place, dual) in given.entries().filter(|entry| entry.1.is_finite()) {
        let line = match place.checked_sub(model.num_rows()) {
            None => Some((&model.rows, place)),
            Some(member) => members.get(member).copied(),
        };
        let dual = model.sense.sign() * dual;
        if place < shown_rows {
            duals.push(place, model.row_name(place).into_owned(), dual);
        }
        for (column, value) in line.into_iter().flat_map(|(lines, at)| lines.row(at)) {
            costs[column] =
                (costs[column].0 - dual * value, costs[column].1 + (dual * value).abs());
        }
    }
    let reduced =
        costs.into_iter().map(|(cost, size)| if cost.abs() > NOISE * size { cost } else { 0.0 });
    [Some(duals), Some(named(model, reduced.enumerate().take(model.shown_columns())))]
}
