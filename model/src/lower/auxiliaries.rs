//! The values of auxiliary columns, which follow from those of the user's.

use super::{general::Greatest, piecewise::Piecewise};
use crate::{Check, Model, Sum, Violation};

/// What the auxiliary columns and cones of a model stand for.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Auxiliaries {
    pub(super) definitions: Vec<Definition>,
    /// The cones that were written as rows, each with its row.
    pub(super) cone_rows: Vec<(usize, usize)>,
    pub(super) general_names: Vec<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Definition {
    /// Half the sum of squares in a rotated cone.
    Epigraph {
        column: usize,
        cone: usize,
    },
    Product {
        column: usize,
        binary: usize,
        other: usize,
    },
    Greatest(Greatest),
    Piecewise(Piecewise),
}

impl Auxiliaries {
    pub(crate) fn append(&mut self, more: Self) {
        self.definitions.extend(more.definitions);
        self.cone_rows.extend(more.cone_rows);
        self.general_names.extend(more.general_names);
    }

    /// The row that a cone was written as. That row is now empty and free.
    pub fn row_of_cone(&self, cone: usize) -> Option<usize> {
        self.cone_rows.iter().find(|it| it.0 == cone).map(|it| it.1)
    }

    /// Whether a cone only defines an auxiliary column, and so restricts nothing by itself.
    pub fn is_definition(&self, cone: usize) -> bool {
        self.definitions
            .iter()
            .any(|it| matches!(it, Definition::Epigraph { cone: own, .. } if *own == cone))
    }

    /// The point with these values, zero for the user's other columns, and what follows for the auxiliary ones.
    pub fn point(&self, model: &Model, values: &[(usize, f64)]) -> Vec<f64> {
        let mut point = vec![0.0; model.num_columns()];
        values.iter().for_each(|&(column, value)| point[column] = value);
        for definition in &self.definitions {
            match *definition {
                Definition::Epigraph { column, cone } => {
                    let cone = &model.cones[cone];
                    let members = (2..cone.members.len()).map(|at| cone.member(at, &point));
                    point[column] = Sum::of(0.0, members.map(|it| (it, it))).value() / 2.0;
                }
                Definition::Product { column, binary, other } => {
                    point[column] = point[binary].round() * point[other];
                }
                Definition::Greatest(ref greatest) => greatest.complete(model, &mut point),
                Definition::Piecewise(ref piecewise) => piecewise.complete(model, &mut point),
            }
        }
        point
    }

    /// Adds the auxiliary values to a solution whose left-out columns are zero.
    pub fn complete(&self, model: &Model, values: &mut Vec<(usize, f64)>) {
        if !self.definitions.is_empty() {
            let point = self.point(model, values).into_iter().enumerate();
            values.extend(point.skip(model.shown_columns()).filter(|it| it.1.is_finite()));
        }
    }

    /// As [`Self::complete`], unless the start seems to be partial: then a worker finds all the rest.
    pub fn complete_start(&self, model: &Model, check: Check, start: &mut Vec<(usize, f64)>) {
        if !self.definitions.is_empty() && check.run(model, &self.point(model, start)).is_ok() {
            self.complete(model, start);
        }
    }

    /// A violation in the user's terms.
    pub fn describe(&self, model: &Model, violation: &Violation) -> String {
        if let Violation::Cone { cone, norm, head } = violation
            && let Some(row) = self.row_of_cone(*cone)
        {
            let name = model.row_name(row);
            return format!("row {name:?}, a cone, has the norm {norm}, above its limit {head}");
        } else if let Violation::Row { name, .. } = violation
            && self.general_names.contains(name)
            && !model.row_names.contains(name)
        {
            return format!("the general constraint {name:?} does not hold");
        }
        violation.to_string()
    }
}
