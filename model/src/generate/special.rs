//! Models of the classes that have an algorithm of their own.

use rand::{Rng, SeedableRng, rngs::SmallRng, seq::index::sample};

use super::{INFINITY, add, named, rounded};
use crate::{Model, Sense};

/// The largest cut of a random graph, with a column per edge. Weights are 1, or if `signed` ±1.
pub fn max_cut(nodes: usize, density: f64, signed: bool, seed: u64) -> Model {
    let (mut random, mut model) =
        (SmallRng::seed_from_u64(seed), named("max-cut", Sense::Maximize));
    (0..nodes).for_each(|node| _ = add(&mut model, format!("side_{node}"), 0.0, 1.0, true));
    for (a, b) in (0..nodes).flat_map(|b| (0..b).map(move |a| (a, b))) {
        if random.random_bool(density) {
            let weight = if signed && random.random_bool(0.5) { -1.0 } else { 1.0 };
            let cut = add(&mut model, format!("cut_{a}_{b}"), weight, 1.0, false);
            let rows = if weight > 0.0 {
                [(-1.0, -1.0, 0.0), (1.0, 1.0, 2.0)]
            } else {
                [(1.0, -1.0, 0.0), (-1.0, 1.0, 0.0)]
            };
            for (on_a, on_b, upper) in rows {
                model.add_row(-INFINITY, [(a, on_a), (b, on_b), (cut, weight)], upper);
            }
        }
    }
    model
}

/// Lot-sizing through a series of echelons, each with set-ups and stock. With `supplies`, the raw material
/// arrives in fixed amounts and is stocked too.
pub fn serial_lot_sizing(echelons: usize, periods: usize, supplies: bool, seed: u64) -> Model {
    let (mut random, mut model) =
        (SmallRng::seed_from_u64(seed), named("serial-lot-sizing", Sense::Minimize));
    let demands = Vec::from_iter((0..periods).map(|_| f64::from(random.random_range(10..=100))));
    let mut balances = vec![vec![Vec::new(); periods]; echelons + 1];
    for echelon in usize::from(!supplies)..=echelons {
        for period in 0..periods {
            if echelon > 0 {
                let made = add(
                    &mut model,
                    format!("make_{echelon}_{period}"),
                    rounded(random.random_range(1.0..3.0), 2),
                    INFINITY,
                    false,
                );
                let setup = add(
                    &mut model,
                    format!("setup_{echelon}_{period}"),
                    random.random_range(200..=800).into(),
                    1.0,
                    true,
                );
                model.add_row(
                    -INFINITY,
                    [(made, 1.0), (setup, -demands[period..].iter().sum::<f64>())],
                    0.0,
                );
                balances[echelon][period].push((made, 1.0));
                balances[echelon - 1][period].push((made, -1.0));
            }
            if period + 1 < periods {
                let holding =
                    rounded(0.4 * (echelon + 1) as f64 * random.random_range(0.8..1.2), 2);
                let stock =
                    add(&mut model, format!("stock_{echelon}_{period}"), holding, INFINITY, false);
                balances[echelon][period].push((stock, -1.0));
                balances[echelon][period + 1].push((stock, 1.0));
            }
        }
    }
    let mut arrivals = vec![0.0; periods];
    for (period, demand) in demands.iter().enumerate() {
        let early = (demand * random.random::<f64>()).round();
        arrivals[period.saturating_sub(3)] -= early;
        arrivals[period.saturating_sub(1)] -= demand - early;
    }
    for (echelon, rows) in balances.into_iter().enumerate().skip(usize::from(!supplies)) {
        for (period, entries) in rows.into_iter().enumerate() {
            let side = if echelon == echelons {
                demands[period]
            } else if echelon == 0 {
                arrivals[period]
            } else {
                0.0
            };
            model.add_row(side, entries, side);
        }
    }
    model
}

/// Market choice with demands of 1 or 2, in which each market has a few suppliers with odd supplies.
pub fn market_matching(
    suppliers: usize,
    markets: usize,
    most_rejected: Option<usize>,
    seed: u64,
) -> Model {
    let (mut random, mut model) =
        (SmallRng::seed_from_u64(seed), named("market-matching", Sense::Minimize));
    let (mut loads, mut rejections) = (vec![Vec::new(); suppliers], Vec::new());
    for market in 0..markets {
        let demand = if random.random_bool(0.05) { 1.0 } else { 2.0 };
        let price = demand * f64::from(random.random_range(100..=150));
        let rejected = add(&mut model, format!("reject_{market}"), price, 1.0, true);
        let mut entries = vec![(rejected, demand)];
        // Suppliers lie on a ring, and a market reaches only near ones.
        let (first, reach) = (random.random_range(0..suppliers), suppliers.min(5));
        for supplier in
            sample(&mut random, reach, reach.min(2)).into_iter().map(|at| (first + at) % suppliers)
        {
            let flow = add(
                &mut model,
                format!("ship_{supplier}_{market}"),
                random.random_range(20..=50).into(),
                INFINITY,
                false,
            );
            entries.push((flow, 1.0));
            loads[supplier].push((flow, 1.0));
        }
        model.add_row(demand, entries, demand);
        rejections.push((rejected, 1.0));
    }
    for load in loads.into_iter().filter(|load| !load.is_empty()) {
        model.add_row(-INFINITY, load, if random.random_bool(0.8) { 1.0 } else { 3.0 });
    }
    if let Some(most) = most_rejected {
        model.add_row(-INFINITY, rejections, most as f64);
    }
    model
}

/// Selling some assets, each now or in equally likely price scenarios (He).
pub fn sell_or_hold(assets: usize, scenarios: usize, sold: usize, seed: u64) -> Model {
    let (mut random, mut model) =
        (SmallRng::seed_from_u64(seed), named("sell-or-hold", Sense::Maximize));
    let values = Vec::from_iter((0..assets).map(|_| random.random_range(50.0..150.0)));
    for (asset, value) in values.iter().enumerate() {
        add(
            &mut model,
            format!("now_{asset}"),
            rounded(value * random.random_range(0.95..1.2), 2),
            1.0,
            true,
        );
    }
    for scenario in 0..scenarios {
        let mut total = Vec::new();
        for (asset, value) in values.iter().enumerate() {
            let price = rounded(value * random.random_range(0.5..1.5) / scenarios as f64, 4);
            let later =
                add(&mut model, format!("later_{asset}_{scenario}"), price, INFINITY, false);
            model.add_row(-INFINITY, [(asset, 1.0), (later, 1.0)], 1.0);
            total.extend([(asset, 1.0), (later, 1.0)]);
        }
        model.add_row(sold as f64, total, sold as f64);
    }
    model
}

/// A knapsack with real weights, and profits that differ from them by up to `spread` times the largest weight.
pub fn knapsack(items: usize, spread: f64, seed: u64) -> Model {
    let (mut random, mut model) =
        (SmallRng::seed_from_u64(seed), named("knapsack", Sense::Maximize));
    let weights = Vec::from_iter((0..items).map(|_| rounded(random.random_range(1.0..100.0), 6)));
    for (item, weight) in weights.iter().enumerate() {
        add(
            &mut model,
            format!("take_{item}"),
            rounded(weight + 100.0 * spread * random.random::<f64>(), 6),
            1.0,
            true,
        );
    }
    let capacity = rounded(weights.iter().sum::<f64>() / 2.0, 6);
    model.add_row(-INFINITY, weights.into_iter().enumerate(), capacity);
    model
}

/// Covering weighted elements with one set from each group.
pub fn coverage(elements: usize, sets: usize, groups: usize, seed: u64) -> Model {
    let (mut random, mut model) =
        (SmallRng::seed_from_u64(seed), named("coverage", Sense::Maximize));
    (0..sets).for_each(|set| _ = add(&mut model, format!("choose_{set}"), 0.0, 1.0, true));
    for element in 0..elements {
        let covered = add(
            &mut model,
            format!("covered_{element}"),
            random.random_range(1..=20).into(),
            1.0,
            false,
        );
        let covering =
            sample(&mut random, sets, sets.div_ceil(groups)).into_iter().map(|set| (set, -1.0));
        model.add_row(-INFINITY, covering.chain([(covered, 1.0)]), 0.0);
    }
    for group in 0..groups.min(sets) {
        model.add_row(-INFINITY, (group..sets).step_by(groups).map(|set| (set, 1.0)), 1.0);
    }
    model
}
