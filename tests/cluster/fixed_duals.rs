//! `--fixed-duals`.

use serde_json::json;

use crate::support::{Scratch, assert_optimal, run, solve};

#[test]
fn duals_are_those_of_the_model_with_its_integers_fixed() {
    let scratch = Scratch::new();
    let model = scratch.file(
        "m.lp",
        "Minimize\n 2 cheap + 5 dear + 4 open\nSubject To\n demand: cheap + dear >= 8\n \
         capacity: cheap - 6 open <= 0\nBinary\n open\nEnd\n",
    );
    assert!(solve(&model, &[]).get("duals").is_none());
    let result = solve(&model, &["--fixed-duals"]);
    assert_optimal(&result, 26.0);
    assert_eq!(result["duals"], json!({ "demand": 5.0, "capacity": -3.0 }));
    assert_eq!(result["reduced_costs"], json!({ "open": -14.0 }));
    let text = run(&["solve", &model, "--fixed-duals"]).expect(0).stdout;
    assert!(text.contains("\nduals\ndemand    5\ncapacity  -3\n"), "{text}");
}

#[test]
fn conditions_are_fixed_too_and_their_rows_stay_hidden() {
    let scratch = Scratch::new();
    let model = scratch.file(
        "m.lp",
        "Maximize\n 3 r + y - 9 s + [ 2 a * b ] / 2\nSubject To\n low: x >= -4\n high: x <= 1\n \
         i: a = 1 -> y <= 2\n j: a = 0 -> y <= 1\n cover: y - s <= 7\nBounds\n x free\n 2 <= s <= 5\n\
         Binary\n a b\nSemi\n s\nGeneral Constraints\n r = ABS ( x )\nEnd\n",
    );
    let result = solve(&model, &["--fixed-duals"]);
    assert_optimal(&result, 15.0);
    assert_eq!(result["duals"], json!({ "low": -3.0 }));
    assert_eq!(result["reduced_costs"], json!({ "s": -9.0, "a": 1.0, "b": 1.0 }));
}
