use coppice_model::generate;
use coppice_testing::{assert_close, disguised, models, optimum, seeded, solve};

use super::detect;
use crate::testing::assert_valid;

#[test]
fn prefix_cuts_hold_for_every_schedule() {
    assert_valid("prefix", 200, models::sequencing);
}

#[test]
fn a_machine_is_found_in_disguise_with_its_lengths() {
    for seed in 0..20 {
        let model = generate::sequencing(12, 0.1, seed);
        let found = detect(&disguised(&model, &mut seeded(seed))).unwrap();
        let [machine] = &found.machines[..] else { panic!("seed {seed}") };
        let total = machine.jobs.iter().map(|job| job.length).sum();
        assert_close(total, model.upper[0], seed);
    }
}

#[test]
fn schedules_have_the_optimum_of_enumeration() {
    for seed in 0..100 {
        let model = disguised(&models::sequencing(seed), &mut seeded(seed));
        let Some((best, point)) = optimum(&model) else { continue };
        for known in [None, Some(point)] {
            assert_close(solve(&model, &[], known).unwrap().value, best, seed);
        }
    }
}
