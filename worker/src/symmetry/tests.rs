use std::rc::Rc;

use coppice_model::Model;
use rand::Rng;

use super::Symmetry;
use crate::{
    domain::Change,
    problem::Problem,
    testing::{INFINITY, assert_close, datum, optimum, seeded, solve},
};

fn orbit_sizes(model: &Model, branchings: &[Change]) -> Vec<usize> {
    let problem = Problem::new(Rc::new(model.clone()), 0, Rc::default());
    let orbits = Symmetry::new(&problem).orbits(&problem, branchings.iter().copied());
    let mut sizes: Vec<usize> = orbits.0.iter().map(Vec::len).collect();
    sizes.sort_unstable();
    sizes
}

/// Hits every line of the affine space of this dimension over three elements.
fn steiner(dimension: u32) -> Model {
    let (mut model, count) = (Model::default(), 3usize.pow(dimension));
    (0..count).for_each(|_| _ = model.add_column(1.0, 0.0, 1.0, true));
    for (a, b) in (0..count).flat_map(|a| (a + 1..count).map(move |b| (a, b))) {
        let places = (0..dimension).map(|digit| 3usize.pow(digit));
        let c: usize = places.map(|place| 2 * (a / place + b / place) % 3 * place).sum();
        if c > b {
            model.add_row(1.0, [a, b, c].map(|point| (point, 1.0)), INFINITY);
        }
    }
    model
}

#[test]
fn orbits_follow_the_branchings_and_the_costs() {
    let mut model = steiner(2);
    assert_eq!(orbit_sizes(&model, &[]), [9]);
    assert_eq!(orbit_sizes(&model, &[Change::upper(0, 0.0)]), [8]);
    assert_eq!(orbit_sizes(&model, &[Change::upper(0, 0.0), Change::lower(1, 1.0)]), [6]);
    model.cost[..3].fill(2.0);
    assert_eq!(orbit_sizes(&model, &[]), [3, 6]);
}

#[test]
fn orbital_branching_shrinks_the_tree_of_a_steiner_system() {
    let [with, without] =
        ["true", "false"].map(|on| solve(&steiner(3), &[("symmetry", on)], None).unwrap());
    assert_eq!((with.value, without.value), (18.0, 18.0));
    assert!(5 * with.nodes < without.nodes, "{} and {}", with.nodes, without.nodes);
}

/// Four groups of columns, and rows that a turn of the groups maps onto each other. For some seeds one
/// further row spoils part of that.
fn wheel(seed: u64) -> Model {
    let (mut random, mut model) = (seeded(seed), Model::default());
    let mut number = |least, most| datum(&mut random, least, most, seed % 2 == 1);
    for (upper, is_integer) in
        [(1.0, true), (1.0, true), (1.0 + (seed % 3) as f64, seed.is_multiple_of(3))]
    {
        let cost = number(-9, -1);
        (0..4).for_each(|_| _ = model.add_column(cost, 0.0, upper, is_integer));
    }
    for _ in 0..2 {
        let (values, side): (Vec<f64>, _) =
            ((0..12).map(|_| number(-2, 7)).collect(), number(8, 18));
        for turn in 0..4 {
            let entries = values.iter().enumerate().filter(|(_, value)| **value != 0.0);
            let turned = entries.map(|(at, &value)| (at / 4 * 4 + (at + turn) % 4, value));
            model.add_row(-INFINITY, turned, side);
        }
    }
    if random.random_ratio(1, 4) {
        model.add_row(-INFINITY, [(0, 1.0), (2, 1.0)], 1.0);
    }
    model
}

#[test]
fn symmetric_models_agree_with_enumeration() {
    let mut saved = 0;
    for seed in 0..150 {
        let (model, context) = (wheel(seed), format!("seed {seed}"));
        let (best, point) = optimum(&model).unwrap();
        let nodes =
            [("true", None), ("true", Some(point)), ("false", None)].map(|(on, witness)| {
                let settings = [("symmetry", on), ("cuts", "none"), ("heuristics", "none")];
                let solved = solve(&model, &settings, witness).expect(&context);
                assert_close(solved.value, best, &context);
                solved.nodes
            });
        saved += usize::from(nodes[0] < nodes[2]);
    }
    assert!(saved > 50, "{saved}");
}
