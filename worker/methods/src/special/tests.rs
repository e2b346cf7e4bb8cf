use std::sync::Arc;

use coppice_base::prelude::*;
use coppice_model::{Product, generate};
use coppice_presolve::{linearise, minimisation};
use coppice_search::Root;
use coppice_testing::{
    INFINITY, assert_close, best_value, config, datum, disguised, models, optimum, seeded,
    shuffled, solved_value,
};
use rand::Rng;

use super::{
    algorithm::Algorithm, budgeted::Budgeted, coverage::Coverage, cutting_stock::CuttingStock,
    interval_scheduling::IntervalScheduling, max_cut::MaxCut, try_special,
};
use crate::special::sell_or_hold::SellOrHold;

fn general_optimum(model: &Model) -> f64 {
    solved_value(model, &[("structure", "false")])
}

/// Checks the bound and the incumbent against the optimum, and returns whether they met.
#[track_caller]
fn settles(model: &Model, optimum: f64, seed: u64) -> bool {
    let (config, mut root) = (config(model, &[], None), Root::default());
    let is_settled = try_special(&config, &Arc::new(model.clone()), &mut root).unwrap();
    assert!(root.bounds.best <= optimum + 1e-6 * optimum.abs().max(1.0), "seed {seed}");
    if is_settled {
        assert_close(config.host.incumbent_value(), optimum, seed);
    }
    is_settled
}

#[track_caller]
fn assert_settles(model: &Model, optimum: f64, seed: u64) {
    assert!(settles(model, optimum, seed), "seed {seed}");
}

#[test]
fn knapsacks_match_enumeration() {
    for seed in 0..300 {
        let (mut random, mut model, fractional) =
            (seeded(seed), Model::default(), seed.is_multiple_of(2));
        let mut entries = Vec::new();
        for _ in 0..6 {
            let upper = if random.random_bool(0.2) { 3.0 } else { 1.0 };
            let column = model.add_column(datum(&mut random, -9, 3, fractional), 0.0, upper, true);
            entries.push((column, datum(&mut random, -2, 9, fractional)));
        }
        model.add_row(-INFINITY, entries, datum(&mut random, 1, 20, fractional));
        let model = disguised(&model, &mut random);
        assert_settles(&model, optimum(&model).unwrap().0, seed);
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
        let config = config(&model, &[], None);
        assert!(try_special(&config, &Arc::new(model), &mut Root::default()).unwrap());
        assert!((config.host.incumbent_value() + best[capacity]).abs() < 1e-8, "seed {seed}");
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
        let mut model = grid(seed, seed.is_multiple_of(3));
        let mut random = seeded(seed);
        if seed % 3 == 1 {
            // Demands in any echelon, under capacities that never bind.
            let mut wide = Model { rows: Default::default(), ..model.clone() };
            for row in 0..model.num_rows() {
                let widened =
                    |(at, value): Entry| (at, if model.integer[at] { -2000.0 } else { value });
                wide.rows.push(model.rows.row(row).map(widened));
                if model.row_lower[row].is_finite() {
                    wide.row_lower[row] = datum(&mut random, 0, 60, true);
                    wide.row_upper[row] = wide.row_lower[row];
                }
            }
            model = wide;
        }
        assert_settles(&disguised(&model, &mut random), general_optimum(&model), seed);
    }
}

#[test]
fn a_first_inventory_is_used_up() {
    for seed in 0..30 {
        let mut model = generate::serial_lot_sizing(1, 8, false, seed);
        let first = (0..model.num_rows()).find(|&row| model.row_lower[row].is_finite()).unwrap();
        (model.row_lower[first], model.row_upper[first]) = (-55.5, -55.5);
        assert_settles(&model, general_optimum(&model), seed);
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
            let entries = kept.into_iter().chain(brought).chain([(down[period], sign)]);
            model.add_row(side, entries, side);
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
        let mut model = grid(seed, seed.is_multiple_of(3));
        if seed.is_multiple_of(2) {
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
        assert_settles(&disguised(&model, &mut seeded(seed)), general_optimum(&model), seed);
    }
}

#[test]
fn a_large_matching_is_separated_in_full() {
    let model = generate::market_matching(1000, 2000, None, 1);
    let config = config(&model, &[], None);
    assert!(try_special(&config, &Arc::new(model), &mut Root::default()).unwrap());
}

#[test]
fn selling_matches_the_general_search() {
    for seed in 0..80 {
        let mut random = seeded(seed);
        let (assets, scenarios) = (random.random_range(2..=14), random.random_range(1..=7));
        let sold = random.random_range(1..=assets);
        let mut model = minimisation(generate::sell_or_hold(assets, scenarios, sold, seed));
        if seed.is_multiple_of(2) {
            // Coarse prices make ties, and scenarios that merge.
            let ((now, later), count) = (model.cost.split_at_mut(assets), scenarios as f64);
            now.iter_mut().for_each(|cost| *cost = (*cost * 0.02).round() * count);
            later.iter_mut().for_each(|cost| *cost = (*cost * (0.02 * count)).round());
        }
        assert_settles(&model, general_optimum(&model), seed);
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
    let point = found.point(&model, &found.greedy_by_expectation());
    assert_close(model.objective(&point), -2.2, "first");
    assert!(settles(&model, -4.0, 0));
    let (found, model) = priced(2, &[1.0, 0.0, 0.0], &[vec![0.0, 1.0, 0.0], vec![0.0, 0.0, 1.0]]);
    let point = found.point(&model, &found.greedy_by_stage(&model));
    assert_close(model.objective(&point), -1.0, "second");
    assert!(settles(&model, -2.0, 0));
}

#[test]
fn coverage_keeps_its_guarantee() {
    for seed in 0..40 {
        let model = Arc::new(minimisation(generate::coverage(30, 12, 3, seed)));
        let config = config(&model, &[], None);
        Coverage::recognise(&model).unwrap().run(&config, &model, &mut Root::default()).unwrap();
        assert!(config.host.incumbent_value() <= 0.632 * general_optimum(&model), "seed {seed}");
    }
}

/// `rolls` of up to two kinds, and demands that need most of them.
fn cutting_stock(seed: u64, rolls: usize, pieces: usize, demand: i32) -> Model {
    let (mut random, mut model, fractional) =
        (seeded(seed), Model::default(), seed.is_multiple_of(2));
    let widths = Vec::from_iter((0..pieces).map(|_| datum(&mut random, 2, 11, fractional)));
    let mut stock =
        || (datum(&mut random, 3, 9, fractional), datum(&mut random, 12, 20, fractional));
    let (stocks, mut columns) = ([stock(), stock()], vec![Vec::new(); pieces]);
    for roll in 0..rolls {
        let (cost, capacity) = stocks[usize::from(seed.is_multiple_of(3) && roll % 2 == 1)];
        let mut entries = vec![(model.add_column(cost, 0.0, 1.0, true), -capacity)];
        for (own, &width) in columns.iter_mut().zip(&widths) {
            let column = model.add_column(0.0, 0.0, f64::from(demand.min(9)), true);
            own.push((column, 1.0));
            entries.push((column, width));
        }
        let factor = [1.0, 3.0, 0.1][roll % 3];
        model.add_row(-INFINITY, entries.into_iter().map(|it| (it.0, factor * it.1)), 0.0);
    }
    for own in columns {
        let least = f64::from(random.random_range(1..=demand));
        model.add_row(least, own, if seed % 5 < 2 { least } else { INFINITY });
    }
    shuffled(&model, &mut random)
}

#[test]
fn cutting_stock_matches_enumeration() {
    let mut settled = 0;
    for seed in 0..120 {
        let mut model =
            cutting_stock(seed, 4, 2 + seed as usize % 4 / 3, 2 - (seed % 4 / 3) as i32);
        if seed % 7 == 0 {
            model.add_row(-INFINITY, [(0, 1.0), (5, 1.0), (7, -1.0)], 0.0);
        }
        assert!(CuttingStock::recognise(&model).is_some(), "seed {seed}");
        settled += usize::from(settles(&model, best_value(&model), seed));
    }
    assert!(settled > 60, "{settled}");
}

#[test]
fn cutting_stock_with_many_pieces_per_roll_matches_the_general_search() {
    let settles_at = |&seed: &u64| {
        let model = cutting_stock(seed, 6, 4, 4);
        settles(&model, general_optimum(&model), seed)
    };
    assert!((0..60).filter(settles_at).count() > 30);
}

fn quadratic(seed: u64, size: usize, density: f64) -> Model {
    let (mut random, mut model) = (seeded(seed), Model::default());
    let fractional = seed.is_multiple_of(2);
    (0..size)
        .for_each(|_| _ = model.add_column(datum(&mut random, -9, 9, fractional), 0.0, 1.0, true));
    for columns in (0..size).flat_map(|a| (0..a).map(move |b| [b, a])) {
        if random.random_bool(density) {
            let size = datum(&mut random, 1, 9, fractional);
            model
                .products
                .push(Product { columns, factor: if random.random() { size } else { -size } });
        }
    }
    model
}

#[test]
fn quadratic_objectives_match_the_general_search() {
    for seed in 0..80 {
        let mut model = quadratic(seed, 12, 0.9);
        if seed.is_multiple_of(3) {
            model = minimisation(generate::max_cut(12, 0.9, true, seed));
        }
        if seed % 5 == 0 {
            model.lower[3] = 1.0;
        }
        let mut linear = linearise(model);
        if seed % 4 == 0 {
            linear.integer.fill(true);
        }
        let best = general_optimum(&linear);
        let model = disguised(&linear, &mut seeded(seed));
        let config = config(&model, &[], None);
        let tree = MaxCut::recognise(config.clone(), Arc::new(model))
            .unwrap_or_else(|| panic!("seed {seed}"));
        assert!(tree.explore(vec![tree.root()], Limits::NONE, false).unwrap().0.is_empty());
        assert_close(config.host.incumbent_value(), best, seed);
    }
}

#[test]
fn a_side_row_rules_out_the_semidefinite_tree() {
    let mut model = linearise(quadratic(1, 12, 0.9));
    model.add_row(-INFINITY, (0..12).map(|at| (at, 1.0)), 3.0);
    assert!(MaxCut::recognise(config(&model, &[], None), Arc::new(model.clone())).is_none());
    assert_close(solved_value(&model, &[]), optimum(&model).unwrap().0, "with odd cycles");
}

#[test]
fn submodular_objectives_need_one_cut() {
    for seed in 0..100 {
        let mut model = quadratic(seed, 9, 0.6);
        model.products.iter_mut().for_each(|product| product.factor = -product.factor.abs());
        model.cost.iter_mut().for_each(|cost| *cost += 10.0);
        model.lower[3] = f64::from(seed % 5 == 0);
        let model = disguised(&linearise(model), &mut seeded(seed));
        assert_settles(&model, best_value(&model), seed);
    }
    let model = generate::segmentation(6, 1);
    assert_settles(&model, general_optimum(&model), 1);
}

#[test]
fn one_machine_matches_enumeration() {
    let settles_at = |&seed: &u64| {
        let model = disguised(&models::sequencing(seed), &mut seeded(seed));
        settles(&model, best_value(&model), seed)
    };
    assert!((0..200).filter(settles_at).count() > 50);
}

#[test]
fn longer_sequences_match_a_table_over_sets() {
    for seed in 0..150 {
        let (mut model, count) =
            (generate::sequencing(14, 0.1 + (seed % 3) as f64 / 10.0, seed), 14);
        // Weights that follow the lengths, on the late jobs alone, leave few blocks and a fractional cover.
        let mut needs = vec![0usize; count];
        for row in (0..model.num_rows()).filter(|&row| model.rows.row_len(row) == 2) {
            needs[model.rows.slices(row).0[0] as usize] |= 1 << model.rows.slices(row).0[1];
        }
        for job in (0..count).filter(|_| seed % 2 == 0) {
            model.cost[job] = if needs[job] == 0 {
                0.0
            } else {
                model.lower[job] / 7.0 + needs[job].count_ones() as f64 * 9.0
            };
        }
        let mut best = vec![0.0; 1 << count];
        for set in 1usize..1 << count {
            let members = || (0..count).filter(|job| set >> job & 1 == 1);
            let end: f64 = members().map(|job| model.lower[job]).sum();
            let last = members().filter(|&job| needs[job] & !set == 0);
            best[set] = last
                .map(|job| best[set ^ 1 << job] + model.cost[job] * end)
                .fold(INFINITY, f64::min);
        }
        assert_settles(&disguised(&model, &mut seeded(seed)), best[best.len() - 1], seed);
    }
}

#[test]
fn budgets_match_enumeration_in_the_objective_and_in_a_row() {
    for seed in 0..120 {
        let mut model = minimisation(generate::robust_knapsack(
            8,
            seed as usize % 5,
            [0.5, 1.5][seed as usize % 2],
            seed,
        ));
        model.upper[8] = if seed % 7 == 0 { 20.0 } else { INFINITY };
        if seed % 3 == 0 {
            let paid = Vec::from_iter(
                (8..model.num_columns()).map(|at| (at, std::mem::take(&mut model.cost[at]))),
            );
            model.add_row(
                -INFINITY,
                paid.into_iter().filter(|it| it.1 > 0.0).chain([(0, 9.5), (1, 20.0)]),
                90.0,
            );
        }
        let model = disguised(&model, &mut seeded(seed));
        assert_settles(&model, best_value(&model), seed);
        let mut near_miss = model.clone();
        near_miss.add_row(1.0, (0..model.num_columns()).map(|at| (at, 1.0)), INFINITY);
        assert!(Budgeted::recognise(&near_miss).is_none(), "seed {seed}");
    }
}

#[test]
fn a_worst_case_needs_few_of_its_scenarios() {
    let settles_at = |&seed: &u64| {
        let mut model = generate::worst_case_cover(7, 8, 25, seed);
        model.integer[9..].fill(seed % 2 == 0);
        // Some scenarios cannot buy everything, and one set is free for now.
        (9..model.num_columns())
            .step_by(17)
            .for_each(|at| model.upper[at] = f64::from(seed % 3 > 0));
        model.cost[0] *= f64::from(seed % 5 > 0);
        let model = disguised(&model, &mut seeded(seed));
        settles(&model, general_optimum(&model), seed)
    };
    assert!((0..20).filter(settles_at).count() >= 16);
}

#[test]
fn interval_scheduling_keeps_its_guarantee() {
    for seed in 0..20 {
        let model =
            shuffled(&minimisation(generate::interval_scheduling(5, 8, seed)), &mut seeded(seed));
        let (config, model) = (config(&model, &[], None), Arc::new(model));
        IntervalScheduling::recognise(&model)
            .unwrap()
            .run(&config, &model, &mut Root::default())
            .unwrap();
        assert!(config.host.incumbent_value() <= 0.5 * general_optimum(&model), "seed {seed}");
    }
}

#[test]
fn secants_find_the_best_mean_less_its_risk() {
    for seed in 0..100 {
        let mut model = minimisation(generate::mean_risk(10, 0.5 + (seed % 7) as f64 / 3.0, seed));
        model.cones[0].push([], (seed % 3) as f64 * 40.5);
        model.cones[0].constants[1 + seed as usize % 10] = -77.7;
        if seed % 4 == 0 {
            model.add_row(2.0, [(0, 1.0), (1, 1.0), (2, 1.0)], 2.0);
        }
        let values = (0..1024).filter_map(|bits| {
            let mut point = Vec::from_iter((0..11).map(|at| f64::from(bits >> at & 1)));
            point[10] = model.cones[0].sides(&point).1;
            coppice_model::check(&model, &point).ok()
        });
        assert_settles(&model, values.fold(INFINITY, f64::min), seed);
    }
}
