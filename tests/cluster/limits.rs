//! Time, node and gap limits.

use crate::support::{
    Scratch, assert_solution_fits,
    models::{KNAPSACK, MarketSplit},
    number, solve,
};

#[test]
fn a_time_limit_ends_an_endless_search() {
    let (scratch, model) = (Scratch::new(), MarketSplit::endless().model());
    let result = solve(&scratch.model("split.mps", &model), &["--time-limit", "1.5"]);
    assert_eq!(result["status"], "time_limit", "{result}");
    assert!(number(&result, "seconds") >= 1.4, "{result}");
    if !result["objective"].is_null() {
        assert_solution_fits(&result, &model);
    }
}

#[test]
fn a_time_limit_of_zero_is_a_result() {
    let scratch = Scratch::new();
    let result = solve(&scratch.file("knapsack.lp", KNAPSACK), &["--time-limit", "0"]);
    assert_eq!(result["status"], "time_limit", "{result}");
}

#[test]
fn a_time_limit_holds_while_the_file_is_read() {
    let scratch = Scratch::new();
    let result = solve(&scratch.endless_file("slow.mps"), &["--time-limit", "0.2"]);
    assert_eq!(result["status"], "time_limit", "{result}");
    assert!(result["job"].is_null() && result["solution"].is_null(), "{result}");
}

#[test]
fn a_huge_time_limit_is_none() {
    let scratch = Scratch::new();
    let model = scratch.file("knapsack.lp", KNAPSACK);
    for limit in ["1e18", "1e300"] {
        assert_eq!(solve(&model, &["--time-limit", limit])["status"], "optimal");
    }
}

#[test]
fn a_node_limit_is_not_exceeded() {
    let scratch = Scratch::new();
    let model = scratch.model("split.mps", &MarketSplit::endless().model());
    for limit in [1.0, 300.0] {
        let result = solve(&model, &["--node-limit", &limit.to_string()]);
        assert_eq!(result["status"], "node_limit", "{result}");
        assert!((1.0..=limit).contains(&number(&result, "nodes")), "{result}");
        assert!(number(&result, "open_nodes") > 0.0, "{result}");
        assert!(number(&result, "bound") >= number(&result, "root_bound") - 1e-9, "{result}");
    }
}

#[test]
fn a_wide_gap_ends_an_endless_search() {
    let (scratch, mut model) = (Scratch::new(), MarketSplit::endless().model());
    model.offset = 100_000.0;
    let result = solve(&scratch.model("split.mps", &model), &["--gap", "0.1"]);
    assert_eq!(result["status"], "optimal", "{result}");
    assert!(number(&result, "gap") <= 0.1, "{result}");
    assert!(number(&result, "bound") < number(&result, "objective"), "{result}");
    assert_solution_fits(&result, &model);
}
