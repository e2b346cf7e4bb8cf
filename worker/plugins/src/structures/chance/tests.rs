//! Each cut and rewrite against enumeration, and against the examples of its paper.

use coppice_base::prelude::*;
use coppice_model::{Selection, generate};
use coppice_presolve::{Formulation, Structure};
use coppice_testing::{
    INFINITY, assert_close, config, disguised, lp_of, models, optimum, seeded, solve,
};

use super::{
    Chance, Reliability, dual_form::DualForm, strengthen::strengthen, with_objective_limit,
};
use crate::{
    structures::detect,
    testing::{assert_equivalent, assert_valid, cuts_at, cuts_in, lp_value, rewritten, with_view},
};

#[test]
fn star_cuts_are_valid() {
    assert_valid("star", 100, models::chance_constraint);
}

#[test]
fn lifted_star_cuts_are_valid() {
    assert_valid("lifted_star", 300, models::chance_constraint);
}

#[test]
fn mixing_cuts_are_valid() {
    assert_valid("mixing", 150, models::violation_budget);
}

#[test]
fn extended_star_cuts_hold_for_whole_chains() {
    let check = |seed: u64| {
        let model = disguised(&models::chance_constraint(seed), &mut seeded(seed));
        let formulation = Formulation::new(&model, &detect(&model), &Selection::Default, &[]);
        let problem = Problem::new(formulation.model.clone(), 0);
        let chance: &Chance = formulation.structures.get().unwrap();
        let (mut lp, mut count) = (lp_of(&problem.model), 0);
        lp.solve(INFINITY, u32::MAX);
        let scenarios = &chance.budgets[0].scenarios;
        for cut in with_view(&problem, &lp, 2, |view| {
            cuts_in(view, "extended_star", &formulation.structures)
        }) {
            for failing in 0..1u32 << scenarios.len() {
                let (mut point, mut weight) = (vec![0.0; problem.num_columns()], 0.0);
                for (bit, &(literal, own)) in scenarios.iter().enumerate() {
                    point[literal.column] = literal.column_value(failing >> bit & 1 == 1);
                    weight += own * literal.value(&point);
                }
                chance.extend_point(&mut point);
                let within = weight <= chance.budgets[0].limit;
                assert!(!within || cut.violation(&point) <= 1e-6, "seed {seed}: {cut:?}");
            }
            count += 1;
        }
        count
    };
    assert!((0..400).map(check).sum::<usize>() >= 20);
}

/// `y + h·z ≥ h` for ten scenarios of which four may fail. Column 0 is `y`.
fn ten_scenarios() -> Model {
    let mut model = Model::default();
    model.add_column(1.0, 0.0, INFINITY, false);
    for height in [20.0, 18.0, 14.0, 11.0, 6.0, 5.0, 4.0, 3.0, 2.0, 1.0] {
        let z = model.add_column(0.0, 0.0, 1.0, true);
        model.add_row(height, [(0, 1.0), (z, height)], INFINITY);
    }
    model.add_row(-INFINITY, (1..=10).map(|z| (z, 1.0)), 4.0);
    model
}

#[test]
fn the_best_star_cut_skips_steps() {
    let point = [10.0, 0.5, 0.7, 0.2, 0.4, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0];
    let expected = vec![-1.0, -6.0, 0.0, -8.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0];
    assert_eq!(cuts_at("star", &ten_scenarios(), &point, 0), [(expected, -20.0)]);
}

#[test]
fn the_lifted_star_cut_has_the_corrected_coefficients() {
    // y + 2z₁ + 4z₂ + 3(1 − z₅) + 5(1 − z₆) ≥ 20
    let point = [12.0, 0.6, 0.5, 0.5, 0.5, 0.9, 1.0, 0.0, 0.0, 0.0, 0.0];
    let expected = vec![-1.0, -2.0, -4.0, 0.0, 0.0, 3.0, 5.0, 0.0, 0.0, 0.0, 0.0];
    assert_eq!(cuts_at("lifted_star", &ten_scenarios(), &point, 0), [(expected, -12.0)]);
}

#[test]
fn the_mixing_cut_of_the_three_row_example() {
    let point = [0.25, 0.25, 0.25, 0.25, 0.5];
    let cuts = cuts_at("mixing", &models::three_covering_rows(), &point, 0);
    assert!(cuts.contains(&(vec![-1.0, -1.0, 0.0, 0.0, -0.5], -1.0)), "{cuts:?}");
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

fn strengthened(model: &Model) -> Model {
    let activity_bounds = strengthen(&config(model, &[], None), model, &detect(model), || INFINITY);
    rewritten(model, &[], &activity_bounds.unwrap().unwrap_or_default())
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
fn overlap_removal_needs_a_sole_reason_to_fail() {
    let conditional_rows = |model: &Model| {
        Formulation::new(model, &detect(model), &Selection::Default, &[]).conditional_rows.len()
    };
    let mut model = models::three_covering_rows();
    assert_eq!(conditional_rows(&model), 3);
    model.cost[2] = -1.0;
    assert_eq!(conditional_rows(&model), 2, "a reward");
    model.add_row(1.0, [(0, 3.0), (1, 1.0), (3, 1.0)], INFINITY);
    assert_eq!(conditional_rows(&model), 1, "a second row");
    model.row_lower[3] = 1.0;
    assert_eq!(conditional_rows(&model), 0, "a budget that must be spent");
}

#[test]
fn a_limit_on_an_objective_of_failures_keeps_the_optimum() {
    let mut recognised = 0;
    for seed in 0..200 {
        let mut model =
            [models::chance_constraint, models::violation_budget][seed as usize / 100](seed);
        let (cheapest, budget) = (optimum(&model).map_or(50.0, |it| it.0), model.num_rows() - 1);
        let mut weights = vec![0.0; model.num_columns()];
        model.rows.row(budget).for_each(|(at, weight)| weights[at] = weight);
        model.truncate_rows(budget);
        model = Model { cost: weights, ..with_objective_limit(&model, cheapest + 0.5) };
        let model = disguised(&model, &mut seeded(seed));
        let Some((best, point)) = optimum(&model) else { continue };
        recognised += usize::from(Reliability::of(&model).is_some());
        for debug_solution in [None, Some(point)] {
            assert_close(solve(&model, &[], debug_solution).unwrap().value, best, seed);
        }
    }
    assert!(recognised > 100, "{recognised}");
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
        assert_eq!(detect(&model).names(), [""; 0], "seed {seed}");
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
        assert!(
            DualForm::new(&model, &detect(&model).get::<Chance>().unwrap().budgets, &[]).is_some()
        );
        let (best, point) = optimum(&model).unwrap();
        for methods in ["default", "dual_form,local_strengthening,overlap"] {
            for debug_solution in [None, Some(point.clone())] {
                let settings = [("reformulations", methods), ("heuristics", "none")];
                assert_close(solve(&model, &settings, debug_solution).unwrap().value, best, seed);
            }
        }
    }
}
