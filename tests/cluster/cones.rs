//! Second-order cones, from a CBF file to a checked solution.

use crate::support::{Scratch, assert_optimal, run, solve};

/// Maximise `3x + 2y + z` over the integer points of the ball with radius 7.5.
const BALL: &str = "VER\n1\nOBJSENSE\nMAX\nVAR\n3 1\nF 3\nINT\n3\n0\n1\n2\nCON\n4 1\nQ 4\n\
    OBJACOORD\n3\n0 3\n1 2\n2 1\nACOORD\n3\n1 0 1\n2 1 1\n3 2 1\nBCOORD\n1\n0 7.5\n";

#[test]
fn the_best_integer_point_of_a_ball_is_found_and_checked() {
    let points = (0..512).map(|code| (code & 7, code >> 3 & 7, code >> 6));
    let inside = points.filter(|(x, y, z)| x * x + y * y + z * z <= 56);
    let best: i32 = inside.map(|(x, y, z)| 3 * x + 2 * y + z).max().unwrap();
    let scratch = Scratch::new();
    let (model, solution) = (scratch.file("ball.cbf", BALL), scratch.path("ball.sol"));
    assert_optimal(&solve(&model, &["--solution", &solution]), best.into());
    run(&["check", &model, &solution]).expect(0);
    run(&["check", &model, &scratch.file("outside.sol", "x0 6\nx1 5\n")]).expect(1);
}

#[test]
fn another_kind_of_cone_is_refused_by_name() {
    let scratch = Scratch::new();
    let model = scratch.file("exp.cbf", "VER\n2\nOBJSENSE\nMIN\nVAR\n3 1\nEXP 3\n");
    run(&["solve", &model]).assert_refused("exponential");
}

#[test]
fn a_quadratic_program_has_duals_and_reduced_costs_in_its_own_sense_and_units() {
    // The optimum is x = 0.25, y = 0.75, where the gradient is -0.5e-5 and -3e-5.
    let text = "Maximize\n gain: - 1e-4 w + [ - 2e-5 x ^ 2 - 4e-5 y ^ 2 ] / 2\nSubject To\n \
        budget: x + y + w = 1\nBounds\n x <= 0.25\n y free\nEnd\n";
    let result = solve(&Scratch::new().file("risk.lp", text), &[]);
    let expected = [
        (&result["objective"], -1.1875e-5),
        (&result["solution"]["y"], 0.75),
        (&result["duals"]["budget"], -3e-5),
        (&result["reduced_costs"]["x"], 2.5e-5),
        (&result["reduced_costs"]["w"], -7e-5),
    ];
    for (found, value) in expected {
        assert!((found.as_f64().unwrap() / value - 1.0).abs() < 1e-9, "{found} in {result}");
    }
    assert_eq!(result["reduced_costs"].as_object().unwrap().len(), 2, "{result}");
}
