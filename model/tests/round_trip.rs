//! What is written reads back exactly.

use coppice_model::io::{read_model, read_solution, write_model, write_solution};
use coppice_model::{Model, Sense};
use rand::{Rng, SeedableRng, rngs::SmallRng, seq::IndexedRandom};

const INF: f64 = f64::INFINITY;

const AWKWARD_NAMES: &str = "|two words| padded |tab\t|line\nbreak|obj|RHS|BND|MARKER|'MARKER'|ENDATA|\
    end|st|free|inf|e5|7|1e3|.5|x[1,2]|a-b|a:b|50%|%41|%_1|*|$x|#1|\\|=obj=|é|a\u{a0}b|x (obj:1)|v1;|v1,v2|(v1)";

fn number(random: &mut SmallRng) -> f64 {
    match random.random_range(0..4) {
        0 => random.random_range(-3..4).into(),
        1 => random.random_range(-1.0..1.0),
        2 => random.random_range(-1.0..1.0) * 10f64.powi(random.random_range(-25..20)),
        _ => *[0.1, -1.0 / 3.0, 5e-324, -1e-300, 9.9e19, -9.9e19].choose(random).unwrap(),
    }
}

fn bounds(random: &mut SmallRng) -> (f64, f64) {
    let (first, second) = (number(random), number(random));
    let both = (first.min(second), first.max(second));
    let choices =
        [both, both, (first, first), (first, INF), (-INF, first), (-INF, INF), (0.0, INF)];
    *choices.choose(random).unwrap()
}

fn random_model(seed: u64) -> Model {
    let random = &mut SmallRng::seed_from_u64(seed);
    let sense = if random.random() { Sense::Maximize } else { Sense::Minimize };
    let mut model = Model { sense, offset: number(random), ..Model::default() };
    let (columns, rows) = (random.random_range(0..15), random.random_range(0..10));
    for _ in 0..columns {
        let (lower, upper) = if random.random_bool(0.05) { (0.0, -1.0) } else { bounds(random) };
        model.add_column(number(random), lower, upper, random.random());
    }
    for _ in 0..rows {
        let (lower, upper) = bounds(random);
        let density = random.random();
        let entries = (0..columns)
            .map(|column| (column, if random.random_bool(density) { number(random) } else { 0.0 }));
        model.add_row(lower, entries.filter(|&(_, value)| value != 0.0), upper);
    }
    model.column_names = (0..columns).map(|column| format!("v{column}")).collect();
    model.row_names = (0..rows).map(|row| format!("c{row}")).collect();
    let pool: Vec<&str> = AWKWARD_NAMES.split('|').collect();
    let share = *[0.0, 0.1, 0.9].choose(random).unwrap();
    for (name, awkward) in model.column_names.iter_mut().zip(pool.choose_multiple(random, columns))
    {
        if random.random_bool(share) {
            *name = awkward.to_string();
        }
    }
    for name in model.row_names.iter_mut().chain([&mut model.name]) {
        if random.random_bool(share) {
            *name = pool.choose(random).unwrap().to_string();
        }
    }
    model
}

#[test]
fn random_models_read_back_exactly() {
    let folder = tempfile::tempdir().unwrap();
    for seed in 0..2000 {
        let model = random_model(seed);
        let names = if seed % 20 == 0 { ["m.mps.gz", "m.LP.GZ"] } else { ["m.mps", "m.lp"] };
        for name in names {
            let path = folder.path().join(name);
            write_model(&model, &path).unwrap();
            assert_eq!(read_model(&path).as_ref(), Ok(&model), "seed {seed}, {name}");
        }
    }
}

#[test]
fn random_solutions_read_back_exactly() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("m.sol");
    for seed in 0..1000 {
        let model = random_model(seed);
        write_solution(&path, 1.5, model.column_names.iter().zip(model.cost.clone())).unwrap();
        let expected = model.cost.iter().copied().enumerate().collect();
        assert_eq!(read_solution(&path, &model), Ok(expected), "seed {seed}");
    }
}

#[test]
fn what_a_format_cannot_state_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let mut model = Model::default();
    model.add_column(1.0, 0.0, 1.0, false);
    assert!(write_model(&model, &folder.path().join("m.txt")).is_err());
    model.add_row(2.0, [(0, 1.0)], 1.0);
    assert!(write_model(&model, &folder.path().join("m.mps")).is_err());
    model.cost[0] = f64::NAN;
    assert!(write_model(&model, &folder.path().join("m.lp")).is_err());
}
