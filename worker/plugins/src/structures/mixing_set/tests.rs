//! The hull against enumeration.

use coppice_model::Model;
use coppice_testing::{INFINITY, assert_close, disguised, models, optimum, seeded};

use crate::testing::{lp_value, rewritten};

#[test]
fn the_mixing_hull_is_exact() {
    for seed in 0..150 {
        let model = disguised(&models::continuous_mixing(seed), &mut seeded(seed));
        let hull = lp_value(&rewritten(&model, &["mixing_hull"], &[]));
        assert_close(hull, optimum(&model).unwrap().0, seed);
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
