//! `deterministic=true`.

use std::{thread, time::Duration};

use coppice_model::generate;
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
