use std::collections::BTreeMap;

use coppice_model::check;
use coppice_testing::{INFINITY, config, disguised, models, seeded};

use super::*;

fn solutions(model: &Model) -> Vec<Vec<f64>> {
    let mut points = vec![Vec::new()];
    for column in 0..model.num_columns() {
        let values = model.lower[column] as i32..=model.upper[column].min(20.0) as i32;
        points = points
            .iter()
            .flat_map(|head| values.clone().map(|it| [&head[..], &[f64::from(it)]].concat()))
            .collect();
    }
    points.retain(|point| check(model, point).is_ok());
    points
}

fn counter(model: &Model, samples: &str) -> Counter {
    Counter::new(model, &Settings::from_pairs([("count", "true"), ("samples", samples)]).unwrap())
        .unwrap()
}

fn tally(model: &Model, counter: &Counter) -> Tally {
    let (mut tally, host) = (Tally::default(), config(model, &[], None).host);
    let left = counter.explore(
        vec![counter.root()],
        Limits::NONE,
        &*host,
        &mut tally,
        &mut Unreported::default(),
    );
    assert!(left.unwrap().0.is_empty());
    tally
}

fn dense(model: &Model, sample: &[Entry]) -> Vec<f64> {
    let mut point = vec![0.0; model.num_columns()];
    sample.iter().for_each(|&(column, value)| point[column] = value);
    point
}

#[test]
fn tables_and_branching_agree_with_enumeration() {
    let mut total = 0;
    for seed in 0..2000 {
        let model = models::integer_rows(seed);
        let model = if seed % 3 == 0 { disguised(&model, &mut seeded(seed)) } else { model };
        let all = solutions(&model);
        for most_steps in [MOST_STEPS, 12.0, 0.0] {
            let found =
                tally(&model, &Counter { most_steps, equations: None, ..counter(&model, "2") });
            assert_eq!(
                (found.count, found.samples.len()),
                (all.len().into(), 2 * all.len().min(1)),
                "seed {seed}"
            );
            assert!(found.samples.iter().all(|it| all.contains(&dense(&model, it))), "seed {seed}");
        }
        total += all.len();
    }
    assert!(total > 50_000, "{total}");
}

/// Up to four columns that the first row bounds, and perhaps a degenerate or a repeated row.
fn few_columns(seed: u64) -> Model {
    let (mut random, mut model) = (seeded(seed), Model::default());
    let width = random.random_range(2..=4);
    for _ in 0..width {
        model.add_column(
            0.0,
            random.random_range(-1..=1).into(),
            [INFINITY, INFINITY, 4.0][random.random_range(0..3)],
            true,
        );
    }
    let first = Vec::from_iter((0..width).map(|at| (at, f64::from(random.random_range(2..=5)))));
    let side = f64::from(random.random_range(0..=20));
    model.add_row(if seed.is_multiple_of(2) { side } else { -INFINITY }, first.clone(), side);
    let second =
        (0..width).map(|at| (at, f64::from(random.random_range(-2..=2)))).filter(|it| it.1 != 0.0);
    match seed % 5 {
        0 => model.add_row(side, first, side),
        1 => model.add_row(0.0, second, 0.0),
        2 => model.add_row(-2.0, second, 3.0),
        3 => model.add_row(1.0, second, INFINITY),
        _ => 0,
    };
    model
}

#[test]
fn the_formula_agrees_with_enumeration() {
    for seed in 0..200 {
        let model = few_columns(seed);
        let (all, counter, host) =
            (solutions(&model), counter(&model, "0"), config(&model, &[], None).host);
        assert_eq!(tally(&model, &counter).count, all.len().into(), "seed {seed}");
        if counter.root().iter().all(|it| it[0] <= it[1]) {
            let (count, drawn) =
                counter.equations.unwrap().tally(1, &mut seeded(seed), &*host).unwrap();
            assert_eq!(count, all.len().into(), "seed {seed}");
            assert!(
                drawn.iter().all(|it| all.contains(&it.iter().map(|&it| it as f64).collect())),
                "seed {seed}"
            );
        }
    }
}

#[test]
fn a_huge_side_is_counted_at_once() {
    let (mut model, side) = (Model::default(), 10u64.pow(12) + 3);
    (0..3).for_each(|_| _ = model.add_column(0.0, 0.0, INFINITY, true));
    model.add_row(side as f64, [(0, 1.0), (1, 2.0), (2, 3.0)], side as f64);
    let found = tally(&model, &counter(&model, "1"));
    // The partitions into at most three parts.
    assert_eq!(found.count, (UBig::from(side + 3).pow(2) + 6u8) / 12u8);
    check(&model, &dense(&model, &found.samples[0])).unwrap();
}

#[test]
fn samples_are_uniform_by_every_method() {
    let mut model = Model::default();
    (0..3).for_each(|_| _ = model.add_column(0.0, 0.0, INFINITY, true));
    model.add_row(17.0, [(0, 2.0), (1, 3.0), (2, 5.0)], 17.0);
    for (most_steps, has_formula) in [(MOST_STEPS, false), (0.0, false), (0.0, true)] {
        let mut counter = Counter { most_steps, ..counter(&model, "800") };
        counter.equations.take_if(|_| !has_formula);
        let mut seen = BTreeMap::new();
        tally(&model, &counter)
            .samples
            .iter()
            .for_each(|it| *seen.entry(format!("{it:?}")).or_insert(0) += 1);
        assert!(seen.len() == 8 && seen.values().all(|it| (65..135).contains(it)), "{seen:?}");
    }
}
