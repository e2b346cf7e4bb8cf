//! What goes to standard output and standard error.

use std::io;

use coppice_model::SETTINGS;
use serde_json::json;

use crate::support::{
    Running, Scratch, assert_optimal, command,
    models::{KNAPSACK, KNAPSACK_OPTIMUM},
    number, run, solve,
};

#[test]
fn json_has_the_documented_keys() {
    let scratch = Scratch::new();
    let result = solve(&scratch.file("knapsack.lp", KNAPSACK), &["--set", "presolve=false"]);
    let keys: Vec<&str> = result.as_object().unwrap().keys().map(String::as_str).collect();
    assert_eq!(
        keys.join(" "),
        "job model_name status objective bound gap lp_bound root_bound nodes open_nodes seconds \
         submip_seconds cuts structures workers solution"
    );
    assert_optimal(&result, KNAPSACK_OPTIMUM);
    assert_eq!(result["solution"], json!({ "b": 1.0, "c": 1.0, "d": 1.0 }));
    assert!((20.999..22.001).contains(&number(&result, "lp_bound")), "{result}");
    assert!(result["cuts"].is_object() && result["structures"].is_array(), "{result}");
    let worker = &result["workers"][0];
    assert!(worker["id"].is_string() && worker["nodes"].is_u64(), "{result}");
    assert!((0.0..=1.0).contains(&number(worker, "busy")), "{result}");
}

#[test]
fn the_report_goes_to_stdout_and_plain_progress_to_stderr() {
    let scratch = Scratch::new();
    let solved = run(&["solve", &scratch.file("knapsack.lp", KNAPSACK)]).expect(0);
    let words = solved.stdout.split_whitespace().collect::<Vec<_>>().join(" ");
    for part in ["status optimal objective 21 bound 21 gap 0.00% nodes", "cuts", "b 1 c 1 d 1"] {
        assert!(words.contains(part), "{part}: {solved:#?}");
    }
    assert!(solved.stderr.contains("incumbent 21"), "{solved:#?}");
    assert!(!solved.stderr.contains(['\x1b', '\r']), "{solved:#?}");
}

#[test]
fn quiet_leaves_stderr_empty() {
    let scratch = Scratch::new();
    let solved = run(&["solve", &scratch.file("knapsack.lp", KNAPSACK), "--quiet"]).expect(0);
    assert!(solved.stdout.contains("optimal") && solved.stderr.is_empty(), "{solved:#?}");
}

#[test]
fn control_characters_in_a_message_are_escaped() {
    let refused = run(&["solve", &Scratch::new().path("\x1b[2J.lp")]).expect(2);
    assert!(refused.stderr.contains(r"\u{1b}[2J.lp") && !refused.stderr.contains('\x1b'));
}

#[test]
fn closed_pipes_lose_no_solution() {
    let scratch = Scratch::new();
    let (model, solution) = (scratch.file("knapsack.lp", KNAPSACK), scratch.path("out.sol"));
    let (_, closed) = io::pipe().unwrap();
    let mut solve = command(&["solve", &model, "--solution", &solution]);
    solve.env("COPPICE_LOG", "debug").stdout(closed.try_clone().unwrap()).stderr(closed);
    Running::start(&mut solve).finish().expect(0);
    run(&["check", &model, &solution]).expect(0);
}

#[test]
fn the_help_and_the_manual_list_every_setting() {
    let help = run(&["solve", "--help"]).expect(0).stdout;
    let manual = include_str!("../../docs/command-line.md");
    for [key, .., meaning] in SETTINGS {
        assert!(help.contains(key) && help.contains(meaning), "{key} is not in the help");
        assert!(manual.contains(&format!("| `{key}` |")), "{key} is not in the manual");
    }
}

#[test]
fn a_warning_is_in_the_text_and_in_the_json() {
    let scratch = Scratch::new();
    let model = scratch.file("knapsack.lp", KNAPSACK);
    let result = solve(&model, &["--set", "cutoff=22"]);
    let warning = result["warning"].as_str().unwrap();
    assert!(result["status"] == "infeasible" && warning.contains("22"), "{result}");
    assert!(run(&["solve", &model, "--set", "cutoff=22"]).expect(0).stdout.contains(warning));
}

#[test]
fn a_doubt_about_a_file_is_a_warning() {
    let scratch = Scratch::new();
    let text =
        "*SENSE:Maximize\nROWS\n N gain\nCOLUMNS\n x gain 1\nBOUNDS\n UP b x 1094010740757\nENDATA";
    let ended = run(&["solve", &scratch.file("m.mps", text), "--quiet"]).expect(0);
    assert!(ended.stderr.starts_with("warning: ") && ended.stderr.contains("*SENSE"), "{ended:?}");
    assert!(ended.stdout.contains("objective   1094010740757\n"), "{ended:?}");
}
