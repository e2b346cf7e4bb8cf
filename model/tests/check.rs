//! The solution check and the gaps, on numbers that plain doubles get wrong.

use coppice_model::{Check, Goal, Model, Settings, check};

const INFINITY: f64 = f64::INFINITY;

/// One row over free columns, each given by its coefficient and whether it is integer.
fn row(lower: f64, columns: &[(f64, bool)], upper: f64) -> Model {
    let mut model = Model::default();
    let mut add = |&(value, integer): &(f64, bool)| {
        (model.add_column(0.0, -INFINITY, INFINITY, integer), value)
    };
    let entries: Vec<_> = columns.iter().map(&mut add).collect();
    model.add_row(lower, entries, upper);
    model
}

#[test]
fn whole_numbers_get_nothing_for_rounding() {
    let side = 97.0 * 4e13 + 44.0 * 3.0;
    let model = row(side, &[(97.0, true), (44.0, true), (1.0, true)], side);
    assert!(check(&model, &[4e13, 3.0, 0.0]).is_ok());
    assert!(check(&model, &[4e13, 3.0, 1.0]).is_err());
    let switch = row(-INFINITY, &[(1.0, false), (1e15, true)], 1e15 + 5.0);
    assert!(check(&switch, &[5.0, 1.0]).is_ok());
    assert!(check(&switch, &[5.001, 1.0]).is_err());
}

#[test]
fn decimals_hold_as_they_were_meant() {
    let strict = Check { feasibility: 1e-9, ..Check::default() }.strict();
    assert!(strict.run(&row(-INFINITY, &[(0.1, true), (0.2, true)], 0.3), &[1.0, 1.0]).is_ok());
    assert!(strict.run(&row(3e11, &[(0.1, true), (0.2, true)], 3e11), &[1e12, 1e12]).is_ok());
}

#[test]
fn terms_that_cancel_leave_the_rest() {
    let mut model = row(1.0, &[(1e9, true), (1.0, true), (-1e9, true)], 1.0);
    model.cost = vec![7e8, 21.0, -7e8];
    assert_eq!(check(&model, &[3e9, 1.0, 3e9]), Ok(21.0));
    assert!(check(&model, &[3e9, 2.0, 3e9]).is_err());
}

#[test]
fn the_strict_check_admits_the_same_points_at_every_scale() {
    for scale in [1.0, 1e-3, 1e-8, 1e-12] {
        let strict = Check::default().strict();
        let demand = row(12.0 * scale, &[(scale, false)], INFINITY);
        let link = row(-INFINITY, &[(scale, false), (-1e9 * scale, true)], 0.0);
        let count = row(-INFINITY, &[(scale, true), (scale, true)], scale);
        assert!(
            strict.run(&demand, &[12.0 - 1e-8]).is_ok() && strict.run(&demand, &[11.99]).is_err()
        );
        assert!(
            strict.run(&link, &[1e-8, 0.0]).is_ok() && strict.run(&link, &[0.01, 0.0]).is_err()
        );
        assert!(
            strict.run(&count, &[1.0, 0.0]).is_ok() && strict.run(&count, &[1.0, 1.0]).is_err()
        );
        assert_eq!(check(&count, &[1.0, 1.0]).is_ok(), scale < 1e-6);
    }
}

#[test]
fn the_default_gap_hides_no_tiny_gain_and_an_offset_no_unit() {
    let goal = |cost: f64, offset: f64, settings: &[(&str, &str)]| {
        let model = Model { cost: vec![cost], offset, ..Model::default() };
        Goal::new(&model, &Settings::from_pairs(settings.iter().copied()).unwrap())
    };
    assert_eq!(goal(1.0, 0.0, &[]).enough(0.0), -1e-9);
    assert!(goal(1e-12, 0.0, &[]).enough(0.0) > -1e-17);
    assert!(goal(1.0, 1e12, &[("gap", "0")]).enough(1e12 + 7.0) > 1e12 + 6.99);
    assert_eq!(goal(1.0, 0.0, &[("absolute_gap", "2")]).enough(7.0), 5.0);
    // The gap of an incumbent that misses the cutoff must not hide a solution that meets it.
    assert!(goal(1.0, 0.0, &[("gap", "0.5"), ("cutoff", "6")]).enough(7.0) > 6.0);
}
