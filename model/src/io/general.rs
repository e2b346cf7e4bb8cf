//! What the LP and MPS readers share of general constraints.

use super::error::{quoted, unsupported};
use crate::lower::Function;

/// The functions of a list of operands.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Max,
    Min,
    Abs,
    And,
    Or,
    Piecewise,
}

/// The functions that Gurobi has beside those.
const OTHERS: [&str; 13] = [
    "NORM", "POLY", "POW", "EXP", "EXPA", "LOG", "LOGA", "LOGISTIC", "SIN", "COS", "TAN", "TANH",
    "NL",
];

impl Kind {
    /// Whether this is the name of a function, supported or not.
    pub fn is_keyword(word: &str) -> bool {
        Self::of(word).is_ok() || OTHERS.iter().any(|other| other.eq_ignore_ascii_case(word))
    }

    pub fn of(word: &str) -> Result<Self, String> {
        Ok(match word.to_ascii_uppercase().as_str() {
            "MAX" => Self::Max,
            "MIN" => Self::Min,
            "ABS" => Self::Abs,
            "AND" => Self::And,
            "OR" => Self::Or,
            "PWL" => Self::Piecewise,
            _ => {
                return Err(unsupported(&format!(
                    "general constraints of the type {}",
                    quoted(word)
                )));
            }
        })
    }

    pub fn function(
        self,
        columns: Vec<usize>,
        constants: Vec<f64>,
        points: Vec<(f64, f64)>,
    ) -> Result<Function, String> {
        Ok(match (self, &columns[..], constants.is_empty()) {
            (Self::Max, ..) => Function::Max(columns, constants),
            (Self::Min, ..) => Function::Min(columns, constants),
            (Self::And, _, true) => Function::And(columns),
            (Self::Or, _, true) => Function::Or(columns),
            (Self::And | Self::Or, ..) => return Err("AND and OR take variables only".into()),
            (Self::Abs, &[column], true) => Function::Abs(column),
            (Self::Piecewise, &[column], true) => Function::Piecewise(column, points),
            (Self::Abs | Self::Piecewise, ..) => return Err("ABS and PWL take one variable".into()),
        })
    }
}
