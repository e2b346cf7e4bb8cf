//! Calls in the style of AMPL, and standard input. `tests/python` drives the real PuLP and Pyomo.

use std::fs::{self, File};

use crate::support::{
    Running, Scratch, assert_optimal, command,
    models::{KNAPSACK, KNAPSACK_OPTIMUM},
    run,
};

/// Two variables of which the last is integer, one row and one objective.
const HEADER: &str =
    "3 1 1 0\n2 1 1 0 0\n0 0\n0 0\n0 0 0\n0 0 0 1\n0 1 0 0 0\n2 2\n0 0\n0 0 0 0 0\n";
/// Maximise `x + 3y` subject to `x + 2y ≤ 5.5`, both from 0 to 9.
const BODY: &str =
    "C0\nn0\nO0 1\nn0\nr\n1 5.5\nb\n0 0 9\n0 0 9\nk1\n1\nJ0 2\n0 1\n1 2\nG0 2\n0 1\n1 3\n";

fn binary_body() -> Vec<u8> {
    let (whole, real) = (|it: i32| it.to_le_bytes().to_vec(), |it: f64| it.to_le_bytes().to_vec());
    let (tag, bounds) =
        (|it: &str| it.as_bytes().to_vec(), [b"0".to_vec(), real(0.0), real(9.0)].concat());
    let terms = |name: &str, last: f64| {
        [tag(name), whole(0), whole(2), whole(0), real(1.0), whole(1), real(last)].concat()
    };
    let head = [
        tag("C"),
        whole(0),
        tag("n"),
        real(0.0),
        tag("O"),
        whole(0),
        whole(1),
        tag("n"),
        real(0.0),
    ]
    .concat();
    [
        head,
        tag("r1"),
        real(5.5),
        tag("b"),
        bounds.repeat(2),
        tag("k"),
        whole(1),
        whole(1),
        terms("J", 2.0),
        terms("G", 3.0),
    ]
    .concat()
}

#[test]
fn text_and_binary_nl_files_get_a_sol_file() {
    let binary =
        [format!("b{}", HEADER.replace("0 0 0 1\n", "0 0 1 1\n")).into_bytes(), binary_body()]
            .concat();
    for content in [format!("g{HEADER}{BODY}").into_bytes(), binary] {
        let scratch = Scratch::new();
        fs::write(scratch.path("stub.nl"), content).unwrap();
        run(&[&scratch.path("stub"), "-AMPL"]).expect(0);
        let answer = fs::read_to_string(scratch.path("stub.sol")).unwrap();
        assert!(
            answer.contains("\n1.5e0\n2e0\nobjno 0 0\nsuffix 7 1 10 0 0\nbestbound\n0 "),
            "{answer}"
        );
    }
}

#[test]
fn a_nonlinear_part_is_refused_by_name() {
    let scratch = Scratch::new();
    let file = scratch.file("stub.nl", &format!("g{HEADER}{}", BODY.replacen("n0", "o41\nv0", 1)));
    run(&["solve", &file]).assert_refused("nonlinear");
}

#[test]
fn a_model_may_come_on_standard_input() {
    let scratch = Scratch::new();
    let input = File::open(scratch.file("m", KNAPSACK)).unwrap();
    assert_optimal(
        &Running::start(command(&["solve", "-", "--json"]).stdin(input)).finish().json(),
        KNAPSACK_OPTIMUM,
    );
}

#[test]
fn a_slip_gets_a_suggestion_and_a_shell_its_completions() {
    run(&["solve", "m.lp", "--set", "timelimit=3"]).assert_refused("time_limit");
    run(&["slove", "m.lp"]).assert_refused("solve");
    assert!(run(&["completions", "bash"]).expect(0).stdout.contains("--time-limit"));
}

/// The `.sol` file for the model with these further segments.
fn answer(header: &str, segments: &str, options: &[&str]) -> String {
    let scratch = Scratch::new();
    let stub = scratch.file("stub.nl", &format!("g{header}{BODY}{segments}"));
    run(&[&[&*stub, "-AMPL"], options].concat()).expect(0);
    fs::read_to_string(scratch.path("stub.sol")).unwrap()
}

#[test]
fn initial_values_are_a_start_and_a_limit_has_its_code() {
    let started = answer(HEADER, "x2\n0 0.5\n1 1\n", &["timelimit=0"]);
    assert!(started.ends_with("\n5e-1\n1e0\nobjno 0 402\n"), "{started}");
    assert!(answer(HEADER, "", &["timelimit=0"]).ends_with("objno 0 472\n"));
}

#[test]
fn a_linear_program_gets_reduced_costs() {
    let text = answer(&HEADER.replace("\n0 1 0 0 0\n", "\n0 0 0 0 0\n"), "", &[]);
    assert!(text.contains("objno 0 0\nsuffix 4 2 3 0 0\nrc\n0 -5e-1\n1 0e0\n"), "{text}");
    assert!(text.ends_with("\nsuffix 7 1 10 0 0\nbestbound\n0 8.25e0\n"), "{text}");
}

#[test]
fn the_message_has_every_warning() {
    let text = answer(HEADER, "", &["cutoff=7.75", "feastol=1e-12", "mipgapabs=0.1", "strong=5"]);
    let message = Vec::from_iter(text.lines().take_while(|line| !line.is_empty()));
    assert!(text.ends_with("objno 0 200\n") && message.len() == 4, "{text}");
    for (line, cause) in message[1..].iter().zip(["7.75", "feastol", "strong"]) {
        assert!(line.starts_with("warning: ") && line.contains(cause), "{text}");
    }
}
