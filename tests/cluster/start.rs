//! `--start`. The planted optimum is one that no search would find in a few nodes.

use crate::support::{
    Scratch, assert_optimal,
    models::{KNAPSACK, KNAPSACK_OPTIMUM, MarketSplit},
    run, solve,
};

#[test]
fn a_full_start_becomes_the_incumbent() {
    let (scratch, (split, point)) = (Scratch::new(), MarketSplit::planted());
    let model = split.model();
    let start = scratch.point("start.sol", &model, &point);
    let file = scratch.model("split.mps", &model);
    assert_optimal(&solve(&file, &["--start", &start, "--node-limit", "5"]), 0.0);
}

#[test]
fn a_partial_start_is_completed() {
    let (scratch, (split, point)) = (Scratch::new(), MarketSplit::planted());
    let model = split.model();
    // Two of the four items left out must be taken, so filling in zeros is not enough.
    let start = scratch.point("start.sol", &model, &point[..split.items() - 4]);
    let file = scratch.model("split.mps", &model);
    assert_optimal(&solve(&file, &["--start", &start, "--node-limit", "5"]), 0.0);
}

#[test]
fn a_poor_or_infeasible_start_changes_no_answer() {
    let scratch = Scratch::new();
    let model = scratch.file("knapsack.lp", KNAPSACK);
    for text in ["a 1\nb 0\nc 0\nd 0\n", "a 1\nb 1\nc 1\nd 1\n", "a 0.5\n", "b 7\n"] {
        let start = scratch.file("start.sol", text);
        assert_optimal(&solve(&model, &["--start", &start]), KNAPSACK_OPTIMUM);
    }
}

#[test]
fn a_start_with_an_unknown_name_is_refused() {
    let scratch = Scratch::new();
    let model = scratch.file("knapsack.lp", KNAPSACK);
    let start = scratch.file("start.sol", "a 1\nzebra 1\n");
    run(&["solve", &model, "--start", &start]).assert_refused("start.sol:2:");
}
