//! Further columns and rows that put what a job asks into terms that the search knows. The submitted
//! columns keep their places.

mod hull;
mod logic;
mod products;
#[cfg(test)]
mod tests;

use coppice_model::Model;

pub use self::hull::add_hull;

/// A submitted model as a minimisation, without its names.
pub fn minimisation(mut model: Model) -> Model {
    let sign = model.sense.sign();
    model.cost.iter_mut().for_each(|cost| *cost *= sign);
    model.products.iter_mut().for_each(|product| product.factor *= sign);
    let (column_names, row_names, sense) = Default::default();
    Model { sense, offset: sign * model.offset, column_names, row_names, ..model }
}

/// The minimisation without products, sets and semi-continuous columns. It keeps only the indicators
/// that have no safe big-M.
pub fn linearise(mut model: Model) -> Model {
    products::linearise(&mut model);
    logic::to_indicators(&mut model);
    logic::add_big_m_rows(&mut model);
    model
}
