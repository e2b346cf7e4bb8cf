//! Quadratic files, as a user meets them: no auxiliary column shows, and none is asked for.

use std::{fmt::Write, fs};

use rand::{Rng, SeedableRng, rngs::SmallRng};

use crate::support::{Cluster, Scratch, assert_optimal, number, run, solve};

/// The optimum is x = 2, y = 1, b = 1.
const MODEL: &str = "Minimize\n -9 x - 2 y + [ 2 x^2 + 2 y^2 - 2 b * z ] / 2\nSubject To\n \
    disc: [ x^2 + y^2 ] <= 5.5\nBounds\n z <= 3\nGenerals\n x y\nBinary\n b\nEnd\n";
const OPTIMUM: f64 = -18.0;

#[test]
fn results_starts_and_checks_have_the_users_columns_alone() {
    let scratch = Scratch::new();
    let (model, solution) = (scratch.file("m.lp", MODEL), scratch.path("m.sol"));
    let result = solve(&model, &["--solution", &solution, "--solutions", "2"]);
    assert_optimal(&result, OPTIMUM);
    for solution in [&result["solution"], &result["solutions"][0]["solution"]] {
        assert_eq!(Vec::from_iter(solution.as_object().unwrap().keys()), ["x", "y", "b", "z"]);
    }
    assert_eq!(fs::read_to_string(&solution).unwrap().lines().count(), 5);
    assert_eq!(run(&["check", &model, &solution]).expect(0).stdout, "feasible, objective -18\n");
    assert_optimal(&solve(&model, &["--set", &format!("debug_solution={solution}")]), OPTIMUM);
    let outside = scratch.file("outside.sol", "x 2\ny 2\n");
    assert!(run(&["check", &model, &outside]).expect(1).stdout.contains("row \"disc\" is"));

    // Without a worker, the start is all that a job can have.
    let (cluster, start) =
        (Cluster::without_workers(), scratch.file("start.sol", "x 1\nb 1\nz 2\n"));
    let job = cluster.run(&["submit", &model, "--detach", "--start", &start]).expect(0).stdout;
    assert!((number(&cluster.status(job.trim()), "objective") + 10.0).abs() < 1e-9);
}

/// Each has two binaries, and two integers whose bounds may be stated by rows alone.
#[test]
fn random_products_and_squares_agree_with_enumeration() {
    let (cluster, scratch) = (Cluster::with_workers(1), Scratch::new());
    for seed in 0..40 {
        let random = &mut SmallRng::seed_from_u64(seed);
        let mut form = |curvature: f64| {
            let pairs = [(0, 0), (0, 1), (0, 2), (0, 3), (1, 2), (1, 3)];
            let mut terms =
                Vec::from_iter(pairs.map(|it| (it, f64::from(random.random_range(-12..12)) / 4.0)));
            terms.retain(|_| random.random_bool(0.7));
            terms.extend([((2, 2), curvature), ((2, 3), curvature), ((3, 3), 0.75 * curvature)]);
            terms
        };
        let sign = if seed % 2 == 0 { 1.0 } else { -1.0 };
        let forms = [form(sign * 0.5), form(0.25), form(0.0)];
        let [objective, row, range] = forms.each_ref().map(|terms| {
            let terms = terms.iter().map(|((a, b), factor)| format!("{factor:+} v{a} * v{b}"));
            format!("v2 - 1.5 v3 + [ {} ]", Vec::from_iter(terms).join(" "))
        });
        let sense = if sign > 0.0 { "Min" } else { "Max" };
        let mut text = format!(
            "{sense}\n {objective} + 0 v0 + 0 v1\nst\n {row} <= 1.1\n -2.1 <= {range} <= 2.6\n"
        );
        _ = match seed % 4 < 2 {
            true => writeln!(text, "Bounds\n -2 <= v2 <= 3\n 1 <= v3 <= 4"),
            false => writeln!(text, " -2 <= v2 <= 3\n v3 <= 4\nBounds\n v2 free\n v3 >= 1"),
        };
        text += "Binary\n v0 v1\nGeneral\n v2 v3\nEnd\n";
        let values = (0..96).filter_map(|at| {
            let v = [at % 2, at / 2 % 2, at / 4 % 6 - 2, at / 24 + 1].map(f64::from);
            let [objective, row, range] = forms.each_ref().map(|terms| {
                v[2] - 1.5 * v[3] + terms.iter().map(|&((a, b), it)| it * v[a] * v[b]).sum::<f64>()
            });
            (row <= 1.1 && (-2.1..=2.6).contains(&range)).then_some(sign * objective)
        });
        let result = cluster.run(&["submit", &scratch.file("m.lp", &text), "--json"]).json();
        match values.reduce(f64::min) {
            Some(best) => assert_optimal(&result, sign * best),
            None => assert_eq!(result["status"], "infeasible", "{text}"),
        }
    }
}

#[test]
fn an_ampl_answer_has_the_files_sizes() {
    let scratch = Scratch::new();
    // Minimise (x - 2.25)² - b·x over whole x up to 9.
    let text = "g3 1 1 0;2 0 1 0 0;0 1;0 0;0 2 0;0 0 0 1;0 0 0 0 2;0 0;0 0;0 0 0 0 0;\
                O0 0;o1;o5;o0;v0;n-2.25;n2;o2;v0;v1;b;0 0 9;0 0 1;";
    scratch.file("stub.nl", &text.replace(';', "\n"));
    run(&[&scratch.path("stub"), "-AMPL"]).expect(0);
    let answer = fs::read_to_string(scratch.path("stub.sol")).unwrap();
    assert!(answer.contains("\n0\n0\n2\n2\n3e0\n1e0\nobjno 0 0\n"), "{answer}");
}
