//! The classes of models that have an algorithm of their own.

use serde_json::json;

use crate::support::{Cluster, Scratch, assert_optimal, number, solve};

#[test]
fn each_class_is_recognised_and_keeps_its_optimum() {
    let classes = [
        ("max-cut --nodes 18", "max_cut"),
        ("max-cut --nodes 40 --density 0.1 --signed", "max_cut"),
        ("serial-lot-sizing --echelons 2 --periods 9", "grid_flow"),
        ("serial-lot-sizing --echelons 2 --periods 7 --supplies", "grid_flow"),
        ("market-matching --suppliers 30 --markets 60", "market_matching"),
        ("market-matching --suppliers 30 --markets 60 --most-rejected 43", "market_matching"),
        ("sell-or-hold --assets 30 --scenarios 4", "sell_or_hold"),
        ("sell-or-hold --assets 12 --scenarios 30", "sell_or_hold"),
        ("knapsack --items 40", "knapsack"),
        ("coverage --elements 40 --sets 20 --groups 4", "coverage"),
        ("sequencing --jobs 7 --density 0.2", "sequencing"),
        ("robust-knapsack --items 25 --budget 5", "budgeted_uncertainty"),
        ("worst-case-cover --elements 7 --sets 8 --scenarios 25", "worst_case"),
        ("segmentation --side 8", "min_cut"),
        ("interval-scheduling --jobs 5 --scenarios 8", "interval_scheduling"),
        ("steiner-grid --side 5 --terminals 6", "connectivity"),
        ("mean-risk --items 15 --omega 1.5", "mean_risk"),
    ];
    let scratch = Scratch::new();
    for (class, structure) in classes {
        let file = scratch.generated("model.mps", class);
        let (plain, solution) =
            (scratch.path("plain.sol"), format!("debug_solution={}", scratch.path("plain.sol")));
        let general =
            solve(&file, &["--gap", "0", "--set", "structure=false", "--solution", &plain]);
        assert!(!general["structures"].as_array().unwrap().contains(&json!(structure)), "{class}");
        for setting in ["seed=1", "deterministic=true", &solution] {
            let result = solve(&file, &["--gap", "0", "--set", setting]);
            assert!(
                result["structures"].as_array().unwrap().contains(&json!(structure)),
                "{class}: {result}"
            );
            assert_optimal(&result, number(&general, "objective"));
        }
    }
}

#[test]
fn an_edge_list_and_a_quadratic_objective_are_max_cuts() {
    let scratch = Scratch::new();
    let cycle = scratch.file("cycle", "5 5\n1 2 1\n2 3 1\n3 4 1\n4 5 1\n5 1 1\n");
    let lp = "Maximize\n 2 a + 2 b + 2 c + [ - 4 a * b - 4 b * c - 4 a * c ] / 2\nSubject To\nBinary\n a b c\nEnd\n";
    for (result, cut) in [
        (solve(&cycle, &["--format", "maxcut"]), 4.0),
        (solve(&scratch.file("m.lp", lp), &[]), 2.0),
    ] {
        assert_eq!(result["structures"][0], "max_cut");
        assert_optimal(&result, cut);
    }
}

#[test]
fn a_max_cut_tree_is_shared_and_survives_a_worker() {
    let (cluster, scratch) = (Cluster::without_workers(), Scratch::new());
    let file = scratch.generated("model.mps", "max-cut --nodes 110 --seed 4");
    let job = cluster.detach(&file);
    let victim = cluster.start(&["worker"]);
    cluster.wait_for_search(&job, 1);
    drop(victim);
    let _others = cluster.start(&["worker", "--threads", "2"]);
    let result = cluster.result(&job);
    assert_eq!(
        result["workers"].as_array().unwrap().iter().filter(|it| number(it, "nodes") > 0.0).count(),
        3
    );
    assert_optimal(&result, number(&solve(&file, &["--seed", "5"]), "objective"));
}
