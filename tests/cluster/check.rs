//! `coppice check`.

use crate::support::{Finished, Scratch, models::KNAPSACK, run};

fn check(solution: &str) -> Finished {
    let scratch = Scratch::new();
    run(&["check", &scratch.file("knapsack.lp", KNAPSACK), &scratch.file("my.sol", solution)])
}

#[test]
fn a_name_left_out_is_zero() {
    assert_eq!(check("a 1\nb 1\n").expect(0).stdout, "feasible, objective 19\n");
}

#[test]
fn a_violation_is_named() {
    let cases = [
        ("a 1\nb 1\nc 1\n", "row \"weight\" is 16"),
        ("a 0.5\n", "integer variable \"a\""),
        ("d 2\n", "variable \"d\" is 2"),
    ];
    for (solution, violation) in cases {
        let checked = check(solution).expect(1);
        assert!(checked.stdout.contains(violation), "{checked:?}");
    }
}

#[test]
fn unreadable_input_is_refused() {
    check("a 1\nb one\n").assert_refused("my.sol:2:");
    check("zebra 1\n").assert_refused("zebra");
    let scratch = Scratch::new();
    let (model, missing) = (scratch.file("knapsack.lp", KNAPSACK), scratch.path("missing.lp"));
    run(&["check", &model, &missing]).assert_refused("missing.lp");
    run(&["check", &missing, &model]).assert_refused("missing.lp");
}
