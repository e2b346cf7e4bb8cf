//! Models whose numbers strain the tolerances. `tests/differential` draws many more.

mod bounds;
mod costs;
mod rows;
mod settings;
mod structures;

use serde_json::Value;

use crate::support::{Scratch, number, run};

/// The results for an LP file at gap 0: with one worker, with two, and without presolve.
fn results(model: &str, options: &[&str]) -> Vec<Value> {
    let scratch = Scratch::new();
    let file = scratch.file("model.lp", model);
    let ways: [&[&str]; 3] =
        [&["--workers", "1"], &["--workers", "2"], &["--workers", "2", "--set", "presolve=false"]];
    let solve = |way: &[&str]| {
        run(&[&["solve", &file, "--json", "--gap", "0"], way, options].concat()).json()
    };
    ways.map(solve).into()
}

#[track_caller]
fn assert_optimum(model: &str, options: &[&str], optimum: f64) {
    for result in results(model, options) {
        assert!(
            result["status"] == "optimal" && result.get("warning").is_none(),
            "{result}\n{model}"
        );
        for key in ["objective", "bound"] {
            let error = (number(&result, key) - optimum).abs();
            assert!(error <= 1e-9 * optimum.abs(), "expected {optimum}: {result}\n{model}");
        }
    }
}

#[track_caller]
fn assert_verdict(model: &str, status: &str) {
    for result in results(model, &[]) {
        assert!(result["status"] == status && result.get("warning").is_none(), "{result}\n{model}");
    }
}

/// The lines for each of some items, one after another.
fn lines<T>(items: impl IntoIterator<Item = T>, line: impl Fn(usize, T) -> String) -> String {
    items.into_iter().enumerate().map(|(place, item)| line(place, item) + "\n").collect()
}
