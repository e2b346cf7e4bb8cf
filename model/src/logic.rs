//! The parts of a model that are conditions and not rows.

use crate::Model;

/// While the binary `column` has this `value`, `lower ≤ entries·x ≤ upper`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Indicator {
    pub name: String,
    pub column: usize,
    pub value: bool,
    pub entries: Vec<(usize, f64)>,
    pub lower: f64,
    pub upper: f64,
}

/// A special ordered set: at most one of the columns is nonzero, or of type 2 at most two neighbours.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct OrderedSet {
    pub name: String,
    pub is_type_2: bool,
    pub columns: Vec<usize>,
}

/// The term `factor · x[columns[0]] · x[columns[1]]` of the objective, over two distinct binaries.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Product {
    pub columns: [usize; 2],
    pub factor: f64,
}

impl Indicator {
    pub fn applies_at(&self, point: &[f64]) -> bool {
        (point[self.column] > 0.5) == self.value
    }

    pub fn activity(&self, point: &[f64]) -> f64 {
        self.entries.iter().map(|&(column, value)| value * point[column]).sum()
    }
}

impl Model {
    /// Whether a column can only be 0 or 1.
    pub fn is_binary(&self, column: usize) -> bool {
        self.integer[column] && self.lower[column] > -0.5 && self.upper[column] < 1.5
    }

    /// The part of [`Model::validate`] for indicators, sets, semi-continuous columns and products.
    pub(crate) fn validate_logic(&self) -> Result<(), String> {
        let (width, mut last_seen) = (self.num_columns(), vec![usize::MAX; self.num_columns()]);
        let mut serials = 0..;
        let mut validate = |entries: &mut dyn Iterator<Item = (usize, f64)>| {
            self.validate_entries(entries, serials.next().unwrap_or(0), &mut last_seen)
        };
        for Indicator { name, column, entries, lower, upper, .. } in &self.indicators {
            let has = |what: String| format!("the indicator constraint {name:?} has {what}");
            validate(&mut entries.iter().copied()).map_err(has)?;
            if lower.is_nan()
                || upper.is_nan()
                || *lower == f64::INFINITY
                || *upper == f64::NEG_INFINITY
            {
                return Err(has(format!("the bounds [{lower}, {upper}]")));
            } else if *column >= width || !self.is_binary(*column) {
                return Err(has(format!(
                    "the condition {:?}, which is not binary",
                    self.column_name(*column)
                )));
            }
        }
        for OrderedSet { name, columns, .. } in &self.ordered_sets {
            let members = &mut columns.iter().map(|&column| (column, 1.0));
            validate(members).map_err(|what| format!("the SOS {name:?} has {what}"))?;
        }
        let semis = &mut self.semi_continuous.iter().map(|&column| (column, 1.0));
        validate(semis).map_err(|what| format!("the semi-continuous variables have {what}"))?;
        for &Product { columns, factor } in &self.products {
            let terms = &mut columns.into_iter().map(|column| (column, factor));
            validate(terms).map_err(|what| format!("a product has {what}"))?;
            if let Some(column) = columns.into_iter().find(|&column| !self.is_binary(column)) {
                let name = self.column_name(column);
                return Err(format!(
                    "{name:?} is not binary, so its product belongs in `quadratics`"
                ));
            }
        }
        Ok(())
    }
}
