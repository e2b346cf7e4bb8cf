//! `--solution`.

use std::{fs, path::Path};

use crate::support::{Scratch, models::KNAPSACK, run, solve};

const INFEASIBLE: &str = "Minimize\n x\nSubject To\n x <= -1\nEnd\n";

#[test]
fn it_lists_the_nonzero_values_and_passes_the_check() {
    let scratch = Scratch::new();
    let model = scratch.file("knapsack.lp", KNAPSACK);
    let solution = scratch.file("out.sol", &"an older and longer file\n".repeat(50));
    solve(&model, &["--solution", &solution]);
    let text = fs::read_to_string(&solution).unwrap();
    let names = text.lines().filter_map(|line| line.split_whitespace().next());
    let names: Vec<&str> = names.filter(|name| name.starts_with(char::is_alphabetic)).collect();
    assert_eq!(names, ["b", "c", "d"], "{text}");
    assert_eq!(run(&["check", &model, &solution]).expect(0).stdout, "feasible, objective 21\n");
}

#[test]
fn without_a_solution_no_file_is_made_or_changed() {
    let scratch = Scratch::new();
    let model = scratch.file("infeasible.lp", INFEASIBLE);
    let (old, new) = (scratch.file("old.sol", "x 1\n"), scratch.path("new.sol"));
    for solution in [&old, &new] {
        assert_eq!(solve(&model, &["--solution", solution])["status"], "infeasible");
    }
    assert_eq!(fs::read_to_string(old).unwrap(), "x 1\n");
    assert!(!Path::new(&new).exists());
}

#[test]
fn bad_input_leaves_the_file_alone() {
    let scratch = Scratch::new();
    let (model, old) = (scratch.path("missing.lp"), scratch.file("old.sol", "x 1\n"));
    run(&["solve", &model, "--solution", &old]).assert_refused("missing.lp");
    assert_eq!(fs::read_to_string(old).unwrap(), "x 1\n");
}

#[test]
fn an_unwritable_file_is_refused_before_the_model_is_read() {
    let scratch = Scratch::new();
    let model = scratch.endless_file("slow.lp");
    for solution in [scratch.path("no/such/folder.sol"), scratch.path("")] {
        run(&["solve", &model, "--solution", &solution]).assert_refused("cannot write");
    }
}

#[test]
fn the_model_is_not_overwritten() {
    let scratch = Scratch::new();
    let model = scratch.file("knapsack.lp", KNAPSACK);
    run(&["solve", &model, "--solution", &model]).assert_refused("overwrite");
    assert_eq!(fs::read_to_string(model).unwrap(), KNAPSACK);
}
