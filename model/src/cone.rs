//! Second-order cones over affine expressions.

use crate::SparseRows;

/// A constraint on the members `mᵢ = members[i] · x + constants[i]`: `m₀ ≥ ‖(m₁, m₂, …)‖`, or if
/// `rotated`, `2·m₀·m₁ ≥ ‖(m₂, m₃, …)‖²` with `m₀, m₁ ≥ 0`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Cone {
    pub rotated: bool,
    pub members: SparseRows,
    pub constants: Vec<f64>,
}

impl Cone {
    /// Appends a member.
    pub fn push(&mut self, entries: impl IntoIterator<Item = (usize, f64)>, constant: f64) {
        self.members.push(entries);
        self.constants.push(constant);
    }

    /// How many members come before those under the norm.
    pub fn heads(&self) -> usize {
        1 + usize::from(self.rotated)
    }

    /// The value of one member at `point`.
    pub fn member(&self, member: usize, point: &[f64]) -> f64 {
        self.members.dot(member, point) + self.constants[member]
    }

    /// The two sides of `head ≥ norm` at `point`. A rotated cone is turned back into that form, which
    /// keeps distances.
    pub fn sides(&self, point: &[f64]) -> (f64, f64) {
        let tail = self.heads()..self.members.len();
        let squares: f64 = tail.map(|member| self.member(member, point).powi(2)).sum();
        let first = self.member(0, point);
        if !self.rotated {
            return (first, squares.sqrt());
        }
        let second = self.member(1, point);
        let difference = (first - second) / std::f64::consts::SQRT_2;
        ((first + second) / std::f64::consts::SQRT_2, (difference.powi(2) + squares).sqrt())
    }
}
