//! Normalising keeps the solutions, by enumeration.

use std::sync::Arc;

use coppice_base::prelude::*;
use coppice_model::{Check, check};
use coppice_testing::{INFINITY, assert_close, datum, models, optimum, seeded, solved_value};
use rand::Rng;

use super::{normalise, scaling::Scaling};

fn normalised(model: &Model) -> (Arc<Model>, Scaling) {
    normalise(Arc::new(model.clone()), Check::default())
}

/// Two integers of 0 to 7, and three switches with a huge coefficient, of which one is no binary.
fn switched_rows(seed: u64) -> Model {
    let (mut random, mut model) = (seeded(seed), Model::default());
    [7.0, 7.0, 1.0, 1.0, 2.0]
        .into_iter()
        .for_each(|upper| _ = model.add_column(0.0, 0.0, upper, true));
    for _ in 0..3 {
        let big_m = 10f64.powi(random.random_range(6..13));
        let mut number =
            |least, most| (4.0 * datum(&mut random, least, most, seed % 2 == 1)).round() / 4.0;
        let (mut entries, mut side) = (vec![(0, number(1, 5)), (1, number(-5, -1))], number(-9, 9));
        for switch in 2..5 {
            let sign = f64::from(random.random_range(-1..=1));
            entries.extend((sign != 0.0).then_some((switch, sign * big_m)));
            side += if sign > 0.0 { big_m * model.upper[switch] } else { 0.0 };
        }
        match random.random() {
            true => model.add_row(-INFINITY, entries, side),
            false => {
                model.add_row(-side, entries.into_iter().map(|(at, value)| (at, -value)), INFINITY)
            }
        };
    }
    model
}

#[test]
fn a_tightened_big_m_admits_the_same_points() {
    let mut tamed = 0;
    for seed in 0..400 {
        let model = switched_rows(seed);
        let (tight, _) = normalised(&model);
        for code in 0..8 * 8 * 2 * 2 * 3 {
            let point =
                [code % 8, code / 8 % 8, code / 64 % 2, code / 128 % 2, code / 256].map(f64::from);
            assert_eq!(check(&model, &point).is_ok(), check(&tight, &point).is_ok(), "seed {seed}");
        }
        tamed += usize::from(is_tame(&tight) && !is_tame(&model));
    }
    assert!(tamed > 350, "{tamed}");
}

#[test]
fn rounded_sides_admit_the_same_points() {
    let mut rounded = 0;
    for seed in 0..400 {
        let (mut random, mut model) = (seeded(seed), Model::default());
        let unit = datum(&mut random, 1, 6, seed % 2 == 1);
        let entries = [(); 2].map(|()| {
            (model.add_column(0.0, -1e5, INFINITY, true), unit * datum(&mut random, 1, 5, false))
        });
        let lower = datum(&mut random, -20, 20, seed % 4 > 1);
        model.add_row(lower, entries, lower + datum(&mut random, 0, 9, seed % 4 > 1));
        let (tight, _) = normalised(&model);
        for point in (-12..12).flat_map(|a| (-12..12).map(move |b| [a, b].map(f64::from))) {
            assert_eq!(check(&model, &point).is_ok(), check(&tight, &point).is_ok(), "seed {seed}");
        }
        rounded += usize::from(*tight != model);
    }
    assert!(rounded > 200, "{rounded}");
}

#[test]
fn other_units_leave_the_optimum() {
    let mut tamed = 0;
    for seed in 0..300 {
        let (plain, mut random) = (models::general(seed), seeded(seed));
        let Some((best, _)) = optimum(&plain) else { continue };
        let mut power = || 10f64.powi(random.random_range(-9..=9));
        let units =
            plain.integer.iter().map(|&integer| if integer { 1.0 } else { power() }).collect();
        let row_factors = (0..plain.num_rows()).map(|_| power()).collect();
        let strange = Scaling { units, row_factors, objective: power().min(1.0) };
        let model = strange.apply(&plain).unwrap();
        let (base, scaling) = normalised(&model);
        let value = solved_value(&base, &[]);
        assert_close(value / scaling.objective / strange.objective, best, seed);
        tamed += usize::from(is_tame(&base) && !is_tame(&model));
    }
    assert!(tamed > 80, "{tamed}");
}

#[test]
fn a_tame_model_is_not_copied() {
    let model = Arc::new(models::knapsacks(0));
    assert!(Arc::ptr_eq(&normalise(model.clone(), Check::default()).0, &model));
}
