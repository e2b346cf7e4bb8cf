//! Rows that enter and leave the LP.

use std::rc::Rc;

use crate::{
    domain::BoundChange,
    numerics::{FixedHash, cuts::VIOLATION},
};

/// The family of a model's lazy rows, which enter the LP as cuts do.
pub const LAZY_ROW: &str = "lazy_row";
/// The family of the rows that approximate a cone.
pub const TANGENT: &str = "tangent";
/// The families of a two-stage program's master.
pub const BENDERS: &str = "benders";
pub const FEASIBILITY_CUT: &str = "feasibility";
pub const INTEGER_L_SHAPED: &str = "integer_l_shaped";
pub const NO_GOOD: &str = "no_good";

/// A view of one row: `lower ≤ values·x ≤ upper`.
#[derive(Clone, Copy)]
pub struct Row<'a> {
    pub lower: f64,
    pub columns: &'a [u32],
    pub values: &'a [f64],
    pub upper: f64,
}

impl<'a> Row<'a> {
    pub fn entries(&self) -> impl Iterator<Item = (usize, f64)> + Clone + use<'a> {
        self.columns.iter().zip(self.values).map(|(&column, &value)| (column as usize, value))
    }

    /// The `b` of `sign · row ≤ b`.
    pub fn side(&self, sign: f64) -> f64 {
        if sign > 0.0 { self.upper } else { -self.lower }
    }

    pub fn norm(&self) -> f64 {
        self.values.iter().map(|value| value * value).sum::<f64>().sqrt()
    }
}

/// A cut is worth a row only if the point lies this far from its plane.
const LEAST_EFFICACY: f64 = 2e-5;

/// The inequality `values·x ≤ upper`, with sorted columns.
#[derive(Debug, PartialEq)]
pub struct Cut {
    /// A hash of the inequality, the same on every worker.
    pub id: u64,
    pub family: &'static str,
    pub columns: Vec<u32>,
    pub values: Vec<f64>,
    pub upper: f64,
    pub norm: f64,
    /// For a local cut, the bounds within which it holds. A global cut has none.
    pub scope: Option<Rc<[BoundChange]>>,
}

impl Cut {
    pub fn new(family: &'static str, columns: Vec<u32>, values: Vec<f64>, upper: f64) -> Self {
        let mut hasher = FixedHash::default();
        hasher.columns(&columns);
        // The last bits are rounding, which differs between two derivations of one cut.
        values.iter().chain([&upper]).for_each(|value| hasher.word(value.to_bits() >> 16));
        let norm = values.iter().map(|value| value * value).sum::<f64>().sqrt();
        Self { id: hasher.finish(), family, columns, values, upper, norm, scope: None }
    }

    /// The same inequality as a local cut. Its id differs from scope to scope.
    pub fn within(self, scope: Rc<[BoundChange]>) -> Self {
        let mut hasher = FixedHash::default();
        hasher.word(self.id);
        for bound in scope.iter() {
            hasher.bytes(&bound.column.to_le_bytes());
            hasher.bytes(&[bound.is_upper.into()]);
            hasher.word(bound.value.to_bits());
        }
        Self { id: hasher.finish(), scope: Some(scope), ..self }
    }

    /// Whether the cut is well formed for a model of this many columns.
    pub fn fits(&self, columns: usize) -> bool {
        self.columns.len() == self.values.len()
            && self.columns.is_sorted_by(|a, b| a < b)
            && self.columns.last().is_some_and(|&last| (last as usize) < columns)
            && self.values.iter().chain([&self.upper]).all(|value| value.is_finite())
    }

    /// Whether it states a constraint of the model, and so counts as no cut in a result.
    pub fn is_constraint(&self) -> bool {
        [LAZY_ROW, TANGENT].contains(&self.family)
    }

    pub fn row(&self) -> Row<'_> {
        let (columns, values) = (&self.columns, &self.values);
        Row { lower: f64::NEG_INFINITY, columns, values, upper: self.upper }
    }

    pub fn violation(&self, point: &[f64]) -> f64 {
        self.row().entries().map(|(column, value)| value * point[column]).sum::<f64>() - self.upper
    }

    /// Whether `point` lies far enough beyond the cut for it to be worth a row.
    pub fn cuts_off(&self, point: &[f64]) -> bool {
        let violation = self.violation(point);
        violation > VIOLATION && violation > LEAST_EFFICACY * self.norm
    }
}
