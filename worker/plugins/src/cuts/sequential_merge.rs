//! Sequential-merge cuts (Dey and Richard): Gomory's function of one row inside that of another.
//!
//! Set: two tableau rows with the fractions `r₁, r₂`. With `g` and `h` Gomory's functions for them, a
//! column `(u₁, u₂)` gets `(w + r₁·g(u₁ + u₂ − w)) / (r₁ + r₂)` in `Σ ψⱼtⱼ ≥ 1`, where `w = r₂·h(u₂)`.

use coppice_base::prelude::*;

use super::corner::{Corner, Ray, by_pairs, gomory_coefficient};

pub fn separate(view: &View, cuts: &mut Vec<Inequality>) {
    by_pairs(view, cuts, |corner| vec![merge(corner, 0), merge(corner, 1)]);
}

pub(super) fn merge(corner: &Corner, inner: usize) -> Vec<f64> {
    let (r1, r2) = (corner.fractions[1 - inner], corner.fractions[inner]);
    let of = |ray: &Ray| {
        let w = r2 * gomory_coefficient(ray.entries[inner], r2, ray.is_integer);
        let outer = gomory_coefficient(ray.entries[0] + ray.entries[1] - w, r1, ray.is_integer);
        (w + r1 * outer) / (r1 + r2)
    };
    corner.rays.iter().map(of).collect()
}
