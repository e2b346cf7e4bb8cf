//! `coppice explain`.

use coppice_model::{Model, check};
use rand::{Rng, SeedableRng, rngs::SmallRng};
use serde_json::{Value, json};

use crate::support::{Scratch, is_close, models::KNAPSACK, number, run, solve};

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

#[test]
fn a_long_chain_is_found_among_other_rows() {
    // Each of 2000 stocks is at least 0.999 of the last, which leaves too much at the end.
    let (scratch, mut model) = (Scratch::new(), Model::default());
    model.add_column(0.0, 100.0, INFINITY, false);
    for stock in 1..=2000 {
        model.add_column(0.0, 0.0, if stock == 2000 { 13.0 } else { 500.0 }, false);
        model.add_row(0.0, [(stock - 1, -0.999), (stock, 1.0)], INFINITY);
        model.add_row(-INFINITY, [(stock / 2, 1.0), (stock, 1.0)], 900.0);
    }
    let finished = run(&["explain", &scratch.model("m.mps", &model), "--json"]);
    assert!(finished.stderr.contains("candidates"), "{}", finished.stderr);
    let answer = finished.json();
    let chain = Vec::from_iter((0..2000).map(|link| format!("r{}", 2 * link)));
    assert_eq!([&answer["irreducible"], &answer["rows"]], [&json!(true), &json!(chain)]);
    assert_eq!(answer["bounds"].as_array().unwrap().len(), 2);
}

#[test]
fn a_relaxation_moves_what_it_may_and_keeps_the_best_objective() {
    let scratch = Scratch::new();
    let text =
        "Maximize\n x\nSubject To\n need: 2 x + 2 y >= 10\n cap: 4 x <= 4\nBounds\n y <= 2\nEnd\n";
    let (model, prices) = (scratch.file("m.lp", text), r#"{"rows": {"cap": 0.5, "need": 1}}"#);
    let penalties = format!("--penalties={}", scratch.file("prices", prices));
    for (option, name, change, objective) in [
        ("--relax", "need", -4.0, 1.0),
        ("--relax=all", "y", 2.0, 1.0),
        // Both rows cost the same per unit of x, so the objective decides.
        (&penalties, "cap", 8.0, 3.0),
    ] {
        let answer = run(&["explain", option, &model, "--json"]).json();
        let [only] = &answer["changes"].as_array().unwrap()[..] else { panic!("{answer}") };
        assert_eq!([&only["name"], &answer["least"]], [&json!(name), &json!(true)]);
        assert!(is_close(number(only, "change"), change), "{answer}");
        assert!(is_close(number(&answer, "objective"), objective), "{answer}");
    }
    assert!(run(&["explain", &model, "--relax"]).expect(0).stdout.contains("lower by 4"));
    let negative = scratch.file("prices", r#"{"rows": -1}"#);
    run(&["explain", &model, "--penalties", &negative]).assert_refused("from 0 up");
}

#[test]
fn a_cone_that_was_written_as_a_row_has_its_name() {
    let text = "Minimize\n t\nSubject To\n far: x + y >= 3\n ball: [ x^2 + y^2 - t^2 ] <= 0\n\
                Bounds\n t <= 2\nEnd\n";
    let answer = run(&["explain", &Scratch::new().file("m.lp", text), "--json"]).json();
    assert_eq!(
        [&answer["rows"], &answer["bounds"][0]["variable"]],
        [&json!(["far", "ball"]), &json!("t")]
    );
}
