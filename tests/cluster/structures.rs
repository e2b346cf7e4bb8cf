//! Generated models: what is recognised in them, and that it changes no answer.

use std::fs;

use serde_json::json;

use crate::support::{Scratch, assert_optimal, number, run, solve};

#[test]
fn each_family_is_recognised_and_keeps_its_optimum() {
    let families = [
        ("portfolio --assets 10 --scenarios 50 -k 5", "violation_budget"),
        ("portfolio --assets 10 --scenarios 50 -k 8 --budget", "violation_budget"),
        ("transport --suppliers 4 --customers 8 --scenarios 60 --epsilon 0.1", "chance_constraint"),
        ("transport --suppliers 4 --customers 8 --scenarios 60 --weighted", "chance_constraint"),
        ("market-choice --suppliers 15 --markets 19", "market_choice"),
        ("market-choice --suppliers 15 --markets 19 --most-rejected 6", "market_choice"),
        ("integer-vub --items 200 --bounded 0.75", "integer_vub"),
        ("lot-sizing --items 3 --periods 14", "lot_sizing"),
    ];
    let scratch = Scratch::new();
    for (seed, (family, structure)) in families.into_iter().enumerate() {
        let file = scratch.generated("model.mps.gz", &format!("{family} --seed {seed}"));
        let plain = solve(&file, &["--gap", "0", "--set", "structure=false"]);
        assert_eq!(plain["structures"], json!([]), "{family}");
        // Without a first incumbent from heuristics, both workers take part in a longer search.
        for setting in ["heuristics=default", "heuristics=none", "reformulations=strengthening"] {
            let result = solve(&file, &["--gap", "0", "--set", setting]);
            assert_eq!(result["structures"], json!([structure]), "{family}");
            assert_optimal(&result, number(&plain, "objective"));
        }
    }
}

#[test]
fn a_large_chance_constraint_is_closed_by_star_cuts() {
    let scratch = Scratch::new();
    let file =
        scratch.generated("model.lp", "transport --suppliers 5 --customers 60 --scenarios 900");
    let result = solve(&file, &["--node-limit", "50"]);
    assert_eq!(result["status"], "optimal");
    assert!(number(&result["cuts"], "star") > 0.0, "{}", result["cuts"]);
}

#[test]
fn a_chance_constraint_with_few_long_groups_is_closed_at_the_root() {
    let scratch = Scratch::new();
    let family = "transport --suppliers 3 --customers 1 --scenarios 30000 --epsilon 0.1";
    let result = solve(&scratch.generated("model.mps", family), &["--node-limit", "1"]);
    assert_eq!(result["status"], "optimal");
    assert!(result["cuts"]["star"].is_null(), "{}", result["cuts"]);
}

#[test]
fn the_seed_decides_the_model() {
    let scratch = Scratch::new();
    let [first, again, other] = [1, 1, 2].map(|seed| {
        fs::read(scratch.generated("model.mps", &format!("lot-sizing --seed {seed}"))).unwrap()
    });
    assert!(first == again && first != other);
}

#[test]
fn bad_sizes_and_files_are_refused() {
    let scratch = Scratch::new();
    let file = scratch.path("model.mps");
    run(&["generate", "portfolio"]).assert_refused("-o FILE");
    run(&["generate", "portfolio", "--assets", "0", "-o", &file]).assert_refused("--assets");
    run(&["generate", "transport", "--epsilon", "2", "-o", &file]).assert_refused("from 0 to 1");
    run(&["generate", "lot-sizing", "--periods", "900000", "-o", &file]).assert_refused("nonzeros");
    run(&["generate", "portfolio", "-o", &scratch.path("no/model.mps")])
        .assert_refused("cannot write");
}

#[test]
fn symmetry_is_reported_and_changes_no_answer() {
    // The largest independent set of the graph that joins the pairs out of seven which are disjoint.
    let pairs: Vec<u32> = (0..128u32).filter(|set| set.count_ones() == 2).collect();
    let names: Vec<String> = pairs.iter().map(|set| format!("x{set}")).collect();
    let mut text = format!("Maximize\n {}\nSubject To\n", names.join(" + "));
    for (a, b) in pairs.iter().flat_map(|a| pairs.iter().map(move |b| (a, b))) {
        if a < b && a & b == 0 {
            text += &format!(" x{a} + x{b} <= 1\n");
        }
    }
    let scratch = Scratch::new();
    let path = scratch.path("kneser.lp");
    fs::write(&path, format!("{text}Binary\n {}\nEnd\n", names.join(" "))).unwrap();
    for (setting, found) in [("symmetry=true", json!(["symmetry"])), ("symmetry=false", json!([]))]
    {
        // Symmetry is looked for only where the root stays open.
        let bare = ["--set", "cuts=none", "--set", "heuristics=none", "--set", "presolve=false"];
        let result = solve(&path, &[&bare[..], &["--set", setting]].concat());
        assert_eq!(result["structures"], found);
        assert_optimal(&result, 6.0);
    }
}

#[test]
fn a_tree_that_the_capacities_refuse_leaves_the_first_lp_alone() {
    let mut text = String::from(
        "Minimize\n 14 y0 + 21 y1 + 25 y2 + 8 y3 + 9 y4 + 26 y5 + 18 y6 + 25 y7\nSubject To\n",
    );
    let mut balances = vec![String::new(); 6];
    let edges =
        [(0, 1, 3), (0, 2, 3), (2, 3, 4), (3, 4, 4), (3, 4, 4), (1, 5, 3), (4, 5, 4), (0, 1, 4)];
    for (at, (a, b, capacity)) in edges.into_iter().enumerate() {
        text += &format!(" f{at} + g{at} - {capacity} y{at} <= 0\n");
        balances[a] += &format!(" - f{at} + g{at}");
        balances[b] += &format!(" + f{at} - g{at}");
    }
    for (balance, demand) in balances.iter().zip([-4, 1, 0, 0, 2, 1]) {
        text += &format!("{balance} = {demand}\n");
    }
    let scratch = Scratch::new();
    let path =
        scratch.file("network.lp", &format!("{text}Binary\n y0 y1 y2 y3 y4 y5 y6 y7\nEnd\n"));
    let result = solve(&path, &["--set", "heuristics=shortest_paths"]);
    assert_eq!(result["structures"], json!(["connectivity"]));
    assert_optimal(&result, 69.0);
}
