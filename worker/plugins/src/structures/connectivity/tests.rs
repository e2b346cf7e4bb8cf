use coppice_model::generate;
use coppice_testing::{assert_close, disguised, models, optimum, seeded, solve};

use crate::testing::{assert_valid, lp_value};

#[test]
fn cuts_hold_for_every_design() {
    assert_valid("directed_cut", 400, models::network_design);
}

#[test]
fn designs_have_the_optimum_of_enumeration() {
    for seed in 0..200 {
        let model = disguised(&models::network_design(seed), &mut seeded(seed));
        let Some((best, point)) = optimum(&model) else { continue };
        for known in [None, Some(point)] {
            assert_close(solve(&model, &[], known).unwrap().value, best, seed);
        }
    }
}

#[test]
fn directed_cuts_alone_close_the_gap_of_a_grid_in_disguise() {
    for seed in 0..6 {
        let model = disguised(&generate::steiner_grid(7, 8, seed), &mut seeded(seed));
        let solved =
            solve(&model, &[("cuts", "directed_cut"), ("heuristics", "shortest_paths")], None)
                .unwrap();
        let gap = solved.value - lp_value(&model);
        assert!(gap > 100.0 && solved.value - solved.root_bound < 0.02 * gap, "{seed}: {solved:?}");
    }
}
