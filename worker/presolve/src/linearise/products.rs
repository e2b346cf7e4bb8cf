//! Products of binaries in the objective, each as a column that the objective pushes onto its value.

use coppice_model::{Model, Product};

pub fn linearise(model: &mut Model) {
    for Product { columns: [one, other], factor } in std::mem::take(&mut model.products) {
        let product = model.add_column(factor, 0.0, 1.0, false);
        if factor > 0.0 {
            model.add_row(f64::NEG_INFINITY, [(one, 1.0), (other, 1.0), (product, -1.0)], 1.0);
        } else {
            for column in [one, other] {
                model.add_row(f64::NEG_INFINITY, [(product, 1.0), (column, -1.0)], 0.0);
            }
        }
    }
}
