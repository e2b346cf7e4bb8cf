//! Models with chance constraints.

use rand::{Rng, SeedableRng, rngs::SmallRng};

use super::{INFINITY, rounded};
use crate::Model;

/// A portfolio whose return reaches 1.1 in all but `failures` scenarios (Qiu, Ahmed, Dey and
/// Wolsey). With `budget`, the shares add up to 1 and have random costs; the model may then be
/// infeasible. Without it, the total investment is minimised.
pub fn portfolio(
    assets: usize,
    scenarios: usize,
    failures: usize,
    budget: bool,
    seed: u64,
) -> Model {
    let mut random = SmallRng::seed_from_u64(seed);
    let mut model = Model { name: "portfolio".into(), ..Model::default() };
    for asset in 0..assets {
        let cost = if budget { f64::from(random.random_range(1..=100)) } else { 1.0 };
        model.add_column(cost, 0.0, INFINITY, false);
        model.column_names.push(format!("share_{asset}"));
    }
    for scenario in 0..scenarios {
        let fails = model.add_column(0.0, 0.0, 1.0, true);
        model.column_names.push(format!("fail_{scenario}"));
        let returns = (0..assets).map(|asset| (asset, rounded(random.random_range(0.8..1.5), 3)));
        model.add_row(1.1, returns.chain([(fails, 1.1)]), INFINITY);
    }
    model.add_row(-INFINITY, (assets..assets + scenarios).map(|at| (at, 1.0)), failures as f64);
    if budget {
        model.add_row(1.0, (0..assets).map(|asset| (asset, 1.0)), 1.0);
    }
    model
}

/// A transportation problem that meets all its random demands with probability `1 − epsilon`
/// (Luedtke, Ahmed and Nemhauser). With `weighted`, scenarios have random probabilities.
pub fn transport(
    [suppliers, customers, scenarios]: [usize; 3],
    epsilon: f64,
    weighted: bool,
    seed: u64,
) -> Model {
    let mut random = SmallRng::seed_from_u64(seed);
    let mut model = Model { name: "transport".into(), ..Model::default() };
    for (supplier, customer) in
        (0..suppliers * customers).map(|at| (at / customers, at % customers))
    {
        model.add_column(rounded(random.random_range(10.0..100.0), 2), 0.0, INFINITY, false);
        model.column_names.push(format!("ship_{supplier}_{customer}"));
    }
    let first_failure = model.num_columns();
    for scenario in 0..scenarios {
        model.add_column(0.0, 0.0, 1.0, true);
        model.column_names.push(format!("fail_{scenario}"));
    }
    let mut peaks = 0.0;
    for customer in 0..customers {
        let received = model.add_column(0.0, 0.0, INFINITY, false);
        model.column_names.push(format!("received_{customer}"));
        let shipments = (0..suppliers).map(|supplier| (supplier * customers + customer, 1.0));
        model.add_row(0.0, shipments.chain([(received, -1.0)]), 0.0);
        let mean = random.random_range(50.0..150.0);
        let deviation = mean * random.random_range(0.1..0.3);
        let mut peak = 0.0f64;
        for fails in first_failure..first_failure + scenarios {
            let demand = rounded(normal(&mut random, mean, deviation), 2).max(0.01);
            model.add_row(demand, [(received, 1.0), (fails, demand)], INFINITY);
            peak = peak.max(demand);
        }
        peaks += peak;
    }
    let sizes: Vec<f64> = (0..suppliers).map(|_| normal(&mut random, 1.0, 0.2).max(0.1)).collect();
    let unit = 1.1 * peaks / sizes.iter().sum::<f64>();
    for (supplier, size) in sizes.into_iter().enumerate() {
        let shipments = (0..customers).map(|customer| (supplier * customers + customer, 1.0));
        model.add_row(-INFINITY, shipments, rounded(unit * size, 2));
    }
    let mut weight = || if weighted { rounded(random.random_range(0.1..1.9), 3) } else { 1.0 };
    let weights: Vec<f64> = (0..scenarios).map(|_| weight()).collect();
    let limit = rounded(epsilon * weights.iter().sum::<f64>(), 3);
    model.add_row(-INFINITY, (first_failure..).zip(weights), limit);
    model
}

/// A normal deviate, by the Box–Muller transform.
fn normal(random: &mut SmallRng, mean: f64, deviation: f64) -> f64 {
    let radius = (-2.0 * (1.0 - random.random::<f64>()).ln()).sqrt();
    mean + deviation * radius * (std::f64::consts::TAU * random.random::<f64>()).cos()
}
