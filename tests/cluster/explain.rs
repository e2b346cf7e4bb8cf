//! `coppice explain`.

use coppice_model::{Model, check};
use rand::{Rng, SeedableRng, rngs::SmallRng};
use serde_json::{Value, json};

use crate::support::{Scratch, models::KNAPSACK, run, solve};

const INFINITY: f64 = f64::INFINITY;

fn random_model(seed: u64) -> Model {
    let (mut random, mut model) = (SmallRng::seed_from_u64(seed), Model::default());
    let mut whole = |least: i32, most: i32| f64::from(random.random_range(least..=most));
    for column in 0..4 {
        model.add_column(0.0, whole(-2, 0), whole(2, 4), seed.is_multiple_of(2) && column < 2);
    }
    for _ in 0..7 {
        let entries = Vec::from_iter((0..4).map(|column| (column, whole(-3, 3))));
        model.add_row(
            whole(0, 6) + 0.5,
            entries.into_iter().filter(|entry| entry.1 != 0.0),
            INFINITY,
        );
    }
    model
}

/// The model with nothing but the members of a conflict, less the one at `skipped`.
fn restricted(model: &Model, conflict: &Value, skipped: usize) -> Model {
    let mut part = Model::default();
    model
        .integer
        .iter()
        .for_each(|&integer| _ = part.add_column(0.0, -INFINITY, INFINITY, integer));
    let index = |name: &Value| name.as_str().unwrap()[1..].parse::<usize>().unwrap();
    let members = ["rows", "bounds"].into_iter().flat_map(|key| conflict[key].as_array().unwrap());
    for (_, member) in members.enumerate().filter(|it| it.0 != skipped) {
        match member["side"].as_str() {
            None => {
                _ = part.add_row(
                    model.row_lower[index(member)],
                    model.rows.row(index(member)),
                    INFINITY,
                )
            }
            Some("lower") => {
                part.lower[index(&member["variable"])] = model.lower[index(&member["variable"])]
            }
            Some(_) => {
                part.upper[index(&member["variable"])] = model.upper[index(&member["variable"])]
            }
        }
    }
    part
}

#[test]
fn a_conflict_is_infeasible_and_needs_each_member() {
    let (scratch, mut conflicts) = (Scratch::new(), 0);
    for seed in 0..30 {
        let model = random_model(seed);
        let answer = run(&["explain", &scratch.model("m.mps", &model), "--json"]).json();
        if answer["status"] == "feasible" {
            continue;
        }
        assert_eq!(answer["irreducible"], true, "{answer}");
        let size: usize =
            ["rows", "bounds"].map(|key| answer[key].as_array().unwrap().len()).iter().sum();
        for skipped in 0..=size {
            let part = restricted(&model, &answer, skipped);
            let result = solve(&scratch.model("part.mps", &part), &[]);
            assert_eq!(
                result["status"],
                if skipped < size { "optimal" } else { "infeasible" },
                "seed {seed}: {answer}"
            );
            let point = Vec::from_iter(
                (0..4).map(|at| result["solution"][format!("x{at}")].as_f64().unwrap_or(0.0)),
            );
            assert_eq!(check(&part, &point).is_ok(), skipped < size);
        }
        conflicts += 1;
    }
    assert!(conflicts >= 15, "{conflicts}");
}

#[test]
fn a_feasible_model_is_described() {
    let scratch = Scratch::new();
    let answer = run(&["explain", &scratch.file("m.lp", KNAPSACK), "--json"]).json();
    assert_eq!(
        [&answer["binary"], &answer["structures"], &answer["warnings"]],
        [&json!(4), &json!(["knapsack"]), &json!([])]
    );
    let loose = "Minimize\n y - x\nSubject To\n link: x - 1e9 y <= 0\n x <= 5\nBinary\n y\nEnd\n";
    assert!(run(&["explain", &scratch.file("m.lp", loose)]).expect(0).stdout.contains("link"));
}
