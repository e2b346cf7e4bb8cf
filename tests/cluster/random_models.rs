//! Seeded random MIPs, solved on a standing cluster and by enumeration.

use std::ops::Range;

use coppice_model::{Model, Sense};
use rand::{Rng, SeedableRng, rngs::SmallRng, seq::IndexedRandom};

use crate::support::{Cluster, Scratch, assert_optimal, assert_solution_fits, number};

const INFINITY: f64 = f64::INFINITY;
/// The most integer points that a model may have.
const MOST_POINTS: i32 = 40_000;
/// The data are multiples of 0.05, so a point is either feasible or misses by far more than this.
const ROUNDING: f64 = 1e-9;

#[test]
fn default_settings_agree_with_enumeration() {
    agree_with_enumeration(0..200, &[], false);
}

#[test]
fn without_presolve_agrees_with_enumeration() {
    agree_with_enumeration(200..350, &["--set", "presolve=false"], false);
}

#[test]
fn branching_alone_agrees_with_enumeration() {
    agree_with_enumeration(350..430, &["--set", "cuts=none", "--set", "heuristics=none"], false);
}

/// Without heuristics no early incumbent hides a cut that removes the optimum.
#[test]
fn no_step_removes_the_debug_solution() {
    agree_with_enumeration(430..500, &["--set", "heuristics=none"], true);
    agree_with_enumeration(500..570, &["--set", "presolve=false"], true);
}

fn agree_with_enumeration(seeds: Range<u64>, options: &[&str], with_debug_solution: bool) {
    let (cluster, scratch) = (Cluster::with_workers(2), Scratch::new());
    let (mut feasible, mut infeasible) = (0, 0);
    for seed in seeds {
        // Shown only if the test fails, when the last line names the model.
        println!("seed {seed}");
        let model = random_model(&mut SmallRng::seed_from_u64(seed));
        let best = enumerate(&model);
        let file = scratch.model(if seed % 2 == 0 { "random.mps" } else { "random.lp" }, &model);
        let seed = seed.to_string();
        let debug_solution = best
            .as_ref()
            .filter(|_| with_debug_solution)
            .map(|point| format!("debug_solution={}", scratch.point("best.sol", &model, point)));
        let mut arguments = vec!["submit", &file, "--json", "--gap", "0", "--seed", &seed];
        arguments.extend(options);
        arguments.extend(debug_solution.iter().flat_map(|setting| ["--set", setting]));

        let result = cluster.run(&arguments).json();
        let Some(point) = best else {
            assert_eq!(result["status"], "infeasible", "{result}");
            assert!(result["solution"].is_null(), "{result}");
            infeasible += 1;
            continue;
        };
        let optimum = model.objective(&point);
        assert_optimal(&result, optimum);
        assert_solution_fits(&result, &model);
        for key in ["bound", "lp_bound", "root_bound"].into_iter().filter(|k| !result[k].is_null())
        {
            let excess = model.sense.sign() * (number(&result, key) - optimum);
            assert!(excess <= 1e-5 * (1.0 + optimum.abs()), "{key} passes {optimum}: {result}");
        }
        feasible += 1;
    }
    assert!(feasible > infeasible && infeasible > 0, "{feasible} feasible, {infeasible} not");
}

/// Bounded integer columns, and in half of the models one continuous column after them.
fn random_model(random: &mut SmallRng) -> Model {
    let step = *[1.0, 1.0, 0.25, 0.1].choose(random).unwrap();
    let amount = |random: &mut SmallRng, range: Range<i32>| {
        (f64::from(random.random_range(range)) * step * 20.0).round() / 20.0
    };
    let sense = if random.random() { Sense::Maximize } else { Sense::Minimize };
    let mut model = Model { sense, offset: amount(random, -5..6), ..Model::default() };

    // The rows are laid around this point, so that most models are feasible.
    let mut anchor = Vec::new();
    let binary_share = *[0.2, 0.7, 1.0].choose(random).unwrap();
    let mut points = 1;
    for _ in 0..random.random_range(2..16) {
        let (lower, width) = match random.random_bool(binary_share) {
            true => (0, 1),
            false => (random.random_range(-5..3), random.random_range(0..8)),
        };
        points *= width + 1;
        if points > MOST_POINTS {
            break;
        }
        model.add_column(amount(random, -20..21), lower.into(), (lower + width).into(), true);
        anchor.push(f64::from(lower + random.random_range(0..=width)));
    }
    if random.random() {
        let (lower, width) = (amount(random, -10..3), amount(random, 1..30));
        model.add_column(amount(random, -20..21), lower, lower + width, false);
        anchor.push(lower + width / 2.0);
    }

    for _ in 0..random.random_range(1..7) {
        let least = if random.random() { 1 } else { -20 };
        let density = random.random_range(0.4..1.0);
        let mut entries = Vec::new();
        for column in 0..model.num_columns() {
            let value = amount(random, least..21);
            if value != 0.0 && random.random_bool(density) {
                entries.push((column, value));
            }
        }
        let at_anchor: f64 = entries.iter().map(|&(column, value)| value * anchor[column]).sum();
        let shift = if random.random_bool(0.15) { amount(random, -60..61) } else { 0.0 };
        let centre = (at_anchor * 20.0).round() / 20.0 + shift;
        let (below, above) = (centre - amount(random, 0..10), centre + amount(random, 0..10));
        let (lower, upper) = match random.random_range(0..8) {
            0 => (centre, centre),
            1 | 2 => (below, above),
            3 | 4 => (below, INFINITY),
            _ => (-INFINITY, above),
        };
        if !entries.is_empty() {
            model.add_row(lower, entries, upper);
        }
    }
    model
}

/// An optimal point, if there is any point.
fn enumerate(model: &Model) -> Option<Vec<f64>> {
    let integers = model.integer.iter().filter(|&&integer| integer).count();
    let mut point = model.lower.clone();
    let mut best: Option<(f64, Vec<f64>)> = None;
    loop {
        if complete(model, &mut point, integers) {
            let value = model.sense.sign() * model.objective(&point);
            if best.as_ref().is_none_or(|(least, _)| value < *least) {
                best = Some((value, point.clone()));
            }
        }
        let Some(column) = (0..integers).find(|&column| point[column] < model.upper[column]) else {
            return best.map(|(_, point)| point);
        };
        point[column] += 1.0;
        point[..column].copy_from_slice(&model.lower[..column]);
    }
}

/// Gives the continuous column, if there is one, its best value for the integers in `point`.
/// Returns whether the point is then feasible.
fn complete(model: &Model, point: &mut [f64], continuous: usize) -> bool {
    let exists = continuous < point.len();
    let (mut least, mut most) =
        if exists { (model.lower[continuous], model.upper[continuous]) } else { (0.0, 0.0) };
    for row in 0..model.num_rows() {
        let (mut activity, mut slope) = (0.0, 0.0);
        for (column, value) in model.rows.row(row) {
            if column == continuous {
                slope = value;
            } else {
                activity += value * point[column];
            }
        }
        let (lower, upper) = (model.row_lower[row] - activity, model.row_upper[row] - activity);
        if slope != 0.0 {
            let (one, other) = (lower / slope, upper / slope);
            least = least.max(one.min(other));
            most = most.min(one.max(other));
        } else if lower > ROUNDING || upper < -ROUNDING {
            return false;
        }
    }
    if exists {
        let is_costly = model.sense.sign() * model.cost[continuous] > 0.0;
        point[continuous] = if is_costly { least } else { most };
    }
    least <= most + ROUNDING
}
