//! What the MPS and LP writers refuse.

use std::io;

use super::draft;
use crate::Model;

/// Refuses a model that the readers would refuse.
pub fn check_writable(model: &Model) -> io::Result<()> {
    model.validate().map_err(invalid_input)?;
    if !model.is_linear() {
        return Err(invalid_input(
            "only linear models are written: no cones, conditions or products",
        ));
    }
    if model.stated_columns() < model.num_columns() {
        return Err(invalid_input(
            "only linear models are written: no quadratic terms or general constraints",
        ));
    }
    if !model.column_names.is_empty() && model.column_names.len() < model.num_columns() {
        return Err(invalid_input("the second stage's columns need names"));
    }
    let columns = model.lower.iter().zip(&model.upper);
    let rows = model.row_lower.iter().zip(&model.row_upper);
    columns
        .chain(rows)
        .try_for_each(|(&lower, &upper)| draft::check_bounds(lower, upper))
        .map_err(invalid_input)
}

pub fn invalid_input(cause: impl ToString) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidInput, cause.to_string())
}
