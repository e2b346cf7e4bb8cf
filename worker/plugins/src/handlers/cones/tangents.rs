//! The planes that touch a cone.

use std::{f64::consts::SQRT_2, rc::Rc};

use coppice_base::prelude::*;
use coppice_model::Cone;

/// How far a tangent of a rotated cone may lean towards one of its two heads.
const STEEPEST: f64 = 1e5;
const MOST_REFINEMENTS: usize = 100;
/// The relative violation that is left in a solution, far below what the check allows.
pub const PRECISE: f64 = 1e-9;

/// The tangents that the LP lacks and violates by more than `tolerance`, relative to a norm above 1.
pub fn new_tangents(cones: &[Cone], lp: &Lp, tolerance: f64) -> Vec<Rc<Cut>> {
    let of = |cone| Some(plane(cone, &tangent(cone, lp.point(), tolerance)?));
    let found =
        cones.iter().filter_map(of).filter(|cut| !cut.columns.is_empty() || cut.upper < 0.0);
    found.filter(|cut| lp.cuts().all(|known| known.id != cut.id)).map(Rc::new).collect()
}

/// The weights `w` of the plane `Σ wᵢmᵢ ≤ 0` that touches the cone nearest to `point`, if that is violated.
pub fn tangent(cone: &Cone, point: &[f64], tolerance: f64) -> Option<Vec<f64>> {
    let (head, reach) = cone.sides(point);
    if reach <= head {
        return None;
    }
    let members: Vec<f64> = (0..cone.members.len()).map(|at| cone.member(at, point)).collect();
    let norm = members[cone.heads()..].iter().map(|value| value * value).sum::<f64>().sqrt();
    let mut weights: Vec<f64> = members.iter().map(|value| value / norm.max(1e-100)).collect();
    // A shorter direction is valid too, and spares the LP entries that it could not resolve.
    weights.iter_mut().filter(|weight| weight.abs() < 1e-9).for_each(|weight| *weight = 0.0);
    weights[0] = -1.0;
    if cone.rotated {
        // For any ratio, √(2ab) ≤ (a / ratio + b · ratio) / √2.
        let lead = (members[0] - members[1]) / SQRT_2;
        let ratio = if lead > 0.0 { (reach + lead) / norm } else { norm / (reach - lead) };
        let ratio = ratio.clamp(1.0 / STEEPEST, STEEPEST);
        (weights[0], weights[1]) = (-1.0 / ratio / SQRT_2, -ratio / SQRT_2);
    }
    let violation: f64 = weights.iter().zip(&members).map(|(weight, value)| weight * value).sum();
    (violation > tolerance * norm.max(1.0)).then_some(weights)
}

pub fn plane(cone: &Cone, weights: &[f64]) -> Cut {
    let (entries, constant) = combine_members(cone, weights.iter().copied().enumerate());
    let (columns, values) = entries.into_iter().map(|(at, value)| (at as u32, value)).unzip();
    Cut::new(TANGENT, columns, values, -constant)
}

/// Moves each cone that `point` barely misses inwards, by a multiple of the miss.
pub fn narrow(cones: &mut [Cone], point: &[f64]) {
    for cone in cones {
        let ((head, norm), heads) = (cone.sides(point), cone.heads());
        if (1e-8..1e-7 * norm).contains(&(norm - head)) {
            cone.constants[..heads].iter_mut().for_each(|it| *it -= 3.0 * (norm - head));
        }
    }
}

/// Solves `lp`, adding tangents until its point lies in the cones or no longer moves.
pub fn solve_within(cones: &[Cone], lp: &mut Lp) -> LpStatus {
    let mut status = lp.solve(f64::INFINITY, u32::MAX);
    for _ in 0..MOST_REFINEMENTS {
        let cuts = new_tangents(cones, lp, PRECISE);
        if status != LpStatus::Optimal || cuts.is_empty() {
            break;
        }
        lp.age_cuts();
        lp.replace_cuts(20, cuts);
        status = lp.solve(f64::INFINITY, u32::MAX);
    }
    status
}
