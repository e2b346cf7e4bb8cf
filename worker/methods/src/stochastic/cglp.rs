//! The cut-generating LP of Angulo, Ahmed and Dey: of the affine functions that meet a function's value at
//! one vertex of the cube and nowhere exceed what is known of it, the highest at the centre.
//!
//! The function is known at some vertices, and is at least 0 at the others. Only cuts that fall away from
//! their vertex are considered, so of the unknown vertices just the neighbours of known ones need a row.

use std::sync::Arc;

use coppice_base::{prelude::*, simplex::PRIMAL};

/// A vertex, by the coordinates in which it differs from the one that the cut must meet, and its value.
pub type Visit = (Vec<usize>, f64);

/// By how much the cut falls from `value` when each coordinate is flipped. The plain integer L-shaped
/// cut has `value` for each.
pub fn falls(width: usize, value: f64, visits: &[Visit], stop: &Stop) -> Vec<f64> {
    let mut falls = vec![value; width];
    // A coordinate falls by less only if the neighbour across it is known.
    let mut free: Vec<usize> =
        visits.iter().filter(|it| it.0.len() == 1).map(|it| it.0[0]).collect();
    free.sort_unstable();
    free.dedup();
    let inside = |visit: &&Visit| visit.0.iter().all(|at| free.contains(at));
    let origin = (Vec::new(), value);
    let visits: Vec<&Visit> = visits.iter().filter(inside).chain([&origin]).collect();
    if free.is_empty() {
        return falls;
    }
    let mut model = Model::default();
    free.iter().for_each(|_| _ = model.add_column(1.0, 0.0, value, false));
    let mut require = |flipped: &[usize], least: f64| {
        let entries = flipped.iter().filter_map(|at| Some((free.binary_search(at).ok()?, 1.0)));
        model.add_row(least, entries, f64::INFINITY);
    };
    for (flipped, known) in visits.iter().map(|visit| (&visit.0, visit.1)) {
        require(flipped, value - known.max(0.0));
        for &further in free.iter().filter(|at| !flipped.contains(at)) {
            let mut next = [&flipped[..], &[further]].concat();
            next.sort_unstable();
            if visits.iter().all(|visit| visit.0 != next) {
                require(&next, value);
            }
        }
    }
    let mut lp = Lp::precise(Arc::new(model), stop.clone());
    if lp.solve(f64::INFINITY, u32::MAX) == LpStatus::Optimal {
        // The margin covers the LP's tolerance.
        free.iter()
            .zip(lp.point())
            .for_each(|(&at, fall)| falls[at] = value.min(fall + 2.0 * PRIMAL));
    }
    falls
}
