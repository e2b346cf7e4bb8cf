//! Calls in the style of Cbc. The knapsack is maximised, and its optimum is 21.

use std::fs;

use crate::support::{Finished, Scratch, models::KNAPSACK, run};

/// The call's outcome, and its solution file.
fn solve(scratch: &Scratch, model: &str, options: &str) -> (Finished, String) {
    let (model, answer) = (scratch.file("model", model), scratch.path("answer"));
    let words = [&*model].into_iter().chain(options.split_whitespace());
    let ended = run(&Vec::from_iter(words.chain(["-solve", "-solu", &answer])));
    (ended, fs::read_to_string(answer).unwrap_or_default())
}

#[test]
fn the_cutoff_of_a_maximum_is_negated() {
    for (cutoff, verdict) in [("-21", "Optimal"), ("22", "Optimal"), ("-21.5", "Infeasible")] {
        let (ended, answer) = solve(&Scratch::new(), KNAPSACK, &format!("-cuto {cutoff}"));
        assert!(answer.starts_with(verdict), "{cutoff}: {answer}");
        let is_warned =
            ended.stdout.lines().any(|it| it.starts_with("warning") && it.contains("21.5"));
        assert_eq!(is_warned, verdict == "Infeasible", "{ended:?}");
    }
}

#[test]
fn an_option_is_used_or_warned_of_or_refused() {
    let scratch = Scratch::new();
    let (ended, answer) = solve(&scratch, KNAPSACK, "-threads 102 -allow 0.5 -strong 5 -log 0");
    assert_eq!(ended.expect(0).stderr, "warning: the option -strong 5 is ignored\n");
    assert!(answer.starts_with("Optimal - objective value 21.0"), "{answer}");
    for (options, name) in [("-maxSolutions 1", "-maxSolutions"), ("-allow much", "-allow")] {
        let ended = solve(&scratch, KNAPSACK, options).0.expect(2);
        assert!(ended.stderr.contains(name), "{ended:?}");
    }
}

#[test]
fn a_solution_file_with_rows_reads_back() {
    let scratch = Scratch::new();
    let (_, answer) = solve(&scratch, KNAPSACK, "-printingOptions all");
    assert!(answer.lines().count() > 5, "a heading, the rows and four columns: {answer}");
    let checked = run(&["check", &scratch.path("model"), &scratch.path("answer")]).expect(0);
    assert_eq!(checked.stdout, "feasible, objective 21\n");
}

#[test]
fn two_columns_of_one_name_are_refused() {
    let model = "NAME\nROWS\n N o\n G r\nCOLUMNS\n x r 1 o 1\n x r 1 o 4\nRHS\n b r 2\nENDATA\n";
    let (ended, answer) = solve(&Scratch::new(), model, "");
    assert!(ended.expect(2).stderr.contains("share a name") && answer.is_empty());
}
