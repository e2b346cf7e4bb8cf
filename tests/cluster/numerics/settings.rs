//! The gaps, the cutoff, the tolerances and `debug_solution`.

use super::{assert_optimum, assert_verdict, results};
use crate::support::{
    Scratch, assert_optimal,
    models::{KNAPSACK, KNAPSACK_OPTIMUM, MarketSplit},
    number, solve,
};

#[test]
fn a_cutoff_admits_solutions_that_are_as_good() {
    let cutoff = |value: f64| format!("cutoff={value}");
    for value in [KNAPSACK_OPTIMUM, KNAPSACK_OPTIMUM - 5.0] {
        assert_optimum(KNAPSACK, &["--set", &cutoff(value)], KNAPSACK_OPTIMUM);
    }
    let linear = "Maximize\n 3 x\nSubject To\n x <= 7\nEnd\n";
    for model in [KNAPSACK, linear] {
        for result in results(model, &["--set", &cutoff(KNAPSACK_OPTIMUM + 0.01)]) {
            assert!(result["status"] == "infeasible" && result["solution"].is_null(), "{result}");
            assert!(result["warning"].as_str().is_some_and(|it| it.contains("cutoff")), "{result}");
        }
    }
    let unbounded = "Minimize\n - x - y\nSubject To\n 2 x - 3 y <= 1\nGeneral\n x y\nEnd\n";
    for result in results(unbounded, &["--set", "cutoff=-1000"]) {
        assert_eq!(result["status"], "unbounded");
    }
}

#[test]
fn an_absolute_gap_ends_the_search_early() {
    let scratch = Scratch::new();
    let model = scratch.model("split.mps", &MarketSplit::priced(1).model());
    let (exact, rough) = (solve(&model, &[]), solve(&model, &["--set", "absolute_gap=1000"]));
    assert_eq!(rough["status"], "optimal");
    assert!(number(&rough, "nodes") == 1.0 && number(&exact, "nodes") > 1.0, "{rough}");
    assert!(number(&rough, "bound") < number(&exact, "objective"), "{rough}");
}

#[test]
fn the_feasibility_tolerance_says_which_misses_count() {
    let whole = |side: &str| {
        format!(
            "Maximize\n a + b + c\nSubject To\n 2 a + 2 b + 2 c <= {side}\nBinary\n a b c\nEnd\n"
        )
    };
    assert_optimum(&whole("3.99995"), &[], 1.0);
    assert_optimum(&whole("3.99995"), &["--set", "feasibility_tolerance=1e-4"], 2.0);
    assert_optimum(&whole("3.99999995"), &["--set", "feasibility_tolerance=1e-9"], 1.0);
    let mixed = |side: &str| {
        format!(
            "Minimize\n n\nSubject To\n x + y + n >= {side}\n x + y <= 1\nBounds\n 1 <= n <= 2\nGeneral\n n\nEnd\n"
        )
    };
    assert_verdict(&mixed("3.00005"), "infeasible");
    assert_optimum(&mixed("3.00005"), &["--set", "feasibility_tolerance=1e-4"], 2.0);
    for result in results(&mixed("3.00000005"), &["--set", "feasibility_tolerance=1e-9"]) {
        assert_eq!(result["status"], "infeasible");
    }
}

#[test]
fn debug_solution_watches_a_presolved_model() {
    let scratch = Scratch::new();
    let (mut model, best) = (MarketSplit::priced(1).model(), scratch.path("best.sol"));
    // Presolve rounds this row, which the first LP's value shows.
    let spare = model.add_column(-8.0, 0.0, 9.0, true);
    model.add_row(f64::NEG_INFINITY, [(spare, 2.0)], 3.0);
    model.column_names.clear();
    model.row_names.clear();
    let model = scratch.model("split.mps", &model);
    let usual = solve(&model, &["--solution", &best]);
    let watching = format!("debug_solution={best}");
    let watched = solve(&model, &["--set", &watching]);
    let unpresolved = solve(&model, &["--set", &watching, "--set", "presolve=false"]);
    assert_optimal(&watched, number(&usual, "objective"));
    assert!(number(&watched, "lp_bound") > number(&unpresolved, "lp_bound") + 3.0, "{watched}");
}
