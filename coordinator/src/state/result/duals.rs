//! The duals and reduced costs of a linear program, in its own sense and names.

use coppice_model::Model;
use coppice_proto::v1::{self, NamedValues};

use super::named;

/// A reduced cost this small against its terms is rounding.
const NOISE: f64 = 1e-11;

/// `given` are the duals of the model as a minimisation.
pub fn with_reduced_costs(model: &Model, given: &v1::Assignment) -> [Option<NamedValues>; 2] {
    let mut duals = NamedValues::default();
    let mut costs: Vec<(f64, f64)> = model.cost.iter().map(|&cost| (cost, cost.abs())).collect();
    for (row, dual) in
        given.entries().filter(|&(row, dual)| row < model.num_rows() && dual.is_finite())
    {
        let dual = model.sense.sign() * dual;
        duals.push(row, model.row_name(row).into_owned(), dual);
        for (column, value) in model.rows.row(row) {
            costs[column] =
                (costs[column].0 - dual * value, costs[column].1 + (dual * value).abs());
        }
    }
    let reduced =
        costs.into_iter().map(|(cost, size)| if cost.abs() > NOISE * size { cost } else { 0.0 });
    [Some(duals), Some(named(model, reduced.enumerate()))]
}
