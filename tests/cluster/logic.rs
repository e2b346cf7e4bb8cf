//! Indicators, ordered sets and semi-continuous variables in files, and the duals of an LP.

use serde_json::json;

use crate::support::{Scratch, assert_optimal, solve};

#[test]
fn each_condition_changes_the_optimum() {
    let lp = |tail: &str| {
        format!(
            "Maximize\n 3 x + 2 y + 4 z + b\nSubject To\n x + y + z <= 9\n x <= 4\n z <= 3\n{tail}Binary\n b\nEnd\n"
        )
    };
    let mps = |columns: &str, tail: &str| {
        format!(
            "NAME m\nOBJSENSE MAX\nROWS\n N v\n L all\n L few\nCOLUMNS\n{columns} x v 3 all 1\n x few 1\n{} y v 2 all 1\n b v 1\nRHS\n r all 9 few 4.5\nBOUNDS\n BV r b\n{tail}ENDATA\n",
            columns.replace("INTORG", "INTEND")
        )
    };
    let integer = " m 'MARKER' 'INTORG'\n";
    let cases = [
        (lp(""), 29.0),
        (lp(" i: b = 1 -> z <= 2\n"), 28.0),
        (lp("Lazy Constraints\n x + z <= 5\n"), 27.0),
        (lp("SOS\n s: S1:: x:1 y:2 z:3\n"), 19.0),
        (lp("SOS\n s: S2:: x:1 y:2 z:3\n"), 25.0),
        (lp("Bounds\n 5 <= x <= 8\nSemi-continuous\n x\n"), 25.0),
        (mps("", ""), 23.5),
        (mps("", "INDICATORS\n IF few b 1\n"), 27.0),
        (mps("", "SOS\n S1 SOS s\n x 1\n y 2\n"), 19.0),
        (mps("", " LO r x 5\n SC r x 8\n"), 19.0),
        (mps("", " LO r x 2\n SI r x 8\n"), 23.0),
        (mps(integer, " LO r x 2\n SC r x 8\n"), 23.0),
        (mps(integer, " LO r x 1.5\n SC r x 8\n"), 23.5),
    ];
    let scratch = Scratch::new();
    for (text, optimum) in cases {
        assert_optimal(&solve(&scratch.file("model", &text), &[]), optimum);
    }
}

#[test]
fn an_indicator_needs_no_bounds() {
    let text = "Maximize\n x + b\nSubject To\n b = 1 -> x <= 3\n b = 0 -> x <= 2e7\nBounds\n x free\nBinary\n b\nEnd\n";
    assert_optimal(&solve(&Scratch::new().file("m.lp", text), &[]), 2e7);
}

#[test]
fn a_condition_whose_binary_is_fixed_before_the_search_bounds_the_objective() {
    let by_bounds =
        "Maximize\n x\nSubject To\n b = 1 -> x <= 4\nBounds\n b = 1\nGeneral\n b\nEnd\n";
    let by_presolve =
        "Maximize\n x + y + z\nSubject To\n y >= 2\n y <= 4\nSOS\n s: S1:: x:1 y:2 z:3\nEnd\n";
    for text in [by_bounds, by_presolve] {
        for setting in ["presolve=true", "presolve=false"] {
            assert_optimal(&solve(&Scratch::new().file("m.lp", text), &["--set", setting]), 4.0);
        }
    }
}

#[test]
fn a_linear_program_has_duals_and_reduced_costs() {
    let text = "Maximize\n 3 x + 2 y + z\nSubject To\n all: x + y + z <= 9\n few: x <= 4\nEnd\n";
    let result = solve(&Scratch::new().file("m.lp", text), &[]);
    assert_eq!(result["duals"], json!({ "all": 2.0, "few": 1.0 }));
    assert_eq!(result["reduced_costs"], json!({ "z": -1.0 }));
}
