//! Lists of solutions, forbidden assignments, and the all-different selection.

use std::collections::BTreeSet;

use coppice_model::{Model, check};
use rand::{Rng, SeedableRng, rngs::SmallRng};
use serde_json::Value;

use crate::support::{
    Cluster, Scratch, assert_optimal, is_close,
    models::{KNAPSACK, MarketSplit},
    number, run, solve,
};

/// A model of integers from 0 to 2, and its solutions by rising value.
fn enumerated(seed: u64) -> (Model, Vec<(f64, Vec<f64>)>) {
    let (mut random, mut model) = (SmallRng::seed_from_u64(seed), Model::default());
    let mut datum = |least: i32, most: i32| {
        f64::from(random.random_range(least..=most))
            / if seed.is_multiple_of(2) { 1.0 } else { 10.0 }
    };
    for column in 0..7 {
        model.add_column(
            datum(-6, 2),
            0.0,
            if column < 2 && seed.is_multiple_of(3) { 2.0 } else { 1.0 },
            true,
        );
    }
    for _ in 0..2 {
        let entries = Vec::from_iter((0..7).map(|column| (column, datum(-1, 6))));
        model.add_row(f64::NEG_INFINITY, entries, datum(7, 12));
    }
    let points = (0..3u32.pow(7))
        .map(|code| Vec::from_iter((0..7).map(|at| f64::from(code / 3u32.pow(at) % 3))));
    let mut all =
        Vec::from_iter(points.filter_map(|point| Some((check(&model, &point).ok()?, point))));
    all.sort_by(|a, b| a.0.total_cmp(&b.0));
    (model, all)
}

#[track_caller]
fn assert_lists(result: &Value, values: impl Iterator<Item = f64>) {
    let (listed, values) = (result["solutions"].as_array().unwrap(), Vec::from_iter(values));
    assert_eq!((listed.len(), &result["complete"]), (values.len(), &Value::Bool(true)), "{result}");
    assert!(
        listed.iter().zip(values).all(|(it, value)| is_close(number(it, "objective"), value)),
        "{result}"
    );
    assert_eq!(
        BTreeSet::from_iter(listed.iter().map(|it| it["solution"].to_string())).len(),
        listed.len()
    );
}

#[test]
fn lists_and_forbidden_sets_match_enumeration() {
    let scratch = Scratch::new();
    for seed in 0..24 {
        let (model, all) = enumerated(seed);
        let (file, values) = (scratch.model("m.mps", &model), all.iter().map(|it| it.0));
        assert_lists(&solve(&file, &["--solutions", "7"]), values.clone().take(7));
        for within in [0.0, 0.3] {
            let near =
                values.clone().filter(|value| *value <= all[0].0 + within * all[0].0.abs() + 1e-9);
            assert_lists(
                &solve(&file, &["--solutions", "all", "--within", &within.to_string()]),
                near,
            );
        }
        let block = |(_, point): &(f64, Vec<f64>)| {
            point
                .iter()
                .enumerate()
                .map(|(at, value)| format!("x{at} {value}\n"))
                .collect::<String>()
        };
        let forbidden =
            scratch.file("forbidden.sol", &Vec::from_iter(all[..5].iter().map(block)).join("\n"));
        assert_optimal(&solve(&file, &["--forbid", &forbidden, "--gap", "0"]), all[5].0);
    }
}

#[test]
fn a_diverse_list_is_further_apart_than_the_best() {
    let file = Scratch::new();
    let model = file.model("m.mps", &enumerated(1).0);
    let best = solve(&model, &["--solutions", "3"]);
    let diverse = solve(&model, &["--solutions", "3", "--diverse"]);
    assert!(number(&diverse, "diversity") > number(&best, "diversity"), "{best} {diverse}");
}

#[test]
fn a_list_outlives_a_worker_and_the_coordinator() {
    let scratch = Scratch::new();
    let (file, state) =
        (scratch.model("split.mps", &MarketSplit::moderate().model()), scratch.path("state"));
    let calm = solve(&file, &["--solutions", "12"]);
    let mut cluster = if cfg!(target_os = "linux") {
        Cluster::durable(&state, &[])
    } else {
        Cluster::without_workers()
    };
    let job = cluster
        .run(&["submit", &file, "--detach", "--solutions", "12"])
        .expect(0)
        .stdout
        .trim()
        .to_owned();
    let victim = cluster.start(&["worker"]);
    cluster.wait_for_search(&job, 1);
    drop(victim);
    if cfg!(target_os = "linux") {
        cluster = cluster.restart(&state, &[]);
    }
    let _others = cluster.start(&["worker", "--threads", "2"]);
    assert_lists(
        &cluster.result(&job),
        calm["solutions"].as_array().unwrap().iter().map(|it| number(it, "objective")),
    );
}

#[test]
fn all_different_takes_the_best_distinct_solutions() {
    let scratch = Scratch::new();
    let file = scratch.file("knapsack.lp", KNAPSACK);
    let result = run(&["all-different", &file, &file, &file, "--json"]).json();
    assert_eq!(number(&result, "objective"), 21.0 + 19.0 + 18.0);
}
