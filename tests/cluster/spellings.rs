//! One model in several spellings: its structure is found in each, and its optimum is the same.

use std::fmt::Write;

use serde_json::{Value, json};

use crate::support::{Scratch, assert_optimal, number, run, solve};

const SCENARIOS: usize = 40;

fn datum(first: usize, second: usize, range: usize) -> usize {
    10 + (first * 7919 + second * 104_729 + first * second * 31) % 1009 % range
}

fn sum(count: usize, term: impl Fn(usize) -> String) -> String {
    Vec::from_iter((0..count).map(term)).join(" + ")
}

fn names(count: usize, stem: &str) -> String {
    sum(count, |at| format!("{stem}{at}")).replace(" +", "")
}

/// Two plants serve five customers. `demand` writes the rows of one customer in one scenario.
fn supply(
    objective: &str,
    limit: &str,
    demand: impl Fn(&str, usize, usize, usize) -> String,
) -> String {
    let mut text = format!("Minimize\n {objective}\nSubject To\n {limit}\n");
    writeln!(text, " {} <= 200", sum(5, |at| format!("a{at}"))).unwrap();
    for (scenario, at) in (0..SCENARIOS).flat_map(|it| (0..5).map(move |at| (it, at))) {
        text += &demand(&format!("a{at} + b{at}"), datum(scenario, at, 90), scenario, at);
    }
    text + &format!("Binary\n {}\nEnd\n", names(SCENARIOS, "z"))
}

fn cost() -> String {
    sum(5, |at| format!("{} a{at} + {} b{at}", 1 + at, 7 + at % 2))
}

fn failures() -> String {
    sum(SCENARIOS, |at| format!("z{at}"))
}

fn textbook(served: &str, demand: usize, scenario: usize, _: usize) -> String {
    format!(" {served} + {demand} z{scenario} >= {demand}\n")
}

fn shortfall(served: &str, demand: usize, s: usize, at: usize) -> String {
    format!(" {served} + short{s}_{at} >= {demand}\n short{s}_{at} - {demand} z{s} <= 0\n")
}

#[track_caller]
fn solved_as(structure: &str, text: &str) -> Value {
    let scratch = Scratch::new();
    let file = scratch.file("model.lp", text);
    let result = solve(&file, &["--gap", "0"]);
    assert_eq!(result["structures"][0], structure, "{}", result["structures"]);
    assert_optimal(
        &result,
        number(&solve(&file, &["--gap", "0", "--set", "structure=false"]), "objective"),
    );
    result
}

#[test]
fn a_chance_constraint_is_found_behind_shortfalls_levels_and_a_defined_objective() {
    let budget = format!("{} <= 4", failures());
    let optimum =
        number(&solved_as("chance_constraint", &supply(&cost(), &budget, textbook)), "objective");
    let level = |served: &str, demand, s, at| {
        format!(
            " {served} - level{s}_{at} = {}\n level{s}_{at} + {demand} z{s} >= 500\n",
            demand as i64 - 500
        )
    };
    let defined = format!("{budget}\n {} - total = 0", cost());
    for text in [
        supply(&cost(), &budget, shortfall),
        supply(&cost(), &budget, level),
        supply("total", &defined, shortfall),
    ] {
        assert_optimal(&solved_as("chance_constraint", &text), optimum);
    }
}

#[test]
fn the_most_reliable_plan_for_a_cost_is_a_chance_constraint() {
    let cheapest =
        solved_as("chance_constraint", &supply(&cost(), &format!("{} <= 4", failures()), textbook));
    let limit = format!("{} <= {}", cost(), number(&cheapest, "objective") + 0.01);
    for demand in [textbook, shortfall] {
        assert_optimal(&solved_as("chance_constraint", &supply(&failures(), &limit, demand)), 4.0);
    }
}

/// Four sites serve six customers. With `has_copies`, each scenario has its own copy of the sites.
fn sites(has_copies: bool, further: &str) -> String {
    let flows = |s: usize| sum(24, |at| format!("0.0{} f{s}_{at}", datum(at, 3, 80)));
    let lost = |s: usize| sum(6, |at| format!("0.1 lost{s}_{at}"));
    let (fixed, variable) = (
        sum(4, |at| format!("{} open{at}", 70 + 30 * at)),
        sum(SCENARIOS, |s| flows(s) + " + " + &lost(s)),
    );
    let mut text = format!("Minimize\n {fixed} + {variable}\nSubject To\n{further}\n");
    for s in 0..SCENARIOS {
        for site in 0..4 {
            let open = if has_copies { format!("open{site}_{s}") } else { format!("open{site}") };
            writeln!(text, " {} - 70 {open} <= 0", sum(6, |at| format!("f{s}_{}", 6 * site + at)))
                .unwrap();
            text.extend(has_copies.then(|| format!(" {open} - open{site} = 0\n")));
        }
        for at in 0..6 {
            let served = sum(4, |site| format!("f{s}_{}", 6 * site + at));
            writeln!(text, " {served} + lost{s}_{at} = {}", datum(s, at, 40)).unwrap();
        }
    }
    text + &format!("Binary\n {}\nEnd\n", names(4, "open"))
}

#[test]
fn two_stages_are_found_behind_copies_and_a_row_across_the_scenarios() {
    let optimum = number(&solved_as("two_stage", &sites(false, "")), "objective");
    assert_optimal(&solved_as("two_stage", &sites(true, "")), optimum);
    let lost = sum(6 * SCENARIOS, |at| format!("lost{}_{}", at / 6, at % 6));
    assert_optimal(&solved_as("two_stage", &sites(false, &format!(" {lost} <= 9000"))), optimum);
    let limited = solved_as("two_stage", &sites(false, &format!(" {lost} <= 20")));
    assert!(number(&limited, "objective") > optimum + 1.0, "{limited}");
}

#[test]
fn explain_names_the_row_that_hides_a_structure() {
    let scratch = Scratch::new();
    let model = scratch.generated("model.lp", "knapsack --items 40");
    let text = std::fs::read_to_string(&model).unwrap();
    let columns = coppice_model::io::read_model(model.as_ref()).unwrap().column_names;
    let side_row =
        format!("Subject To\n extra: {} + 2 {} - {} <= 1", columns[0], columns[1], columns[2]);
    let model = scratch.file("near.lp", &text.replace("Subject To", &side_row));
    let found = run(&["explain", &model, "--json"]).json();
    assert_eq!(found["near_miss"], json!({ "structure": "knapsack", "row": "extra" }));
}
