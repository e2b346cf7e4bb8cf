//! Models that guard against bad luck.

use rand::{Rng, SeedableRng, rngs::SmallRng, seq::index::sample};

use super::{INFINITY, add, named, rounded};
use crate::{Cone, Model, Sense};

/// Binaries with random profits, of which half the weight fits.
fn items(model: &mut Model, count: usize, random: &mut SmallRng) {
    let weights = Vec::from_iter((0..count).map(|_| f64::from(random.random_range(1..=100))));
    for item in 0..count {
        add(model, format!("take_{item}"), random.random_range(1..=100).into(), 1.0, true);
    }
    let capacity = (weights.iter().sum::<f64>() / 2.0).floor();
    model.add_row(-INFINITY, weights.into_iter().enumerate(), capacity);
}

/// A knapsack in which any `budget` profits may fall by about the share `fall` (Bertsimas and Sim).
pub fn robust_knapsack(count: usize, budget: usize, fall: f64, seed: u64) -> Model {
    let (mut random, mut model) =
        (SmallRng::seed_from_u64(seed), named("robust-knapsack", Sense::Maximize));
    items(&mut model, count, &mut random);
    let threshold = add(&mut model, "threshold".into(), -(budget as f64), INFINITY, false);
    for item in 0..count {
        let loss = rounded(fall * model.cost[item] * random.random_range(0.8..1.2), 2);
        let excess = add(&mut model, format!("excess_{item}"), -1.0, INFINITY, false);
        let entries = [(threshold, 1.0), (excess, 1.0), (item, -loss)];
        model.add_row(0.0, entries.into_iter().filter(|it| it.1 != 0.0), INFINITY);
    }
    model
}

/// A knapsack whose profit is its mean less `omega` standard deviations (Atamtürk and Narayanan).
pub fn mean_risk(count: usize, omega: f64, seed: u64) -> Model {
    let (mut random, mut model) =
        (SmallRng::seed_from_u64(seed), named("mean-risk", Sense::Maximize));
    items(&mut model, count, &mut random);
    let mut cone = Cone::default();
    cone.push([(add(&mut model, "deviation".into(), -omega, INFINITY, false), 1.0)], 0.0);
    for item in 0..count {
        cone.push([(item, (model.cost[item] * random.random_range(0.5..2.0)).ceil())], 0.0);
    }
    model.cones.push(cone);
    model
}

/// Sets are bought now, or at three times the price once a scenario has shown three elements to cover. The worst
/// scenario counts (Feige, Jain, Mahdian and Mirrokni).
pub fn worst_case_cover(elements: usize, sets: usize, scenarios: usize, seed: u64) -> Model {
    let (mut random, mut model) =
        (SmallRng::seed_from_u64(seed), named("worst-case-cover", Sense::Minimize));
    for set in 0..sets {
        add(&mut model, format!("now_{set}"), random.random_range(10..=50).into(), 1.0, true);
    }
    let holders = Vec::from_iter(
        (0..elements).map(|_| sample(&mut random, sets, sets.div_ceil(5)).into_vec()),
    );
    let worst = add(&mut model, "worst".into(), 1.0, INFINITY, false);
    for scenario in 0..scenarios {
        let first = model.num_columns();
        (0..sets)
            .for_each(|set| _ = add(&mut model, format!("later_{set}_{scenario}"), 0.0, 1.0, true));
        for element in sample(&mut random, elements, elements.min(3)) {
            let entries = holders[element].iter().flat_map(|&set| [(set, 1.0), (first + set, 1.0)]);
            model.add_row(1.0, entries, INFINITY);
        }
        let prices = Vec::from_iter((0..sets).map(|set| (first + set, -3.0 * model.cost[set])));
        model.add_row(0.0, prices.into_iter().chain([(worst, 1.0)]), INFINITY);
    }
    model
}
