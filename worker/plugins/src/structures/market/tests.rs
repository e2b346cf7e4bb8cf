//! Each cut and rewrite against enumeration, and against the examples of its paper.

use coppice_model::Model;
use coppice_testing::{INFINITY, assert_close, models, optimum};

use crate::testing::{assert_equivalent, assert_valid, cuts_at, rewritten, root_bounds};

#[test]
fn market_cuts_are_valid() {
    for family in ["market_bound", "market_cover", "market_lifted"] {
        assert_valid(family, 250, |seed| models::market_choice(seed, false));
    }
}

#[test]
fn blossoms_are_valid() {
    assert_valid("blossom", 200, |seed| models::market_choice(seed, true));
    assert_valid("blossom", 200, |seed| models::market_choice(2 * seed, false));
}

/// Markets first, then the flows supplier by supplier. A supplier serves the markets in its list.
fn markets(demands: &[f64], suppliers: &[(f64, &[usize])]) -> Model {
    let mut model = Model::default();
    let mut rows: Vec<_> =
        demands.iter().map(|&it| vec![(model.add_column(1.0, 0.0, 1.0, true), it)]).collect();
    for &(supply, served) in suppliers {
        let first = model.num_columns();
        served
            .iter()
            .for_each(|&at| rows[at].push((model.add_column(0.0, 0.0, INFINITY, false), 1.0)));
        model.add_row(-INFINITY, (first..model.num_columns()).map(|flow| (flow, 1.0)), supply);
    }
    rows.into_iter().zip(demands).for_each(|(row, &demand)| _ = model.add_row(demand, row, demand));
    model
}

#[test]
fn the_market_cover_and_its_liftings_match_the_second_example() {
    let model = markets(&[11.0, 19.0, 8.0, 13.0], &[(31.0, &[0, 1, 2, 3]), (20.0, &[0, 1, 2, 3])]);
    let with_t = |z: [f64; 4], t: [f64; 4]| [z, [0.0; 4], t].concat();
    let point = [0.5, 0.1, 0.0, 0.5, 5.5, 17.1, 8.0, 6.5, 0.0, 0.0, 0.0, 0.0];
    let cover = (with_t([-11.0, -19.0, -8.0, -13.0], [-1.0; 4]), -20.0);
    assert_eq!(cuts_at("market_cover", &model, &point, 8), [cover]);
    let lifted = cuts_at("market_lifted", &model, &point, 8);
    assert!(lifted.contains(&(with_t([-7.0, -15.0, -8.0, -9.0], [-1.0; 4]), -16.0)), "{lifted:?}");
    assert!(lifted.contains(&(with_t([-7.0, -14.0, -7.0, -8.0], [-1.0; 4]), -15.0)), "{lifted:?}");

    // t + z₂ + z₄ ≤ 20 for the two markets that take the second supply.
    let point = [1.0, 0.4, 1.0, 0.3, 0.0, 0.0, 0.0, 0.5, 0.0, 11.4, 0.0, 8.6];
    let lifted = cuts_at("market_lifted", &model, &point, 9);
    assert!(
        lifted.contains(&(with_t([0.0, 1.0, 0.0, 1.0], [0.0, 1.0, 0.0, 1.0]), 20.0)),
        "{lifted:?}"
    );
}

#[test]
fn a_blossom_closes_the_triangle() {
    let mut model = markets(&[2.0; 3], &[(1.0, &[0, 1]), (1.0, &[1, 2]), (1.0, &[0, 2])]);
    // A cost on one flow keeps the bound from being rounded up.
    model.cost[3] = 1e-7;
    assert_close(root_bounds(&model, "none").1, 1.5, "without cuts");
    assert_close(root_bounds(&model, "blossom").1, 2.0, "with blossoms");
}

#[test]
fn blossoms_give_the_hull_for_small_demands() {
    let mut closed = 0;
    for seed in 0..200 {
        let model = models::market_choice(seed, true);
        if let Some((value, _)) = optimum(&model) {
            let (lp_bound, root_bound) = root_bounds(&model, "blossom");
            assert_close(root_bound, value, seed);
            closed += usize::from(lp_bound < value - 1e-3);
        }
    }
    assert!(closed >= 20);
}

#[test]
fn the_market_row_keeps_the_optimum() {
    let rewrite = |model: &Model| rewritten(model, &["market_row"], &[]);
    assert_equivalent(|seed| models::market_choice(seed, seed % 2 == 0), rewrite);
}
