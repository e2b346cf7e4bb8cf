//! Models on bands, grids and cycles.

use rand::{
    Rng, SeedableRng,
    rngs::SmallRng,
    seq::{SliceRandom, index::sample},
};

use super::{INFINITY, add, named};
use crate::{Model, Sense};

/// Equations over binaries, each on `width` columns in a row and `step` on from the last. A random point meets them.
pub fn band(columns: usize, width: usize, step: usize, seed: u64) -> Model {
    let (mut random, mut model) = (SmallRng::seed_from_u64(seed), named("band", Sense::Minimize));
    let point = Vec::from_iter((0..columns).map(|_| f64::from(random.random_range(0..=1))));
    for column in 0..columns {
        add(&mut model, format!("take_{column}"), random.random_range(1..=100).into(), 1.0, true);
    }
    for first in (0..=columns.saturating_sub(width)).step_by(step.max(1)) {
        let members = first..columns.min(first + width);
        let entries = Vec::from_iter(members.map(|at| (at, f64::from(random.random_range(1..=9)))));
        let side = entries.iter().map(|&(at, value)| value * point[at]).sum();
        model.add_row(side, entries, side);
    }
    model
}

fn grid_edges(side: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..side * side).flat_map(move |at| {
        let (right, down) = ((at + 1) % side != 0, at + side < side * side);
        right.then_some((at, at + 1)).into_iter().chain(down.then_some((at, at + side)))
    })
}

/// The cheapest edges of a square grid that join some terminals, as one flow from the first to the others.
pub fn steiner_grid(side: usize, terminals: usize, seed: u64) -> Model {
    let (mut random, mut model) =
        (SmallRng::seed_from_u64(seed), named("steiner-grid", Sense::Minimize));
    let (mut balances, mut demands) = (vec![Vec::new(); side * side], vec![0.0; side * side]);
    let terminals = sample(&mut random, side * side, terminals.min(side * side));
    let supply = terminals.len().saturating_sub(1) as f64;
    for (place, terminal) in terminals.into_iter().enumerate() {
        demands[terminal] = if place == 0 { -supply } else { 1.0 };
    }
    for (a, b) in grid_edges(side) {
        let edge = add(
            &mut model,
            format!("build_{a}_{b}"),
            random.random_range(1..=100).into(),
            1.0,
            true,
        );
        let flows = [(a, b), (b, a)].map(|(tail, head)| {
            let flow = add(&mut model, format!("flow_{tail}_{head}"), 0.0, INFINITY, false);
            balances[tail].push((flow, -1.0));
            balances[head].push((flow, 1.0));
            (flow, 1.0)
        });
        model.add_row(-INFINITY, flows.into_iter().chain([(edge, -supply)]), 0.0);
    }
    balances
        .into_iter()
        .zip(demands)
        .for_each(|(row, demand)| _ = model.add_row(demand, row, demand));
    model
}

/// Two labels for the pixels of a square, with a price wherever neighbours differ. The objective is submodular.
pub fn segmentation(side: usize, seed: u64) -> Model {
    let (mut random, mut model) =
        (SmallRng::seed_from_u64(seed), named("segmentation", Sense::Minimize));
    for pixel in 0..side * side {
        add(&mut model, format!("label_{pixel}"), random.random_range(-50..=50).into(), 1.0, true);
    }
    for (a, b) in grid_edges(side) {
        let border = add(
            &mut model,
            format!("border_{a}_{b}"),
            random.random_range(1..=30).into(),
            1.0,
            false,
        );
        for sign in [1.0, -1.0] {
            model.add_row(0.0, [(border, 1.0), (a, sign), (b, -sign)], INFINITY);
        }
    }
    model
}

/// Directs the edges of two random cycles through all vertices, so that most in-degrees are odd.
pub fn parity_orientation(vertices: usize, seed: u64) -> Model {
    let (mut random, mut model) =
        (SmallRng::seed_from_u64(seed), named("parity-orientation", Sense::Maximize));
    let (mut order, mut degrees) = (Vec::from_iter(0..vertices), vec![Vec::new(); vertices]);
    for cycle in (0..2).filter(|_| vertices > 1) {
        order.shuffle(&mut random);
        for place in 0..vertices {
            let forward = add(&mut model, format!("forward_{cycle}_{place}"), 0.0, 1.0, true);
            degrees[order[place]].push((forward, -1.0));
            degrees[order[(place + 1) % vertices]].push((forward, 1.0));
        }
    }
    for (vertex, edges) in degrees.into_iter().enumerate() {
        let pairs = add(&mut model, format!("pairs_{vertex}"), 0.0, 2.0, true);
        let odd = add(&mut model, format!("odd_{vertex}"), 1.0, 1.0, true);
        // Each edge that leaves the vertex counts while it is not forward.
        let side = -((edges.len() / 2) as f64);
        model.add_row(side, edges.into_iter().chain([(pairs, -2.0), (odd, -1.0)]), side);
    }
    model
}
