//! Bad files and options get exit code 2 and a message that says what is wrong.

use crate::support::{Finished, Scratch, models::KNAPSACK, run};

const MPS_HEAD: &str = "NAME m\nROWS\n N cost\n L cap\nCOLUMNS\n x cost 1 cap 1\n y cost 1 cap 1\n";

fn solve_file(name: &str, text: &str) -> Finished {
    let scratch = Scratch::new();
    run(&["solve", &scratch.file(name, text), "--workers", "1", "--json"])
}

#[test]
fn a_malformed_file_is_named_with_its_line() {
    solve_file("m.mps", &format!("{MPS_HEAD} z cost many\nENDATA\n")).assert_refused("m.mps:8:");
    solve_file("m.mps", &format!("{MPS_HEAD} z nowhere 1\nENDATA\n")).assert_refused("nowhere");
    solve_file("m.lp", "Minimize\n x\nSubject To\n c: x >= >= 1\nEnd\n").assert_refused("m.lp:4:");
    solve_file("m.mps.gz", "\u{1}\u{2} no model").assert_refused("m.mps.gz");
}

#[test]
fn a_missing_file_is_named() {
    run(&["solve", &Scratch::new().path("missing.mps")]).assert_refused("missing.mps");
}

#[test]
fn what_cannot_be_solved_is_refused_by_name() {
    solve_file("m.mps", &format!("{MPS_HEAD}RHS\n rhs cap 4\nQUADOBJ\n x x -2\nENDATA\n"))
        .assert_refused("quadratic");
    let lp = [(" q: [ x * y ] <= 4\n", "quadratic"), (" i: y = 1 -> x <= 2\n", "not binary")];
    for (part, name) in lp {
        solve_file("m.lp", &format!("Minimize\n x + y\nSubject To\n c: x + y >= 1\n{part}End\n"))
            .assert_refused(name);
    }
}

#[test]
fn a_bad_option_is_named() {
    let scratch = Scratch::new();
    let model = scratch.file("knapsack.lp", KNAPSACK);
    let missing_debug_solution = format!("debug_solution={}", scratch.path("missing.sol"));
    let cases = [
        (["--workers", "0"], "--workers"),
        (["--time-limit", "-1"], "time_limit"),
        (["--gap", "nan"], "gap"),
        (["--node-limit", "1.5"], "node_limit"),
        (["--set", "colour=red"], "colour"),
        (["--set", "presolve"], "KEY=VALUE"),
        (["--set", "cuts=gomory,magic"], "flow_cover"),
        (["--set", &missing_debug_solution], "missing.sol"),
    ];
    for ([option, value], words) in cases {
        run(&["solve", &model, option, value]).assert_refused(words);
    }
}

#[test]
fn a_missing_or_malformed_address_is_refused() {
    run(&["jobs"]).assert_refused("--coordinator");
    run(&["jobs", "--coordinator", "127.0.0.1"]).assert_refused("HOST:PORT");
    run(&["coordinator", "--listen", "127.0.0.1"]).assert_refused("HOST:PORT");
}
