//! Every kind of model gets its status, with and without presolve.

use serde_json::{Value, json};

use crate::support::{Scratch, assert_optimal, solve};

fn results(name: &str, text: &str) -> [Value; 2] {
    let scratch = Scratch::new();
    let model = scratch.file(name, text);
    ["presolve=true", "presolve=false"].map(|presolve| solve(&model, &["--set", presolve]))
}

#[track_caller]
fn assert_optimum(lp: &str, optimum: f64) {
    for result in results("model.lp", lp) {
        assert_optimal(&result, optimum);
    }
}

#[track_caller]
fn assert_infeasible(lp: &str) {
    for result in results("model.lp", lp) {
        assert_eq!(result["status"], "infeasible", "{result}");
        assert!(result["objective"].is_null() && result["solution"].is_null(), "{result}");
    }
}

#[track_caller]
fn assert_unbounded(lp: &str) {
    for result in results("model.lp", lp) {
        assert_eq!(result["status"], "unbounded", "{result}");
        assert!(result["bound"].is_null(), "{result}");
    }
}

#[test]
fn pure_lp() {
    assert_optimum("Maximize\n x + y\nSubject To\n 2 x + y <= 4\n x + 3 y <= 6\nEnd\n", 2.8);
}

#[test]
fn maximisation_with_a_constant() {
    assert_optimum("Maximize\n 3 x + 10\nSubject To\n 2 x <= 7\nGeneral\n x\nEnd\n", 19.0);
}

#[test]
fn empty_model() {
    for result in results("empty.mps", "NAME empty\nROWS\n N cost\nCOLUMNS\nRHS\nENDATA\n") {
        assert_optimal(&result, 0.0);
        assert_eq!(result["solution"], json!({}));
    }
}

#[test]
fn no_rows() {
    let lp = "Minimize\n x - y\nSubject To\nBounds\n -2.5 <= x <= 4\n y <= 1.5\nGeneral\n x\nEnd\n";
    assert_optimum(lp, -3.5);
}

#[test]
fn infeasible_lp() {
    assert_infeasible("Minimize\n x + y\nSubject To\n x + y >= 3\n x + 2 y <= 2\nEnd\n");
}

#[test]
fn no_integer_between_the_bounds() {
    assert_infeasible("Minimize\n x\nSubject To\nBounds\n 0.2 <= x <= 0.8\nGeneral\n x\nEnd\n");
}

#[test]
fn infeasible_only_in_integers() {
    assert_infeasible(
        "Minimize\n x\nSubject To\n x + y = 1\n y + z = 1\n x + z = 1\nBinary\n x y z\nEnd\n",
    );
}

#[test]
fn infeasible_in_integers_with_an_unbounded_relaxation() {
    assert_infeasible(
        "Maximize\n w\nSubject To\n x + y = 1\n y + z = 1\n x + z = 1\n w - x >= 0\n\
         Binary\n x y z\nEnd\n",
    );
}

#[test]
fn unbounded_lp() {
    assert_unbounded("Maximize\n x + y\nSubject To\n x - y <= 1\nEnd\n");
}

#[test]
fn unbounded_without_rows() {
    assert_unbounded("Minimize\n - x\nSubject To\nGeneral\n x\nEnd\n");
}

#[test]
fn unbounded_mip() {
    assert_unbounded("Maximize\n x + y\nSubject To\n 2 x - 3 y = 1\nGeneral\n x y\nEnd\n");
}

/// HiGHS's dual simplex method fails on this relaxation; the primal one finds its ray.
#[test]
fn unbounded_where_the_dual_simplex_fails() {
    assert_unbounded(
        "Minimize\n -7 a + 3 d\nSubject To\n -6 a + 7 b + 7 c <= 15.891970785544734\n \
         9.545 b - 3.709 c - 6.029 d >= -74.866246527360218\n \
         -5.213 b - 8.458 c - 1.349 d >= -32.96328647441964\n\
         Bounds\n -5 <= a <= 10\n b free\n c <= 10\n -inf <= d <= 100\nGeneral\n b\nEnd\n",
    );
}
