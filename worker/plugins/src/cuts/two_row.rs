//! Triangle and quadrilateral cuts from two tableau rows (Andersen, Louveaux, Weismantel and Wolsey).
//!
//! Set: `x = f + Σ rʲtⱼ` with `x ∈ ℤ²` and `t ≥ 0`. A convex body around `f` with no integer point
//! inside gives `Σ ψ(rʲ)tⱼ ≥ 1`, with `ψ` its gauge. The bodies are the four triangles and the diamond
//! that touch all corners of the unit square. A cut is kept only if it removes more volume than the
//! split cut of either row (He, Ahmed and Nemhauser).

use coppice_base::prelude::*;

use super::corner::{Corner, Ray, by_pairs, gomory_coefficient};

/// Sides `a·x₁ + b·x₂ ≤ c`.
type Body = &'static [[f64; 3]];

pub(super) const BODIES: [Body; 5] = [
    &[[-1.0, 0.0, 0.0], [0.0, -1.0, 0.0], [1.0, 1.0, 2.0]],
    &[[1.0, 0.0, 1.0], [0.0, -1.0, 0.0], [-1.0, 1.0, 1.0]],
    &[[-1.0, 0.0, 0.0], [0.0, 1.0, 1.0], [1.0, -1.0, 1.0]],
    &[[1.0, 0.0, 1.0], [0.0, 1.0, 1.0], [-1.0, -1.0, 0.0]],
    &[[1.0, 1.0, 2.0], [-1.0, 1.0, 1.0], [1.0, -1.0, 1.0], [-1.0, -1.0, 0.0]],
];

pub fn separate(view: &View, cuts: &mut Vec<Inequality>) {
    by_pairs(view, cuts, |corner| {
        let scores = [0, 1].map(|row| score(&split(corner, row)));
        let candidates = BODIES.iter().map(|body| coefficients(corner, body));
        candidates.filter(|cut| scores.iter().all(|split| score(cut) < *split)).collect()
    });
}

pub(super) fn split(corner: &Corner, row: usize) -> Vec<f64> {
    let of =
        |ray: &Ray| gomory_coefficient(ray.entries[row], corner.fractions[row], ray.is_integer);
    corner.rays.iter().map(of).collect()
}

pub(super) fn coefficients(corner: &Corner, body: Body) -> Vec<f64> {
    let [f1, f2] = corner.fractions;
    let gauge = |r1: f64, r2: f64| {
        let sides = body.iter().map(|[a, b, c]| (a * r1 + b * r2) / (c - a * f1 - b * f2));
        sides.fold(0.0, f64::max)
    };
    let of = |ray: &Ray| {
        let [r1, r2] = ray.entries.map(|entry| -entry);
        if !ray.is_integer {
            return gauge(r1, r2);
        }
        let (r1, r2) = (r1 - floor(r1), r2 - floor(r2));
        let translates = [(r1, r2), (r1 - 1.0, r2), (r1, r2 - 1.0), (r1 - 1.0, r2 - 1.0)];
        translates.into_iter().map(|(r1, r2)| gauge(r1, r2)).fold(f64::INFINITY, f64::min)
    };
    corner.rays.iter().map(of).collect()
}

/// Lower for a cut that removes more volume. A zero coefficient makes the volume infinite, so the
/// count of the others decides first.
pub(super) fn score(coefficients: &[f64]) -> (usize, f64) {
    let positive = coefficients.iter().filter(|&&coefficient| coefficient > ZERO);
    (positive.clone().count(), positive.map(|coefficient| coefficient.ln()).sum())
}
