//! The covers against enumeration, and against an example.

use coppice_model::Model;
use coppice_testing::{INFINITY, assert_close, lp_of, models};

use crate::testing::{assert_valid, cuts_of, problem_of};

#[test]
fn lot_sizing_covers_are_valid() {
    assert_valid("lot_sizing_cover", 200, models::lot_sizing);
}

#[test]
fn a_lot_sizing_cover_closes_the_two_period_example() {
    let mut model = Model::default();
    let setups = [0.0, 1.0].map(|cost| model.add_column(cost, 0.0, 1.0, true));
    let shares = [0.0, 1e-7].map(|cost| model.add_column(cost, 0.0, INFINITY, false));
    model.add_row(1.0, shares.map(|share| (share, 1.0)), 1.0);
    for (share, setup) in shares.into_iter().zip(setups) {
        model.add_row(-INFINITY, [(share, 11.0), (setup, -10.0)], 0.0);
    }
    let (problem, mut lp) = (problem_of(&model), lp_of(&model));
    lp.solve(INFINITY, u32::MAX);
    assert_close(lp.bound(), 0.1, "the LP");
    let cuts = cuts_of("lot_sizing_cover", &problem, &lp, 2);
    lp.replace_cuts(0, cuts);
    lp.solve(INFINITY, u32::MAX);
    assert_close(lp.bound(), 1.0, "with the cover");
}
