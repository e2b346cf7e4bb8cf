//! Detection under disguise, and each reformulation against enumeration.

use coppice_model::{Model, Selection, generate};
use rand::Rng;

use super::{DualForm, Formulation, Structures, strengthen};
use crate::testing::{
    INFINITY, assert_close, disguised, lp_of, models, optimum, seeded, solve, task,
};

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
            assert_eq!(Structures::detect(&model).names(), [name], "seed {seed}");
            assert_eq!(Structures::detect(&hidden).names(), [name], "seed {seed}, disguised");
        }
    }
}

#[test]
fn plain_models_have_no_structure() {
    for seed in 0..50 {
        for model in [models::knapsacks(seed), models::single_node(seed)] {
            assert_eq!(Structures::detect(&model).names(), [""; 0], "seed {seed}");
        }
    }
}

fn lp_value(model: &Model) -> f64 {
    let mut lp = lp_of(model);
    lp.solve(INFINITY, u32::MAX);
    lp.bound()
}

fn rewritten(model: &Model, methods: &[&'static str], floors: &[f64]) -> Model {
    let methods = Selection::Only(methods.to_vec());
    Model::clone(&Formulation::new(model, &Structures::detect(model), &methods, floors).model)
}

/// The rewritten model must have the same optimum, and now and then a better LP.
fn assert_equivalent(draw: impl Fn(u64) -> Model, rewrite: impl Fn(&Model) -> Model) {
    let mut stronger = 0;
    for seed in 0..160 {
        let model = disguised(&draw(seed), &mut seeded(seed));
        let new = rewrite(&model);
        let [before, after] = [&model, &new].map(|it| optimum(it).map_or(INFINITY, |best| best.0));
        assert_close(after, before, &format!("seed {seed}"));
        stronger += usize::from(lp_value(&new) > lp_value(&model) + 1e-4);
    }
    assert!(stronger >= 5, "only {stronger} LPs improved");
}

#[test]
fn quantile_tightening_keeps_the_optimum() {
    assert_equivalent(models::chance_constraint, |model| rewritten(model, &["quantile"], &[]));
}

#[test]
fn the_extended_formulation_keeps_the_optimum() {
    let rewrite = |model: &Model| rewritten(model, &["quantile", "extended"], &[]);
    assert_equivalent(models::chance_constraint, rewrite);
}

#[test]
fn the_market_row_keeps_the_optimum() {
    let rewrite = |model: &Model| rewritten(model, &["market_row"], &[]);
    assert_equivalent(|seed| models::market_choice(seed, seed % 2 == 0), rewrite);
}

fn strengthened(model: &Model) -> Model {
    let floors =
        strengthen(&task(model, &[], None), model, &Structures::detect(model), || INFINITY);
    rewritten(model, &[], &floors.unwrap().unwrap_or_default())
}

#[test]
fn strengthening_keeps_the_optimum() {
    assert_equivalent(models::violation_budget, strengthened);
}

#[test]
fn strengthening_closes_the_three_row_example() {
    let model = models::three_covering_rows();
    assert_close(lp_value(&model), 0.5, "the LP");
    assert_close(lp_value(&rewritten(&model, &[], &[0.25, 0.25, 0.5])), 0.625, "one pass");
    assert!((lp_value(&strengthened(&model)) - 2.0 / 3.0).abs() < 5e-3);
}

#[test]
fn the_mixing_hull_is_exact() {
    for seed in 0..150 {
        let model = disguised(&models::continuous_mixing(seed), &mut seeded(seed));
        let hull = lp_value(&rewritten(&model, &["mixing_hull"], &[]));
        assert_close(hull, optimum(&model).unwrap().0, &format!("seed {seed}"));
    }
}

#[test]
fn the_mixing_hull_lists_the_fractions_of_the_sides_themselves() {
    let mut model = Model::default();
    let stock = model.add_column(3.0, 0.0, INFINITY, false);
    for side in [0.3, 1.7] {
        let [backlog, flow] = [2.0, 0.0].map(|cost| model.add_column(cost, 0.0, INFINITY, false));
        let count = model.add_column(1.0, 0.0, INFINITY, true);
        model.add_row(side, [(stock, 1.0), (backlog, 1.0), (flow, 1.0)], INFINITY);
        model.add_row(-INFINITY, [(flow, 1.0), (count, -1.0)], 0.0);
    }
    assert_close(lp_value(&model), 2.0, "the LP");
    assert_close(lp_value(&rewritten(&model, &["mixing_hull"], &[])), 2.6, "the hull");
}

#[test]
fn overlap_removal_needs_a_sole_reason_to_fail() {
    let reversals = |model: &Model| {
        Formulation::new(model, &Structures::detect(model), &Selection::Default, &[])
            .reversals
            .len()
    };
    let mut model = models::three_covering_rows();
    assert_eq!(reversals(&model), 3);
    model.cost[2] = -1.0;
    assert_eq!(reversals(&model), 2, "a reward");
    model.add_row(1.0, [(0, 3.0), (1, 1.0), (3, 1.0)], INFINITY);
    assert_eq!(reversals(&model), 1, "a second row");
    model.row_lower[3] = 1.0;
    assert_eq!(reversals(&model), 0, "a budget that must be spent");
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
                &format!("{} {seed}", model.name),
            );
        }
    }
}

#[test]
fn a_choice_among_the_items_of_knapsacks_is_no_budget() {
    for seed in 0..50 {
        let mut model = models::knapsacks(seed);
        for column in 0..3 {
            let entries = [(column, 2.0), (3, -3.0), (4, -5.0), (5, -4.0), (6 + column, -1.0)];
            model.add_row(-6.0, entries, INFINITY);
        }
        model.add_row(1.0, (0..3).map(|column| (column, 1.0)), 1.0);
        assert_eq!(Structures::detect(&model).names(), [""; 0], "seed {seed}");
    }
}

/// Budgets large enough for strengthening in the tree, which needs several scenarios' worth of slack.
#[test]
fn the_dual_form_and_local_strengthening_keep_the_optimum() {
    for seed in 0..30 {
        let mut model = generate::portfolio(4, 13, 8, false, seed);
        model.upper[0] = 0.5;
        model.add_row(0.1, [(1, 1.0), (2, -0.5)], 0.6);
        if seed % 2 == 1 {
            model.truncate_rows(13);
            model.add_row(-INFINITY, (4..17).map(|z| (z, 0.8 + 0.03 * z as f64)), 8.5);
        }
        let model = disguised(&model, &mut seeded(seed));
        assert!(DualForm::new(&model, &Structures::detect(&model), &[]).is_some());
        let (best, point) = optimum(&model).unwrap();
        for methods in ["default", "dual_form,local_strengthening,overlap"] {
            for witness in [None, Some(point.clone())] {
                let settings = [("reformulations", methods), ("heuristics", "none")];
                assert_close(
                    solve(&model, &settings, witness).unwrap().value,
                    best,
                    &format!("seed {seed}"),
                );
            }
        }
    }
}
