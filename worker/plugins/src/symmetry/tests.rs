use std::{rc::Rc, sync::Arc};

use coppice_base::prelude::*;
use coppice_model::{check, generate};
use coppice_testing::{
    INFINITY, assert_close, best_value, config, datum, optimum, root_of, seeded, shuffled, solve,
    solved_value,
};
use rand::Rng;

use super::{group::Group, orbitope::Orbitope};

fn orbit_sizes(model: &Model, branchings: &[BoundChange]) -> Vec<usize> {
    let problem = Problem::new(Arc::new(model.clone()), 0);
    let orbits = Group::new(&problem).orbits(&problem, branchings.to_vec());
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
    assert_eq!(orbit_sizes(&model, &[BoundChange::upper(0, 0.0)]), [8]);
    assert_eq!(orbit_sizes(&model, &[BoundChange::upper(0, 0.0), BoundChange::lower(1, 1.0)]), [6]);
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
            [("true", None), ("true", Some(point)), ("false", None)].map(|(on, debug_solution)| {
                let settings = [("symmetry", on), ("cuts", "none"), ("heuristics", "none")];
                let solved = solve(&model, &settings, debug_solution).expect(&context);
                assert_close(solved.value, best, &context);
                solved.nodes
            });
        saved += usize::from(nodes[0] < nodes[2]);
    }
    assert!(saved > 50, "{saved}");
}

/// A binary for each of five points and for each pair of them, and rows that depend only on how many
/// points two such sets share. So every permutation of the points is a symmetry.
fn pairs_and_points(seed: u64) -> Model {
    let (mut random, mut model) = (seeded(seed), Model::default());
    let mut number = |least, most| datum(&mut random, least, most, seed % 2 == 1);
    let sets: Vec<u32> = (1..32u32).filter(|set| set.count_ones() <= 2).collect();
    let (costs, sign) = ([number(1, 6), number(1, 6)], if seed % 4 < 2 { 1.0 } else { -1.0 });
    for set in &sets {
        model.add_column(sign * costs[set.count_ones() as usize - 1], 0.0, 1.0, true);
    }
    for size in [1, 2] {
        let weights = [(); 2].map(|()| [(); 3].map(|()| number(-1, 5)));
        let share = number(25, 75) / 100.0;
        for own in sets.iter().filter(|set| set.count_ones() == size) {
            let weight = |set: &u32| {
                weights[set.count_ones() as usize - 1][(set & own).count_ones() as usize]
            };
            // Summed in one order for all rows, so that their sides are exactly equal.
            let mut all: Vec<f64> = sets.iter().map(weight).collect();
            all.sort_by(f64::total_cmp);
            let side = (share * all.iter().sum::<f64>()).round();
            let entries = sets.iter().map(|set| sign * weight(set)).enumerate();
            model.add_row(sign * side, entries.filter(|entry| entry.1 != 0.0), INFINITY);
        }
    }
    model
}

#[test]
fn excluding_isomorphs_keeps_an_optimum_whichever_values_count_as_usual() {
    let mut trees = 0;
    for seed in 0..200 {
        let (model, mut random) = (pairs_and_points(seed), seeded(seed));
        let best = best_value(&model);
        for share in [0.0, 0.3, 0.5, 0.7, 1.0] {
            let settings = [("cuts", "none"), ("heuristics", "none"), ("presolve", "false")];
            let config = config(&model, &settings, None);
            if let Some((mut search, node)) = root_of(&model).process(&config).unwrap() {
                let order = Rc::make_mut(&mut search.symmetry().unwrap().0.order);
                order.usually_set = (0..15).filter(|_| random.random_bool(share)).collect();
                search.explore(vec![node], Limits::NONE).unwrap();
                trees += usize::from(search.state.unreported.nodes >= 5);
            }
            assert_close(config.host.incumbent_value(), best, format!("seed {seed}, {share}"));
        }
    }
    assert!(trees > 200, "{trees}");
}

/// A ring of sites, each with a load that it splits between its two sides. Presolve drops either side's
/// column, and so breaks the rotation.
fn ring_of_split_loads(seed: u64) -> Model {
    let (mut random, mut model, count) = (seeded(seed), Model::default(), 11);
    let mut number = |least, most| datum(&mut random, least, most, seed % 2 == 1);
    (0..3 * count).for_each(|at| _ = model.add_column((at < count).into(), 0.0, 1.0, at < count));
    let at = |kind: usize, site: usize| kind * count + site % count;
    for site in 0..count {
        model.add_row(1.0, [(at(1, site), 1.0), (at(2, site), 1.0)], 1.0);
    }
    for step in 1..=3 {
        let (weights, side) = ([(); 5].map(|()| number(2, 6)), number(1, 2));
        for site in 0..count {
            let loads = [(at(1, site), -weights[0]), (at(2, site + step), -weights[1])];
            let sites = [0, step, 3 * step + 1].into_iter().zip(&weights[2..]);
            let entries = sites.map(|(offset, &weight)| (at(0, site + offset), weight));
            model.add_row(side, entries.chain(loads), INFINITY);
        }
    }
    shuffled(&model, &mut random)
}

#[test]
fn a_symmetry_that_presolve_breaks_is_regained_and_keeps_the_optimum() {
    let mut regained = 0;
    for seed in 0..60 {
        let model = ring_of_split_loads(seed);
        let config = config(&model, &[("cuts", "none"), ("heuristics", "none")], None);
        if let Some((mut search, node)) = root_of(&model).process(&config).unwrap() {
            regained += usize::from(!search.reduction.has_steps());
            search.explore(vec![node], Limits::NONE).unwrap();
        }
        assert_close(config.host.incumbent_value(), best_value(&model), seed);
    }
    assert!(regained > 10, "{regained}");
}

fn orbitope_of(model: &Model) -> Option<Orbitope> {
    let problem = Problem::new(Arc::new(model.clone()), 0);
    super::alignment::orbitope(model, &Group::new(&problem).at_root)
}

#[test]
fn an_orbitope_is_found_in_any_order_unless_one_column_differs() {
    let mut model = generate::graph_partition(8, 16, 4, 1);
    let found = orbitope_of(&model).unwrap();
    assert_eq!((found.width, found.is_partition.len()), (4, 8));
    let parts = |row: &[u32]| row.iter().map(|column| column % 4).collect::<Vec<_>>();
    assert!(found.rows().all(|row| parts(row) == parts(&found.entries[..4])));
    model.cost[1] = 0.5;
    assert_eq!(orbitope_of(&model), None);
}

/// On every face tried, a value is fixed exactly if no sorted matrix of the face has the other.
#[test]
fn orbitopal_fixing_matches_enumeration() {
    let (height, width) = (5usize, 4usize);
    for seed in 0..400 {
        let (mut random, mut model) = (seeded(seed), Model::default());
        let is_partition: Vec<bool> =
            (0..height).map(|_| seed % 2 == 0 || random.random()).collect();
        for (row, &must) in is_partition.iter().enumerate() {
            (0..width).for_each(|_| {
                _ = model.add_column(0.0, 0.0, random.random_ratio(3, 4).into(), true)
            });
            model.add_row(must.into(), (0..width).map(|at| (row * width + at, 1.0)), 1.0);
        }
        let mut seen = vec![[false; 2]; height * width];
        for code in 0..(width + 1).pow(height as u32) {
            let choice = |row: usize| code / (width + 1).pow(row as u32) % (width + 1);
            let is_sorted =
                (0..height).all(|row| choice(row) <= 1 + (0..row).map(choice).max().unwrap_or(0));
            let point: Vec<f64> =
                (0..seen.len()).map(|at| (choice(at / width) == at % width + 1).into()).collect();
            if is_sorted && check(&model, &point).is_ok() {
                point.iter().zip(&mut seen).for_each(|(&value, seen)| seen[value as usize] = true);
            }
        }
        let entries = (0..seen.len() as u32).collect();
        let orbitope = Orbitope { entries, width: width as u32, is_partition };
        let mut domain = Domain::new(&Problem::new(Arc::new(model), 0));
        let outcome = domain.propagate().and_then(|()| {
            let mut changes = Vec::new();
            orbitope.fixings(&domain, &mut changes)?;
            changes.into_iter().try_for_each(|change| domain.decide(change))
        });
        assert_eq!(outcome.is_ok(), seen[0] != [false; 2], "seed {seed}");
        for (column, seen) in seen.iter().enumerate().filter(|_| outcome.is_ok()) {
            let left = [domain.lower[column] == 0.0, domain.upper[column] == 1.0];
            assert_eq!(left, *seen, "seed {seed}");
        }
    }
}

#[test]
fn orbitopes_keep_the_optimum_of_partitions_and_packings() {
    let mut saved = 0;
    for seed in 0..60 {
        let mut model = generate::graph_partition(9, 30, 3, seed);
        for node in (0..9).filter(|node| (seed >> (node % 3)) % 2 == 1) {
            model.row_lower[node] = -INFINITY;
            model.cost[3 * node..3 * node + 3].fill(-300.25);
        }
        assert!(orbitope_of(&model).is_some(), "seed {seed}");
        let run = |(on, cuts)| {
            let settings = [("symmetry", on), ("cuts", cuts), ("heuristics", "none")];
            solve(&model, &settings, None).unwrap()
        };
        let [with, cut, without] =
            [("true", "none"), ("true", "default"), ("false", "none")].map(run);
        assert_close(with.value, without.value, seed);
        assert_close(cut.value, without.value, format!("seed {seed}, with cuts"));
        saved += usize::from(with.nodes < without.nodes);
    }
    assert!(saved > 30, "{saved}");
}

#[test]
fn the_papers_families_have_their_known_optima() {
    let steiner = |points| generate::steiner_triples(points).unwrap();
    let known = [
        (steiner(9), 5.0),
        (steiner(15), 9.0),
        (steiner(27), 18.0),
        (generate::code(6, 1), -8.0),
        (generate::covering_design(7, 4, 3), 12.0),
    ];
    for (model, best) in known {
        assert_close(solved_value(&model, &[]), best, &model.name);
    }
}
