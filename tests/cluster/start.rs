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

#[test]
fn an_infeasible_start_is_warned_of() {
    let scratch = Scratch::new();
    let rows = " room: a + b + c <= 2\n follows: a - c <= 0\n some: b + c >= 1";
    let model = format!("Maximize\n a + b\nSubject To\n{rows}\nBinaries\n a b c\nEnd\n");
    let model = scratch.file("m.lp", &model);
    for (text, cause) in [
        ("a 1\nb 1\nc 1\n", Some("\"room\" is 3")),
        ("a 1\nb 1\n", Some("\"follows\"")),
        ("a 0.5\n", Some("\"a\" is 0.5")),
        ("b 7\n", Some("\"b\" is 7")),
        ("a 1\n", None),
        ("a 0\nb 1\nc 0\n", None),
    ] {
        let start = scratch.file("start.sol", text);
        let said = run(&["solve", &model, "--quiet", "--start", &start]).expect(0).stderr;
        let is_named = |cause| said.starts_with("warning: the start") && said.contains(cause);
        assert!(cause.map_or(said.is_empty(), is_named), "{text}: {said}");
    }
}
