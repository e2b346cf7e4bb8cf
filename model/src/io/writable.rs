//! What the MPS and LP writers refuse, and how they state a cone.

use std::io;

use rustc_hash::FxHashSet;

use super::{draft, names::WrittenNames};
use crate::{Cone, INFINITE_BOUND, Model};

/// Refuses a model that the readers would refuse.
pub fn check_writable(model: &Model) -> io::Result<()> {
    model.validate().map_err(invalid_input)?;
    let Model { indicators, ordered_sets, semi_continuous, products, .. } = model;
    if indicators.len() + ordered_sets.len() + semi_continuous.len() + products.len() > 0
        || model.stated_columns() < model.num_columns()
    {
        return Err(invalid_input(
            "only linear models are written: no conditions, products, quadratic terms or general constraints",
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

/// `Σ factor·column² ≤ side`.
pub struct ConeRow {
    pub name: String,
    pub squares: Vec<(usize, f64)>,
    pub side: f64,
}

/// The model's cones as the quadratic rows that the readers take for them.
pub fn cone_rows(model: &Model, names: &WrittenNames) -> io::Result<Vec<ConeRow>> {
    let rows = names.rows.iter().map(AsRef::as_ref).filter(|it: &&str| it.starts_with("cone"));
    let taken = FxHashSet::from_iter(rows);
    let row = |(index, cone): (usize, &Cone)| {
        let mut name = format!("cone{index}");
        while taken.contains(name.as_str()) {
            name.push('_');
        }
        cone_row(model, cone, name).ok_or_else(|| {
            invalid_input(format!(
                "only linear models and plain cones over columns are written, and cone {index} is none"
            ))
        })
    };
    model.cones.iter().enumerate().map(row).collect()
}

fn cone_row(model: &Model, cone: &Cone, name: String) -> Option<ConeRow> {
    let (&[head], &[factor]) = cone.members.slices(0) else { return None };
    let least = factor * if factor > 0.0 { &model.lower } else { &model.upper }[head as usize];
    let (mut row, mut seen) =
        (ConeRow { name, squares: Vec::new(), side: 0.0 }, FxHashSet::default());
    for (member, &constant) in cone.constants.iter().enumerate() {
        match cone.members.slices(member) {
            ([], _) => row.side -= constant * constant,
            (&[column], &[value]) if constant == 0.0 && seen.insert(column) => {
                row.squares
                    .push((column as usize, if member == 0 { -value } else { value } * value));
            }
            _ => return None,
        }
    }
    let fits = |square: &(usize, f64)| square.1.is_normal() && square.1.abs() < INFINITE_BOUND;
    let all_fit = row.squares.iter().all(fits) && row.side > -INFINITE_BOUND;
    (!cone.rotated && least >= 0.0 && all_fit).then_some(row)
}

pub fn invalid_input(cause: impl ToString) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidInput, cause.to_string())
}
