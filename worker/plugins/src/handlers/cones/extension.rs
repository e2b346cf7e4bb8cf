//! Splitting cones into pieces of three members, which far fewer tangents approximate well (Vielma,
//! Dunning, Huchette and Lubin).
//!
//! `‖y‖² ≤ 2ab` becomes `yᵢ² ≤ 2zᵢb` with `Σ zᵢ ≤ a`. A member with an integer in it first gets a column
//! for its absolute value, whose two rows conic rounding can cut.

use coppice_base::combine_members;
use coppice_model::{Cone, Model};

const INFINITY: f64 = f64::INFINITY;
/// A member with more entries gets a column of its own, which keeps the tangents short.
const LONGEST_MEMBER: usize = 3;

type Affine = (Vec<(usize, f64)>, f64);

struct Extension {
    model: Model,
    /// A point of the model so far.
    point: Vec<f64>,
}

/// An equivalent model with only small cones. The columns and rows of `model` keep their places.
pub fn extend(model: Model) -> Model {
    let point = vec![0.0; model.num_columns()];
    Extension::new(model, point).model
}

/// The point of [`extend`]'s model that goes with a point of `model`.
pub fn extend_point(model: &Model, point: &[f64]) -> Vec<f64> {
    Extension::new(model.clone(), point.to_vec()).point
}

impl Extension {
    fn new(mut model: Model, point: Vec<f64>) -> Self {
        let cones = std::mem::take(&mut model.cones);
        let mut extension = Self { model, point };
        cones.iter().for_each(|cone| extension.add_cone(cone));
        extension
    }

    fn add_cone(&mut self, cone: &Cone) {
        let mut members = Vec::new();
        for at in 0..cone.members.len() {
            let member = combine_members(cone, [(at, 1.0)]);
            if at < cone.heads() {
                members.push(self.shortened(member));
                self.require(&members[at]);
            } else if member.0.iter().any(|&(column, _)| self.model.integer[column]) {
                members.push(self.absolute(member));
            } else {
                members.push(self.shortened(member));
            }
        }
        let (heads, tail) = members.split_at(cone.heads());
        if members.len() <= 3 {
            if !tail.is_empty() {
                self.add_piece(cone.rotated, members.iter());
            }
            return;
        }
        let (first, second) = (&heads[0], &heads[heads.len() - 1]);
        let mut budget = first.clone();
        for member in tail {
            let share = self.value(member).powi(2) / (2.0 * self.value(second).max(1e-12));
            let share = self.add_column(0.0, share);
            self.add_piece(true, [&share, second, member].into_iter());
            budget.0.push((share.0[0].0, if cone.rotated { -1.0 } else { -2.0 }));
        }
        self.require(&budget);
    }

    fn add_piece<'a>(&mut self, rotated: bool, members: impl Iterator<Item = &'a Affine>) {
        let mut piece = Cone { rotated, ..Cone::default() };
        members.for_each(|(entries, constant)| piece.push(entries.iter().copied(), *constant));
        self.model.cones.push(piece);
    }

    fn value(&self, (entries, constant): &Affine) -> f64 {
        constant + entries.iter().map(|&(column, value)| value * self.point[column]).sum::<f64>()
    }

    fn add_column(&mut self, lower: f64, value: f64) -> Affine {
        self.point.push(value);
        (vec![(self.model.add_column(0.0, lower, INFINITY, false), 1.0)], 0.0)
    }

    /// Makes an expression nonnegative.
    fn require(&mut self, (entries, constant): &Affine) {
        match entries[..] {
            [] if *constant >= 0.0 => {}
            [(column, value)] if value > 0.0 => {
                self.model.lower[column] = self.model.lower[column].max(-constant / value);
            }
            _ => _ = self.model.add_row(-constant, entries.iter().copied(), INFINITY),
        }
    }

    fn shortened(&mut self, member: Affine) -> Affine {
        if member.0.len() <= LONGEST_MEMBER {
            return member;
        }
        let own = self.add_column(-INFINITY, self.value(&member));
        let (entries, constant) = member;
        self.model.add_row(-constant, entries.into_iter().chain([(own.0[0].0, -1.0)]), -constant);
        own
    }

    fn absolute(&mut self, member: Affine) -> Affine {
        let own = self.add_column(0.0, self.value(&member).abs());
        for sign in [1.0, -1.0] {
            let entries = member.0.iter().map(|&(column, value)| (column, sign * value));
            self.require(&(entries.chain(own.0.iter().copied()).collect(), sign * member.1));
        }
        own
    }
}
