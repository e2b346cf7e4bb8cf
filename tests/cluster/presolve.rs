//! The `presolve` command, and what a job's log says of presolve.

use crate::support::{Scratch, assert_optimal, number, run, solve};

/// `total` is defined, `copy` is `a`, and the last row repeats the first. The optimum is 21, at b = c = d = 1.
const UNTIDY: &str = "Maximize\n total\nSubject To
 weight: 5 a + 7 b + 4 c + 3 d <= 14
 volume: 8 copy + 2 b + 5 c + 6 d <= 14
 worth: total - 8 a - 11 b - 6 c - 4 d = 0
 same: copy - a = 0
 again: -10 a - 14 b - 8 c - 6 d >= -30
Bounds\n total free\nBinary\n a b c d\nEnd\n";

#[test]
fn the_reduced_model_is_smaller_and_has_the_same_optimum() {
    let scratch = Scratch::new();
    let transport = "transport --suppliers 3 --customers 5 --scenarios 20";
    for model in [scratch.file("untidy.lp", UNTIDY), scratch.generated("transport.mps", transport)]
    {
        let reduced = scratch.path("reduced.mps");
        let sizes = run(&["presolve", &model, "-o", &reduced, "--json"]).json();
        let [before, after] = [&model, &reduced].map(|it| run(&["explain", it, "--json"]).json());
        assert_eq!(sizes["status"], "reduced");
        assert!(
            number(&sizes, "nonzeros") <= number(&before, "nonzeros")
                && number(&sizes, "seconds") > 0.0
        );
        assert_eq!(sizes["nonzeros"], after["nonzeros"]);
        let plain = solve(&model, &["--gap", "0", "--set", "presolve=false"]);
        assert_optimal(&solve(&reduced, &["--gap", "0"]), number(&plain, "objective"));
    }
    let untidy = scratch.path("untidy.lp");
    assert!(number(&run(&["presolve", &untidy, "--json"]).json(), "rows") <= 2.0);
    assert_optimal(&solve(&untidy, &[]), 21.0);
}

#[test]
fn an_infeasible_model_is_reduced_to_a_contradiction() {
    let scratch = Scratch::new();
    let model =
        scratch.file("model.lp", "Minimize\n x\nSubject To\n 2 x + 4 y = 3\nGeneral\n x y\nEnd\n");
    let reduced = scratch.path("reduced.lp");
    assert_eq!(run(&["presolve", &model, "-o", &reduced, "--json"]).json()["status"], "infeasible");
    assert_eq!(solve(&reduced, &[])["status"], "infeasible");
    run(&["presolve", &model, "-o", &scratch.path("no/reduced.lp")]).assert_refused("cannot write");
}

#[test]
fn the_log_opens_with_the_model_and_what_became_of_it() {
    let scratch = Scratch::new();
    let log =
        run(&["solve", &scratch.file("untidy.lp", UNTIDY), "--workers", "1"]).expect(0).stderr;
    for line in [
        "model: 5 rows, 6 columns (4 integer), 19 nonzeros",
        "ranges: matrix 1e0 to 1e1",
        "presolved: ",
    ] {
        assert!(log.contains(line), "{log}");
    }
    let model = scratch.generated("model.mps", "market-choice --suppliers 15 --markets 19");
    let log = run(&["solve", &model]).expect(0).stderr;
    assert!(log.contains("structure: market_choice"), "{log}");
}
