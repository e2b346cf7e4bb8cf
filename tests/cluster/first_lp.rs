//! A first LP that is slow enough for the workers to try different methods on it.

use coppice_model::Model;
use rand::{Rng, SeedableRng, rngs::SmallRng, seq::index::sample};

use crate::support::{
    Running, Scratch, assert_optimal, assert_solution_fits, command, number, run, solve,
};

/// Random equations whose factors fill in, and a whole point that chosen duals prove optimal.
fn planted(rows: usize, integer: bool) -> (Model, Vec<f64>) {
    let (mut random, mut model) = (SmallRng::seed_from_u64(1), Model::default());
    let mut point = Vec::new();
    for column in 0..3 * rows {
        let is_used = column % 4 == 0;
        point.push(if is_used { f64::from(random.random_range(1..9)) } else { 0.0 });
        let reduced_cost = if is_used { 0.0 } else { f64::from(random.random_range(1..9)) };
        model.add_column(reduced_cost, 0.0, 20.0, integer && column % 2 == 0);
    }
    for _ in 0..rows {
        let (dual, columns) = (random.random_range(-5..5), sample(&mut random, 3 * rows, 20));
        let entry = |column| (column, f64::from(random.random_range(1..9)));
        let entries = Vec::from_iter(columns.into_iter().map(entry));
        entries.iter().for_each(|&(at, value)| model.cost[at] += f64::from(dual) * value);
        let side = entries.iter().map(|&(at, value)| value * point[at]).sum();
        model.add_row(side, entries, side);
    }
    (model, point)
}

#[test]
fn any_number_of_workers_reaches_the_planted_optimum() {
    let scratch = Scratch::new();
    for integer in [false, true] {
        let (model, point) = planted(600, integer);
        let file = scratch.model("planted.mps", &model);
        for workers in ["1", "2", "5"] {
            let result =
                run(&["solve", &file, "--json", "--workers", workers, "--gap", "0"]).json();
            assert_optimal(&result, model.objective(&point));
            assert_solution_fits(&result, &model);
        }
    }
}

#[test]
fn only_the_root_worker_presolves_the_model() {
    let (scratch, (model, point)) = (Scratch::new(), planted(1050, true));
    let file = scratch.model("planted.mps", &model);
    let mut solve = command(&["solve", &file, "--json", "--workers", "4", "--gap", "0"]);
    let finished = Running::start(solve.env("COPPICE_LOG", "coppice_worker=debug")).finish();
    assert!(finished.stderr.contains("took the root worker's presolved model"));
    assert_optimal(&finished.json(), model.objective(&point));
}

#[test]
fn a_job_that_ends_during_its_first_lp_has_a_valid_bound() {
    let scratch = Scratch::new();
    for integer in [false, true] {
        let (model, point) = planted(6000, integer);
        let options = ["--time-limit", "3", "--set", "presolve=false"];
        let result = solve(&scratch.model("planted.mps", &model), &options);
        assert!(number(&result, "bound") <= model.objective(&point) + 1e-6, "{result}");
    }
}
