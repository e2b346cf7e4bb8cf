//! Detection under disguise.

use coppice_model::{Model, generate};
use coppice_testing::{INFINITY, assert_close, disguised, models, seeded, solve};
use rand::Rng;

use super::detect;

/// Adds a column, and rows on random columns that no solution of interest violates.
fn with_side_constraints(mut model: Model, seed: u64) -> Model {
    let mut random = seeded(seed);
    let own = model.add_column(1.0, 0.0, 5.0, false);
    for _ in 0..3 {
        let first = random.random_range(0..own - 4);
        let entries =
            (first..first + 4).chain([own]).map(|at| (at, random.random_range(-3.0..3.0)));
        model.add_row(-INFINITY, entries, 1e5);
    }
    model
}

#[test]
fn each_structure_is_found_in_disguise() {
    for seed in 0..10 {
        let cases = [
            ("violation_budget", generate::portfolio(5, 30, 3, seed % 2 == 0, seed)),
            ("chance_constraint", generate::transport([3, 4, 40], 0.1, seed % 2 == 0, seed)),
            ("market_choice", generate::market_choice(6, 9, (seed % 2 == 0).then_some(5), seed)),
            ("integer_vub", generate::integer_vub(20, 0.5, seed)),
            ("lot_sizing", generate::lot_sizing(3, 6, seed)),
            ("continuous_mixing", models::continuous_mixing(seed)),
        ];
        for (name, mut model) in cases {
            model.column_names.clear();
            let hidden = disguised(&with_side_constraints(model.clone(), seed), &mut seeded(seed));
            assert_eq!(detect(&model).names(), [name], "seed {seed}");
            assert_eq!(detect(&hidden).names(), [name], "seed {seed}, disguised");
        }
    }
}

#[test]
fn plain_models_have_no_structure() {
    for seed in 0..50 {
        for model in [models::knapsacks(seed), models::single_node(seed)] {
            assert_eq!(detect(&model).names(), [""; 0], "seed {seed}");
        }
    }
}

#[test]
fn generated_models_have_one_optimum_with_and_without_structure() {
    for seed in 0..8 {
        let cases = [
            generate::portfolio(6, 30, 3, seed % 2 == 0, seed),
            generate::transport([3, 6, 40], 0.15, seed % 2 == 0, seed),
            generate::market_choice(10, 13, (seed % 2 == 0).then_some(4), seed),
            generate::integer_vub(60, 0.5, seed),
            generate::lot_sizing(3, 10, seed),
        ];
        for model in cases {
            let [with, without] =
                ["true", "false"].map(|on| solve(&model, &[("structure", on)], None));
            assert_close(
                with.unwrap().value,
                without.unwrap().value,
                format!("{} {seed}", model.name),
            );
        }
    }
}
