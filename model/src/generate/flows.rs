//! Models of flows that are switched on by integers.

use rand::{Rng, SeedableRng, rngs::SmallRng};

use super::{INFINITY, rounded};
use crate::Model;

/// A transportation problem in which markets may be rejected at a price (Damcı-Kurt, Dey and
/// Küçükyavuz), and at most `most_rejected` of them if that is given.
pub fn market_choice(
    suppliers: usize,
    markets: usize,
    most_rejected: Option<usize>,
    seed: u64,
) -> Model {
    let mut random = SmallRng::seed_from_u64(seed);
    let mut whole = |least: i32, most: i32| f64::from(random.random_range(least..=most));
    let mut model = Model { name: "market-choice".into(), ..Model::default() };
    for supplier in 0..suppliers {
        for market in 0..markets {
            model.add_column(whole(20, 50), 0.0, INFINITY, false);
            model.column_names.push(format!("ship_{supplier}_{market}"));
        }
        let shipments = (0..markets).map(|market| (supplier * markets + market, 1.0));
        model.add_row(-INFINITY, shipments, whole(10, 20));
    }
    for market in 0..markets {
        let (rejected, demand) =
            (model.add_column(whole(5000, 6000), 0.0, 1.0, true), whole(10, 20));
        model.column_names.push(format!("reject_{market}"));
        let shipments = (0..suppliers).map(|supplier| (supplier * markets + market, 1.0));
        model.add_row(demand, shipments.chain([(rejected, demand)]), demand);
    }
    if let Some(most) = most_rejected {
        let rejections = (0..markets).map(|market| (suppliers * markets + market, 1.0));
        model.add_row(-INFINITY, rejections, most as f64);
    }
    model
}

/// One row of flows, each bought in whole batches (Klabjan and Nemhauser). The number of batches of
/// an item is bounded with probability `bounded`. The profit is negated, and minimised.
pub fn integer_vub(items: usize, bounded: f64, seed: u64) -> Model {
    let mut random = SmallRng::seed_from_u64(seed);
    let mut uniform = || random.random::<f64>();
    let mut model = Model { name: "integer-vub".into(), ..Model::default() };
    let limit = (1000.0 * uniform()).ceil().max(1.0);
    for item in 0..items {
        let size = (limit * uniform() / 10.0).ceil().max(1.0);
        let most = 1.0 + (limit * uniform() / size).ceil();
        let flow = model.add_column(-rounded(uniform(), 6), 0.0, INFINITY, false);
        let cost = rounded(most * uniform() + 10.0, 6);
        let batches =
            model.add_column(cost, 0.0, if uniform() < bounded { most } else { INFINITY }, true);
        model.column_names.extend([format!("flow_{item}"), format!("batches_{item}")]);
        model.add_row(-INFINITY, [(flow, 1.0), (batches, -size)], 0.0);
    }
    model.add_row(-INFINITY, (0..items).map(|item| (2 * item, 1.0)), limit);
    model
}

/// Several items that share one set-up and one capacity per period, in the formulation of Levi, Lodi
/// and Sviridenko. Their paper has no instances: the data are ours.
pub fn lot_sizing(items: usize, periods: usize, seed: u64) -> Model {
    let mut random = SmallRng::seed_from_u64(seed);
    let mut model = Model { name: "lot-sizing".into(), ..Model::default() };
    for period in 0..periods {
        let cost = (items as f64 * random.random_range(200.0..600.0)).round();
        model.add_column(cost, 0.0, 1.0, true);
        model.column_names.push(format!("setup_{period}"));
    }
    let mut loads = vec![Vec::new(); periods];
    let mut totals = vec![0.0; periods];
    for item in 0..items {
        let holding = rounded(random.random_range(0.5..2.0), 2);
        for (due, total) in totals.iter_mut().enumerate() {
            let (demand, first) = (f64::from(random.random_range(5..=45)), model.num_columns());
            *total += demand;
            for (period, load) in loads.iter_mut().enumerate().take(due + 1) {
                let cost = rounded(holding * demand * (due - period) as f64, 2);
                let share = model.add_column(cost, 0.0, INFINITY, false);
                model.column_names.push(format!("share_{item}_{period}_{due}"));
                model.add_row(-INFINITY, [(share, 1.0), (period, -1.0)], 0.0);
                load.push((share, demand));
            }
            model.add_row(1.0, (first..=first + due).map(|share| (share, 1.0)), 1.0);
        }
    }
    // No period wants more than the capacity, so the model is feasible.
    let mean = totals.iter().sum::<f64>() / periods as f64;
    let capacity = totals.into_iter().fold((1.8 * mean).ceil(), f64::max);
    for (period, load) in loads.into_iter().enumerate() {
        model.add_row(-INFINITY, load.into_iter().chain([(period, -capacity)]), 0.0);
    }
    model
}
