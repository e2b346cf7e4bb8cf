use std::rc::Rc;

use coppice_model::{Model, Product, generate};
use rand::Rng;

use super::{Algorithm, MaxCut, coverage::Coverage, sell_or_hold::SellOrHold, settle};
use crate::{
    lifting::{linearise, minimisation},
    prepare::Root,
    search::Budget,
    testing::{INFINITY, assert_close, datum, disguised, optimum, seeded, solve, task},
};

fn general_optimum(model: &Model) -> f64 {
    solve(model, &[("structure", "false")], None).unwrap().value
}

/// Checks the bound and the incumbent against the optimum, and returns whether they met.
#[track_caller]
fn settles(model: &Model, optimum: f64, seed: u64) -> bool {
    let (task, mut root) = (task(model, &[], None), Root::default());
    let is_settled = settle(&task, &Rc::new(model.clone()), &mut root).unwrap();
    assert!(root.bounds.best <= optimum + 1e-6 * optimum.abs().max(1.0), "seed {seed}");
    if is_settled {
        assert_close(task.host.incumbent_value(), optimum, &format!("seed {seed}"));
    }
    is_settled
}

#[test]
fn knapsacks_match_enumeration() {
    for seed in 0..300 {
        let (mut random, mut model, fractional) = (seeded(seed), Model::default(), seed % 2 == 0);
        let mut entries = Vec::new();
        for _ in 0..6 {
            let upper = if random.random_bool(0.2) { 3.0 } else { 1.0 };
            let column = model.add_column(datum(&mut random, -9, 3, fractional), 0.0, upper, true);
            entries.push((column, datum(&mut random, -2, 9, fractional)));
        }
        model.add_row(-INFINITY, entries, datum(&mut random, 1, 20, fractional));
        let model = disguised(&model, &mut random);
        assert!(settles(&model, optimum(&model).unwrap().0, seed), "seed {seed}");
    }
}

#[test]
fn long_knapsacks_match_a_table_over_weights() {
    for seed in 0..20 {
        let (mut random, mut model) = (seeded(seed), Model::default());
        // Equal profit per weight and an odd capacity keep packings alive through every item.
        let weights = Vec::from_iter((0..90).map(|_| 2 * random.random_range(10..60usize)));
        let (capacity, mut best) = (3001, vec![0.0f64; 3002]);
        for &weight in &weights {
            let profit = weight as f64 + random.random_range(0.0..0.01);
            model.add_column(-profit, 0.0, 1.0, true);
            (weight..=capacity)
                .rev()
                .for_each(|at| best[at] = best[at].max(best[at - weight] + profit));
        }
        model.add_row(-INFINITY, weights.iter().map(|&it| it as f64).enumerate(), capacity as f64);
        let task = task(&model, &[], None);
        assert!(settle(&task, &Rc::new(model), &mut Root::default()).unwrap());
        assert!((task.host.incumbent_value() + best[capacity]).abs() < 1e-8, "seed {seed}");
    }
}

fn grid(seed: u64, supplies: bool) -> Model {
    let mut random = seeded(seed);
    let (echelons, periods) = (random.random_range(1..=3), random.random_range(3..=6));
    let mut model = generate::serial_lot_sizing(echelons, periods, supplies, seed);
    model.cost.iter_mut().for_each(|cost| *cost *= random.random_range(0.1..3.0));
    model
}

#[test]
fn grids_match_the_general_search() {
    for seed in 0..120 {
        let mut model = grid(seed, seed % 3 == 0);
        let mut random = seeded(seed);
        if seed % 3 == 1 {
            // Demands in any echelon, under capacities that never bind.
            let mut wide = Model { rows: Default::default(), ..model.clone() };
            for row in 0..model.num_rows() {
                wide.rows.push(
                    model
                        .rows
                        .row(row)
                        .map(|(at, value)| (at, if model.integer[at] { -2000.0 } else { value })),
                );
                if model.row_lower[row].is_finite() {
                    wide.row_lower[row] = datum(&mut random, 0, 60, true);
                    wide.row_upper[row] = wide.row_lower[row];
                }
            }
            model = wide;
        }
        assert!(
            settles(&disguised(&model, &mut random), general_optimum(&model), seed),
            "seed {seed}"
        );
    }
}

#[test]
fn a_first_inventory_is_used_up() {
    for seed in 0..30 {
        let mut model = generate::serial_lot_sizing(1, 8, false, seed);
        let first = (0..model.num_rows()).find(|&row| model.row_lower[row].is_finite()).unwrap();
        (model.row_lower[first], model.row_upper[first]) = (-55.5, -55.5);
        assert!(settles(&model, general_optimum(&model), seed), "seed {seed}");
    }
}

#[test]
fn supplies_reach_the_demands_in_order() {
    // Supplies (8, 6, 4) and demands (5, 6, 7): stock costs 1 upstream and 2 downstream.
    let mut model = Model::default();
    let [down, upper, lower] = [(3, 0.0), (2, 1.0), (2, 2.0)].map(|(count, cost)| {
        Vec::from_iter((0..count).map(|_| model.add_column(cost, 0.0, INFINITY, false)))
    });
    for (period, (supply, demand)) in [(8.0, 5.0), (6.0, 6.0), (4.0, 7.0)].into_iter().enumerate() {
        for (stock, sign, side) in [(&upper, -1.0, -supply), (&lower, 1.0, demand)] {
            let kept = stock.get(period).map(|&it| (it, -1.0));
            let brought = period.checked_sub(1).map(|at| (stock[at], 1.0));
            model.add_row(
                side,
                kept.into_iter().chain(brought).chain([(down[period], sign)]),
                side,
            );
        }
        let setup = model.add_column(1.0, 0.0, 1.0, true);
        model.add_row(-INFINITY, [(down[period], 1.0), (setup, -18.0)], 0.0);
    }
    assert!(settles(&model, 3.0 + 3.0 + 3.0, 0));
}

#[test]
fn a_binding_capacity_or_a_side_row_leaves_a_bound() {
    let mut open = 0;
    for seed in 0..60 {
        let mut model = grid(seed, seed % 3 == 0);
        if seed % 2 == 0 {
            let setups = Vec::from_iter((0..model.num_columns()).filter(|&at| model.integer[at]));
            model.add_row(setups.len() as f64 - 1.0, setups.iter().map(|&at| (at, 1.0)), INFINITY);
        } else {
            model.upper.iter_mut().for_each(|upper| *upper = upper.min(110.0));
        }
        open += usize::from(!settles(&model, general_optimum(&model), seed));
    }
    assert!(open >= 30, "{open}");
}

#[test]
fn matchings_need_no_branching() {
    for seed in 0..60 {
        let most_rejected = (seed % 2 == 0).then_some(23 + seed as usize % 5);
        let model = generate::market_matching(20, 36, most_rejected, seed);
        assert!(
            settles(&disguised(&model, &mut seeded(seed)), general_optimum(&model), seed),
            "seed {seed}"
        );
    }
}

#[test]
fn a_large_matching_is_separated_in_full() {
    let model = generate::market_matching(1000, 2000, None, 1);
    assert!(settle(&task(&model, &[], None), &Rc::new(model), &mut Root::default()).unwrap());
}

#[test]
fn selling_matches_the_general_search() {
    for seed in 0..80 {
        let mut random = seeded(seed);
        let (assets, scenarios) = (random.random_range(2..=14), random.random_range(1..=7));
        let mut model = minimisation(generate::sell_or_hold(
            assets,
            scenarios,
            random.random_range(1..=assets),
            seed,
        ));
        if seed % 2 == 0 {
            // Coarse prices make ties, and scenarios that merge.
            let coarse = |at: usize, cost: f64| {
                (cost * if at < assets { 0.02 } else { 0.02 * scenarios as f64 }).round()
            };
            model.cost = model
                .cost
                .iter()
                .enumerate()
                .map(|(at, &cost)| {
                    coarse(at, cost) * if at < assets { scenarios as f64 } else { 1.0 }
                })
                .collect();
        }
        assert!(settles(&model, general_optimum(&model), seed), "seed {seed}");
        model.add_row(-INFINITY, [(0, 1.0), (1, 1.0), (2, 1.0)], 1.0);
        assert!(SellOrHold::recognise(&model).is_none());
    }
}

#[test]
fn the_greedy_sellers_meet_their_tight_examples() {
    let priced = |sold: usize, now: &[f64], later: &[Vec<f64>]| {
        let mut model = minimisation(generate::sell_or_hold(now.len(), later.len(), sold, 0));
        let weighted = later.iter().flatten().map(|price| price / later.len() as f64);
        model.cost = now.iter().copied().chain(weighted).map(|price| -price).collect();
        (SellOrHold::recognise(&model).unwrap(), model)
    };
    let cyclic = |first: usize| {
        Vec::from_iter((0..4).map(|at| if (at + 4 - first) % 4 < 2 { 2.0 } else { 0.0 }))
    };
    let (found, model) = priced(2, &[1.1; 4], &Vec::from_iter((0..4).map(cyclic)));
    assert_close(
        model.objective(&found.point(&model, &found.greedy_by_expectation())),
        -2.2,
        "first",
    );
    assert!(settles(&model, -4.0, 0));
    let (found, model) = priced(2, &[1.0, 0.0, 0.0], &[vec![0.0, 1.0, 0.0], vec![0.0, 0.0, 1.0]]);
    assert_close(
        model.objective(&found.point(&model, &found.greedy_by_stage(&model))),
        -1.0,
        "second",
    );
    assert!(settles(&model, -2.0, 0));
}

#[test]
fn coverage_keeps_its_guarantee() {
    for seed in 0..40 {
        let model = Rc::new(minimisation(generate::coverage(30, 12, 3, seed)));
        let task = task(&model, &[], None);
        Coverage::recognise(&model).unwrap().run(&task, &model, &mut Root::default()).unwrap();
        assert!(task.host.incumbent_value() <= 0.632 * general_optimum(&model), "seed {seed}");
    }
}

fn quadratic(seed: u64, size: usize, density: f64) -> Model {
    let (mut random, mut model) = (seeded(seed), Model::default());
    (0..size).for_each(|_| {
        _ = model.add_column(datum(&mut random, -9, 9, seed.is_multiple_of(2)), 0.0, 1.0, true)
    });
    for columns in (0..size).flat_map(|a| (0..a).map(move |b| [b, a])) {
        if random.random_bool(density) {
            model.products.push(Product {
                columns,
                factor: datum(&mut random, 1, 9, seed.is_multiple_of(2))
                    * if random.random() { 1.0 } else { -1.0 },
            });
        }
    }
    model
}

#[test]
fn quadratic_objectives_match_the_general_search() {
    for seed in 0..80 {
        let mut model = quadratic(seed, 12, 0.9);
        if seed % 3 == 0 {
            model = minimisation(generate::max_cut(12, 0.9, true, seed));
        }
        if seed % 5 == 0 {
            model.lower[3] = 1.0;
        }
        let mut linear = linearise(model);
        if seed % 4 == 0 {
            linear.integer.fill(true);
        }
        let best = solve(&linear, &[("structure", "false")], None).unwrap().value;
        let model = disguised(&linear, &mut seeded(seed));
        let task = task(&model, &[], None);
        let tree = MaxCut::recognise(task.clone(), Rc::new(model))
            .unwrap_or_else(|| panic!("seed {seed}"));
        assert!(tree.explore(vec![tree.root()], Budget::UNLIMITED, false).unwrap().open.is_empty());
        assert_close(task.host.incumbent_value(), best, &format!("seed {seed}"));
    }
}

#[test]
fn a_side_row_rules_out_the_semidefinite_tree() {
    let mut model = linearise(quadratic(1, 12, 0.9));
    model.add_row(-INFINITY, (0..12).map(|at| (at, 1.0)), 3.0);
    assert!(MaxCut::recognise(task(&model, &[], None), Rc::new(model.clone())).is_none());
    assert_close(
        solve(&model, &[], None).unwrap().value,
        optimum(&model).unwrap().0,
        "with odd cycles",
    );
}
