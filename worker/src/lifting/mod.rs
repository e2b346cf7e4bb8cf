//! Further columns and rows that put what a job asks into terms that the search knows. The submitted
//! columns keep their places.

mod hull;

use coppice_model::Model;

pub use self::hull::add_hull;

/// A submitted model as a minimisation, without its names.
pub fn minimisation(mut model: Model) -> Model {
    let sign = model.sense.sign();
    model.cost.iter_mut().for_each(|cost| *cost *= sign);
    let (column_names, row_names, sense) = Default::default();
    Model { sense, offset: sign * model.offset, column_names, row_names, ..model }
}
