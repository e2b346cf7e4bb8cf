//! Penalties, tiny prices and constants.

use super::{assert_optimum, assert_verdict, results};
use crate::support::{Scratch, number};

/// The best choice is b, c and e, with the weight 20 and the gain 1.94.
fn knapsack(objective: &str, slack: &str) -> String {
    format!(
        "Maximize\n {objective}\nSubject To\n 11 a + 7 b + 8 c + 13 d + 5 e {slack} <= 20\nBinary\n a b c d e\nEnd\n"
    )
}

#[test]
fn a_penalty_hides_no_small_gain() {
    for penalty in ["1e6", "1e11", "1e14"] {
        let objective = format!("0.93 a + 0.61 b + 0.78 c + 1.02 d + 0.55 e - {penalty} over");
        assert_optimum(&knapsack(&objective, "- over"), &[], 1.94);
    }
}

#[test]
fn tiny_gains_count() {
    let objective = "93e-14 a + 61e-14 b + 78e-14 c + 102e-14 d + 55e-14 e";
    assert_optimum(&knapsack(objective, ""), &[], 194e-14);
    assert_optimum(
        &knapsack(objective, "- 1e-3 spare").replace("Binary", "Bounds\n spare <= 1\nBinary"),
        &[],
        194e-14,
    );
}

#[test]
fn a_constant_hides_no_gain() {
    let model = knapsack("93 a + 61 b + 78 c + 102 d + 55 e + 4e14", "- spare");
    for result in results(&model.replace("Binary", "Bounds\n spare <= 0.5\nBinary"), &[]) {
        assert_eq!(number(&result, "objective"), 4e14 + 194.0);
    }
}

#[test]
fn a_second_tier_of_costs_counts_where_a_constant_cancels_the_first() {
    let model = "Minimize\n - bonus - 5e6 p - 4e6 q - 4e6 r - 1e6 s + 9e6\nSubject To\n \
        6 p + 5 q + 5 r + 2 s <= 12\n 3 bonus + 9 p + 4 q + 4 r + 2 s <= 13\nBinary\n bonus p q r s\nEnd\n";
    assert_optimum(model, &[], -1.0);
}

#[test]
fn a_start_beside_a_penalty_is_improved() {
    let model = "Minimize\n 25 van + 1e6 late + 1e6 later\nSubject To\n 4 a + 6 b + 5 c + 8 late >= 9\n \
        7 a + 3 b + 6 c - 5 later <= 11\n 2 a - 3 b + 4 c - 2 late <= 1\nBinary\n a b c van late later\nEnd\n";
    let scratch = Scratch::new();
    let start = scratch.file("start.sol", "a 1\nb 1\nc 0\nvan 1\nlate 0\nlater 0\n");
    assert_optimum(model, &["--start", &start], 0.0);
}

#[test]
fn prices_per_byte_count() {
    let model = "Maximize\n 6e-9 near + 9e-9 far - 4 cheap - 11 dear\nSubject To\n near + far <= 5e9\n \
        near - 5e9 cheap <= 0\n far - 7e9 dear <= 0\nBinary\n cheap dear\nEnd\n";
    assert_optimum(model, &[], 34.0);
}

#[test]
fn a_slight_gain_counts_on_a_large_quantity() {
    let model = |bounds: &str| {
        format!(
            "Maximize\n 1.00000002 sold - bought + n\nSubject To\n sold - bought + n <= 0\n{bounds}Binary\n n\nEnd\n"
        )
    };
    assert_verdict(&model(""), "unbounded");
    for result in results(&model("Bounds\n bought <= 5e6\n"), &[]) {
        assert!((number(&result, "objective") - 0.1).abs() < 1e-6, "{result}");
    }
}

#[test]
fn a_nearly_fixed_column_is_not_fixed() {
    let model = "Maximize\n 3e7 dose + n\nSubject To\n dose + n <= 6.5\nBounds\n dose <= 2e-7\nGeneral\n n\nEnd\n";
    assert_optimum(model, &[], 12.0);
}

#[test]
fn terms_that_cancel_leave_the_rest() {
    let model = "Minimize\n 6e8 out + 17 fee - 6e8 in\nSubject To\n out - in = 0\n fee >= 1\n\
        Bounds\n out = 4e9\nGeneral\n fee\nEnd\n";
    assert_optimum(model, &[], 17.0);
}

#[test]
fn terms_that_cancel_are_not_left_at_a_bound_that_is_no_double() {
    let model = "Minimize\n 9e10 out + 15 fee - 9e8 in\nSubject To\n 100 out - in = 0\n 3 fee >= 1\n\
        Bounds\n 6999999.95 <= out <= 7e6\nGeneral\n fee\nEnd\n";
    assert_optimum(model, &[], 15.0);
}

#[test]
fn what_no_double_can_state_carries_a_warning() {
    // The optimum is 1e9 times a third, but the nearest double to x is 4e-5 away from it.
    let model = "Minimize\n 1e9 x - 1e9 y + z\nSubject To\n 3 x - 3 y + z >= 1\n\
        Bounds\n y = 1e12\n z <= 0.5\nGeneral\n z\nEnd\n";
    for result in results(model, &[]) {
        let is_right = (number(&result, "objective") - 1e9 / 3.0).abs() < 1.0;
        assert!(!is_right && number(&result, "bound") <= 1e9 / 3.0 + 1e-6, "{result}");
        assert!(
            result["warning"].as_str().is_some_and(|it| it.starts_with("not proven")),
            "{result}"
        );
    }
}

#[test]
fn an_optimal_face_closes_though_rounding_lowers_its_bound() {
    let model = "Maximize\n 1e-5 u + c\nSubject To\n\
        -0.00813 u + 574 a - 839 b - 351 d = -6789325745\n\
        -795 a - 178 b >= -1794040816\n 0.00869 u - 267 c - 684 d >= -2500255171\n\
        Bounds\n 1e5 <= u <= 1e12\n -1e7 <= a <= 1e7\n -1e7 <= b <= 1e7\n -1e7 <= c <= 1e7\n\
        1 <= d <= 1e7\nGeneral\n a b c d\nEnd\n";
    assert_optimum(model, &["--time-limit", "60"], 2e7);
}
