//! `deterministic=true`.

use std::{thread, time::Duration};

use coppice_model::{Model, generate};
use rand::{Rng, SeedableRng, rngs::SmallRng};
use serde_json::Value;

use crate::support::{Cluster, Scratch, models::MarketSplit, process::signal, solve};

fn course(result: &Value) -> [&Value; 5] {
    assert_eq!(result["status"], "optimal", "{result}");
    ["objective", "bound", "nodes", "cuts", "solution"].map(|key| &result[key])
}

#[test]
fn stalling_workers_changes_nothing() {
    let scratch = Scratch::new();
    let models = [MarketSplit::priced(1).model(), generate::portfolio(10, 60, 5, false, 1)];
    for model in models.map(|model| scratch.model(&format!("{}.mps", model.name), &model)) {
        let undisturbed = solve(&model, &["--set", "deterministic=true"]);
        assert!(undisturbed["nodes"].as_u64().unwrap() > 10, "{undisturbed}");

        let cluster = Cluster::without_workers();
        let settings = ["--set", "deterministic=true", "--set", "deterministic_workers=2"];
        let mut client = cluster.start(&[&["submit", &model, "--json"], &settings[..]].concat());
        let workers = [(); 2].map(|()| cluster.start(&["worker"]));
        for turn in (0..).take_while(|_| !client.has_exited()) {
            let stalled = workers[turn / 3 % 2].id();
            signal(stalled, libc::SIGSTOP);
            thread::sleep(Duration::from_millis(turn as u64 * 7 % 40));
            signal(stalled, libc::SIGCONT);
            thread::sleep(Duration::from_millis(10));
        }
        assert_eq!(course(&client.finish().json()), course(&undisturbed));
    }
}

/// Six sites that may be opened, and in each of twelve scenarios some clients that need one or are turned away.
fn server_location() -> Model {
    let (mut model, mut random) = (Model::default(), SmallRng::seed_from_u64(5));
    let mut draw = |least: i32, most: i32| f64::from(random.random_range(least..=most));
    let sites: Vec<usize> =
        (0..6).map(|_| model.add_column(draw(30, 60), 0.0, 1.0, true)).collect();
    for _ in 0..12 {
        let mut loads: Vec<_> = sites.iter().map(|&site| vec![(site, -draw(25, 35))]).collect();
        for _ in 0..8 {
            let mut choices = vec![(model.add_column(6.0, 0.0, 1.0, true), 1.0)];
            for load in &mut loads {
                choices.push((model.add_column(draw(1, 40) / 12.0, 0.0, 1.0, true), 1.0));
                load.push((model.num_columns() - 1, draw(5, 20)));
            }
            model.add_row(1.0, choices, 1.0);
        }
        loads.into_iter().for_each(|load| _ = model.add_row(f64::NEG_INFINITY, load, 0.0));
    }
    model
}

#[test]
fn a_two_stage_program_repeats() {
    let scratch = Scratch::new();
    let model = scratch.model("servers.mps", &server_location());
    for method in ["method=l_shaped", "method=scenario"] {
        let run = || solve(&model, &["--set", "deterministic=true", "--set", method]);
        let first = run();
        assert!(first["cuts"].get("integer_l_shaped").is_some(), "{first}");
        (0..5).for_each(|_| assert_eq!(course(&run()), course(&first)));
    }
}
