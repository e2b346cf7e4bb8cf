//! A Newton step for a model with cones. Along a curved boundary, an interior point is only as accurate as the square
//! root of its gap. So each cone gives way to its tangent, and its curvature goes into the objective.
//!
//! With the heads `a` and `b`, a cone says `‖y‖²/2b ≤ a`. At the ratios `r = y/b`, its tangent is
//! `a + ½·‖r‖²·b − r·y ≥ 0`, and what that leaves out is `‖y − r·b‖²/2b`.

use std::f64::consts::FRAC_1_SQRT_2;

use coppice_model::{Cone, Model};

use super::Candidate;
use crate::{matrix::*, numerics::*};

/// A head below this share of its terms, or of the point's largest value, is at the apex, where there is no tangent.
const APEX: f64 = 1e-7;

/// A quadratic program, unless some cone is at its apex. Columns and rows keep their places.
pub struct Step {
    pub model: Model,
    /// Per cone of the given model, what has become of it.
    fates: Vec<Fate>,
}

enum Fate {
    Kept { cone: usize },
    Tangent { row: usize, heads: Heads },
}

/// `a` and `b` are these members times `weight`.
#[derive(Clone, Copy)]
struct Heads {
    members: [usize; 2],
    weight: f64,
}

impl Heads {
    fn of(model: &Model, cone: &Cone, point: &[f64], largest: f64) -> Option<Self> {
        if !cone.rotated {
            let heads = Self { members: [0, 0], weight: FRAC_1_SQRT_2 };
            return heads.is_clear(model, cone, point, largest).then_some(heads);
        }
        let size =
            |head: usize| (constant_member(model, cone, head).is_some(), cone.member(head, point));
        let heads = Self { members: if size(0) > size(1) { [1, 0] } else { [0, 1] }, weight: 1.0 };
        heads.is_clear(model, cone, point, largest).then_some(heads)
    }

    fn is_clear(self, model: &Model, cone: &Cone, point: &[f64], largest: f64) -> bool {
        let (member, is_constant) =
            (self.members[1], constant_member(model, cone, self.members[1]).is_some());
        let reach = Sizes::of(cone.members.slices(member).1.iter().copied()).most * largest;
        cone.member(member, point) > if is_constant { 0.0 } else { APEX * reach }
    }

    fn divisor(self, cone: &Cone, point: &[f64]) -> f64 {
        self.weight * cone.member(self.members[1], point)
    }

    /// Each member's weight in the tangent at `point`.
    fn tangent(self, cone: &Cone, point: &[f64]) -> Vec<f64> {
        let (mut weights, divisor) = (vec![0.0; cone.heads()], self.divisor(cone, point));
        weights
            .extend((cone.heads()..cone.members.len()).map(|at| -cone.member(at, point) / divisor));
        let squares: f64 = weights.iter().map(|it| it * it).sum();
        weights[self.members[0]] += self.weight;
        weights[self.members[1]] += self.weight * squares / 2.0;
        weights
    }
}

impl Step {
    /// There is none if no cone can give way.
    pub fn at(given: &Model, Candidate { point, duals }: &Candidate) -> Option<Self> {
        let (mut model, mut fates) = (Model { cones: Vec::new(), ..given.clone() }, Vec::new());
        let mut is_priced = vec![false; given.cones.len()];
        Parabola::in_objective(given).iter().for_each(|it| is_priced[it.cone] = true);
        let (mut curvature, mut first) = (Vec::new(), given.num_rows());
        let largest = Sizes::of(point.iter().copied()).most;
        for (cone, is_priced) in given.cones.iter().zip(is_priced) {
            let own = &duals[first..][..cone.members.len()];
            first += own.len();
            let Some(heads) = Heads::of(given, cone, point, largest).filter(|_| !is_priced) else {
                fates.push(Fate::Kept { cone: model.cones.len() });
                model.cones.push(cone.clone());
                continue;
            };
            let weights = heads.tangent(cone, point);
            let (entries, constant) = combine_members(cone, weights.iter().copied().enumerate());
            fates.push(Fate::Tangent {
                row: model.add_row(-constant, entries, f64::INFINITY),
                heads,
            });
            let price = own[heads.members[0]].max(0.0) / weights[heads.members[0]];
            let root = (price / heads.divisor(cone, point)).sqrt();
            for (member, weight) in
                weights.iter().enumerate().skip(cone.heads()).filter(|_| root > 0.0)
            {
                let parts = [(member, root), (heads.members[1], root * weight * heads.weight)];
                curvature.push(combine_members(cone, parts));
            }
        }
        (model.cones.len() < given.cones.len()).then_some(())?;
        let mut parabola = Cone { rotated: true, ..Cone::default() };
        parabola.push([(model.add_column(1.0, 0.0, f64::INFINITY, false), 1.0)], 0.0);
        parabola.push([], 1.0);
        curvature.into_iter().for_each(|(entries, constant)| parabola.push(entries, constant));
        model.cones.push(parabola);
        Some(Self { model, fates })
    }

    /// The given model's point and duals, from those of this one.
    pub fn undo(&self, given: &Model, Candidate { point, duals }: &Candidate) -> Candidate {
        let (rows, mut members) = duals.split_at(self.model.num_rows());
        let of_cones = self.model.cones.iter().map(|it| members.split_off(..it.members.len()));
        let (of_cones, mut duals) =
            (Vec::from_iter(of_cones.flatten()), rows[..given.num_rows()].to_vec());
        for (cone, fate) in given.cones.iter().zip(&self.fates) {
            match *fate {
                Fate::Kept { cone } => duals.extend(of_cones[cone]),
                Fate::Tangent { row, heads } => {
                    duals
                        .extend(heads.tangent(cone, point).iter().map(|weight| rows[row] * weight));
                }
            }
        }
        Candidate { point: point[..given.num_columns()].to_vec(), duals }
    }
}
