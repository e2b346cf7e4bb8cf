//! The convex hull of a cube without some of its vertices (Angulo, Ahmed, Dey and Kaibel).
//!
//! The forbidden vertices form a trie. One unit of flow starts at its root, and must leave it before the
//! last level, into a face of the cube on which the remaining coordinates are free.

use std::collections::BTreeSet;

use coppice_model::{Assignment, Model};

/// With more binaries times forbidden assignments, splitting into faces is faster than this LP.
const LARGEST: usize = 2000;

/// Returns `None` if the integers are not all binary, or the hull would be too large.
pub fn add_hull(model: &Model, forbidden: &BTreeSet<Assignment>) -> Option<Model> {
    let binaries: Vec<usize> = (0..model.num_columns()).filter(|&at| model.integer[at]).collect();
    let is_binary = |&at: &usize| model.lower[at] > -0.5 && model.upper[at] < 1.5;
    let size = binaries.len() * forbidden.len();
    ((1..=LARGEST).contains(&size) && binaries.iter().all(is_binary)).then_some(())?;
    let on_cube = forbidden.iter().filter(|it| it.values().all(|(_, value)| value == 1.0));
    let mut lifted = model.clone();
    // The trie's nodes at one level: the flow into each, and the vertices below it.
    let mut level = vec![(lifted.add_column(0.0, 1.0, 1.0, false), on_cube.collect::<Vec<_>>())];
    for (depth, &column) in binaries.iter().enumerate() {
        let (mut next, mut arcs) = (Vec::new(), [vec![(column, 1.0)], vec![(column, -1.0)]]);
        for (inflow, vertices) in level {
            let mut balance = vec![(inflow, -1.0)];
            for is_one in [false, true] {
                let agrees = |it: &&Assignment| it.values().any(|(at, _)| at == column) == is_one;
                let below: Vec<_> = vertices.iter().copied().filter(agrees).collect();
                let is_closed = !below.is_empty() && depth + 1 == binaries.len();
                let arc = lifted.add_column(0.0, 0.0, f64::from(!is_closed), false);
                balance.push((arc, 1.0));
                arcs[usize::from(is_one)].push((arc, 1.0));
                next.extend((!below.is_empty()).then_some((arc, below)));
            }
            lifted.add_row(0.0, balance, 0.0);
        }
        let [zeros, ones] = arcs;
        lifted.add_row(f64::NEG_INFINITY, zeros, 1.0);
        lifted.add_row(f64::NEG_INFINITY, ones, 0.0);
        level = next;
    }
    Some(lifted)
}

#[cfg(test)]
mod tests {
    use coppice_base::prelude::*;
    use coppice_testing::{INFINITY, assert_close, lp_of, seeded};
    use rand::Rng;

    use super::*;

    #[test]
    fn the_lp_alone_finds_the_best_vertex_that_is_left() {
        for seed in 0..200 {
            let (mut random, mut model) = (seeded(seed), Model::default());
            (0..5)
                .for_each(|_| _ = model.add_column(random.random_range(-3.0..3.0), 0.0, 1.0, true));
            let vertex = |code: u32| Vec::from_iter((0..5).map(|bit| f64::from(code >> bit & 1)));
            let (gone, left): (Vec<_>, Vec<_>) =
                (0..32).map(vertex).partition(|_| random.random_bool(0.8));
            let forbidden = gone.iter().map(|point| Assignment::of(&model, point)).collect();
            let best = left.iter().map(|point| model.objective(point)).fold(INFINITY, f64::min);
            let mut lp = lp_of(&add_hull(&model, &forbidden).unwrap());
            let is_solved = lp.solve(INFINITY, u32::MAX) == LpStatus::Optimal;
            assert_close(if is_solved { lp.objective() } else { INFINITY }, best, seed);
        }
    }
}
