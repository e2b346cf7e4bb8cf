//! Two-stage programs from SMPS files.

use serde_json::json;

use crate::support::{Scratch, assert_optimal, run, solve};

/// Two depots of sizes 4 and 7 may be opened. Each unit of demand that they do not serve costs 3.
const CORE: &str = "\
NAME depots
ROWS
 N cost
 L sites
 L capacity
 G demand
COLUMNS
 m 'MARKER' 'INTORG'
 small cost 5 sites 1
 small capacity -4
 large cost 11 sites 1
 large capacity -7
 served capacity 1 demand 1
 m 'MARKER' 'INTEND'
 missed cost 3 demand 1
RHS
 rhs sites 2 demand 5
BOUNDS
 UP b served 20
ENDATA
";
const TIME: &str = "TIME depots\nPERIODS LP\n small sites one\n served capacity two\nENDATA\n";
/// Each makes the demand 3 or 9, with probabilities 1/4 and 3/4.
const FORMS: [&str; 3] = [
    "SCENARIOS DISCRETE\n SC low ROOT 0.25 two\n rhs demand 3\n SC high ROOT 0.75 two\n rhs demand 9\n",
    "INDEP DISCRETE\n rhs demand 3 two 0.25\n rhs demand 9 two 0.75\n",
    "BLOCKS DISCRETE\n BL b two 0.25\n rhs demand 3\n BL b two 0.75\n rhs demand 9\n",
];

fn files(scratch: &Scratch, time: &str, stoch: &str) -> String {
    scratch.file("depots.tim", time);
    scratch.file("depots.sto", &format!("STOCH depots\n{stoch}ENDATA\n"));
    scratch.file("depots.cor", CORE)
}

#[test]
fn every_form_and_method_gives_the_first_stage() {
    let scratch = Scratch::new();
    for (form, method) in FORMS
        .iter()
        .flat_map(|form| ["auto", "scenario", "l_shaped", "extensive"].map(|it| (form, it)))
    {
        let result = solve(&files(&scratch, TIME, form), &["--set", &format!("method={method}")]);
        // No depot costs 22.5, the small one 16.25 and both 16.
        assert_optimal(&result, 11.0 + 0.75 * 3.0 * 2.0);
        assert_eq!(result["solution"], json!({ "large": 1.0 }), "{method}");
    }
}

#[test]
fn files_from_windows_are_read() {
    let (scratch, saved) = (Scratch::new(), |text: &str| {
        format!("\u{feff}{}", text.replace('\n', "\r\n\r\n").replace(' ', "\t"))
    });
    scratch.file("depots.TIM", &saved(TIME));
    scratch.file("depots.STO", &saved("stoch depots\nindep discrete\n rhs demand 3 two 2.5D-1\n rhs demand 9 two 0.75\nendata\n"));
    assert_optimal(&solve(&scratch.file("depots.COR", &saved(CORE)), &[]), 15.5);
}

#[test]
fn what_is_out_of_reach_is_refused_by_name() {
    let scratch = Scratch::new();
    let three = TIME.replace("ENDATA", " missed demand three\nENDATA");
    let many = |entry: &str| {
        (0..100).map(|value| format!(" {entry} {value} two 0.01\n")).collect::<String>()
    };
    let huge = format!(
        "INDEP DISCRETE\n{}{}{}",
        many("rhs demand"),
        many("rhs capacity"),
        many("missed cost")
    );
    for (time, stoch, words) in [
        (&*three, FORMS[1], "more than two stages"),
        (TIME, "INDEP NORMAL\n rhs demand 5 two 1\n", "NORMAL"),
        (TIME, "INDEP DISCRETE\n rhs demand 3 two 0.25\n rhs demand 9 two 0.25\n", "probabilities"),
        (TIME, "INDEP DISCRETE\n rhs nowhere 3 two 1\n", "nowhere"),
        (TIME, &huge, "100000"),
    ] {
        run(&["solve", &files(&scratch, time, stoch)]).assert_refused(words);
    }
    run(&["solve", &scratch.file("alone.cor", CORE)]).assert_refused("alone.tim");
}
