//! All that a model file holds.

use std::{fmt, ops::Range};

use super::error::{Fault, quoted};
use crate::{Auxiliaries, Model, Objective};

/// A model, with what else its file states or leaves in doubt.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Reading {
    pub model: Model,
    /// The initial values of an NL file, as `(column, value)`.
    pub start: Option<Vec<(usize, f64)>>,
    /// The first case of each kind.
    pub doubts: Vec<Doubt>,
    /// The rows that the file lists as lazy constraints.
    pub lazy_rows: Vec<Range<u32>>,
    #[doc(hidden)]
    pub auxiliaries: Auxiliaries,
    /// Those of a file that states several. The model has the blend of the highest priority.
    #[doc(hidden)]
    pub objectives: Vec<Objective>,
}

impl Reading {
    /// Refuses a file that one solve cannot answer.
    pub(super) fn unranked(self) -> Result<Self, Fault> {
        match Objective::priorities(&self.objectives).len() {
            0 | 1 => Ok(self),
            _ => Err(Fault::of_file(
                "objectives of different priorities are not supported here; \
                 `coppice solve` and `coppice submit` without --detach solve them in order",
            )),
        }
    }
}

impl From<Model> for Reading {
    fn from(model: Model) -> Self {
        Self { model, ..Self::default() }
    }
}

/// A part of a file that has a meaning, but perhaps not the one that its author had in mind.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Doubt {
    SenseInComment,
    RepeatedEntry { column: String, row: String },
    OnlyInBounds { column: String },
    SemiContinuousUpToZero { column: String },
    NegativeUpperBound { column: String },
}

impl fmt::Display for Doubt {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&match self {
            Self::SenseInComment => {
                "the model is maximised, as its comment *SENSE says; OBJSENSE would overrule that"
                    .into()
            }
            Self::RepeatedEntry { column, row } => format!(
                "column {} has two entries in row {}; do two variables share a name?",
                quoted(column),
                quoted(row)
            ),
            Self::OnlyInBounds { column } => {
                format!("column {} is in BOUNDS but not in COLUMNS", quoted(column))
            }
            Self::SemiContinuousUpToZero { column } => {
                format!("SC 0 fixes column {} at 0; write 1e30 for no upper bound", quoted(column))
            }
            Self::NegativeUpperBound { column } => format!(
                "variable {} has a negative upper bound, and its lower bound is still 0",
                quoted(column)
            ),
        })
    }
}
