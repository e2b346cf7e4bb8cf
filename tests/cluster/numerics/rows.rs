//! Big-M, scaled rows, chains and large integers.

use super::{assert_optimum, assert_verdict, lines, results};
use crate::support::{Scratch, number};

#[test]
fn either_of_two_rows_holds_under_any_big_m() {
    // Each pair asks for the lesser of its two quotients. The largest of those is 37/9.
    let pairs = [[7, 20, 9, 44], [9, 37, 5, 31], [6, 50, 13, 41], [4, 11, 8, 63]];
    for big_m in [1e7, 1e8, 1e10, 1e12] {
        let rows = lines(pairs, |at, [a, b, c, d]| {
            format!(
                " {a} x + {big_m} z{at} >= {b}\n {c} x - {big_m} z{at} >= {}",
                f64::from(d) - big_m
            )
        });
        for bound in ["x <= 90", "x free"] {
            let model = format!(
                "Minimize\n 2 x\nSubject To\n{rows}Bounds\n {bound}\nBinary\n z0 z1 z2 z3\nEnd\n"
            );
            assert_optimum(&model, &[], 74.0 / 9.0);
        }
    }
}

#[test]
fn a_scaled_row_says_the_same() {
    for scale in [1e-9, 1e-7, 1e7, 1e9] {
        let [one, two, three, side] = [1.0, 2.0, 3.0, 19.5].map(|value| value * scale);
        let model = format!(
            "Minimize\n 40 open + 9 dear + 2 n\nSubject To\n {one} cheap + {one} dear >= {side}\n \
            {one} cheap - {} open <= 0\n {two} <= {three} n - {two} open <= {side}\n\
            Binary\n open\nGeneral\n n\nEnd\n",
            16.0 * scale
        );
        assert_optimum(&model, &[], 40.0 + 9.0 * 3.5 + 4.0);
    }
}

#[test]
fn a_chain_that_multiplies_up_has_a_solution() {
    for links in [12, 18] {
        let rows = lines(0..links, |at, _| format!(" x{} - 10 x{at} >= 0", at + 1));
        let model = format!(
            "Minimize\n x{links} + b\nSubject To\n x0 + 0.75 b >= 1\n{rows}Binary\n b\nEnd\n"
        );
        assert_optimum(&model, &[], 0.25 * 10f64.powi(links) + 1.0);
    }
}

#[test]
fn large_integers_miss_no_row_by_a_unit() {
    let (p, q) = (271_828_182_845_i64, 314_159_265_358_i64);
    let model = |shift: i64| {
        let sides = (91 * p + 34 * q + shift, 46 * p + 89 * q);
        format!(
            "Minimize\n p + q\nSubject To\n 91 p + 34 q = {}\n 46 p + 89 q = {}\nGeneral\n p q\nEnd\n",
            sides.0, sides.1
        )
    };
    assert_optimum(&model(0), &[], (p + q) as f64);
    assert_verdict(&model(1), "infeasible");
}

#[test]
fn rounding_in_large_rows_costs_presolve_no_optimum() {
    // The inequality is tight at the optimum, where n is 4,317.
    let model = "Minimize\n 2 n + 2e8 x\nSubject To\n 979 y + 708 n + 589e8 x = 88018649\n \
        589 y + 801e8 x = 93992479\n 356 n - 359 y + 593e8 x >= 48042255\n\
        Bounds\n -1e5 <= y <= 1e5\n n <= 1e5\n x <= 0.001\nGeneral\n n\nEnd\n";
    assert_optimum(model, &[], 200_630.0);
    // Both inequalities are tight at the optimum, and leave only a thin wedge around it.
    let model = "Minimize\n x - 3 m\nSubject To\n 740 x - 455 m = -8026250860\n \
        855 x - 678 n >= -12938336742\n 607 n - 997 m >= 1153287472\n\
        Bounds\n -1e7 <= x <= 1e7\n m <= 1e7\n n <= 1e7\nGeneral\n m n\nEnd\n";
    assert_optimum(model, &[], -20_488_022.0);
}

#[test]
fn cuts_from_nearly_equal_large_weights_keep_a_tight_optimum() {
    // Items a and b fill the second row to the last unit.
    let model = "Maximize\n 13.93 a + 5.59 b + 6.06 c + 13.48 d + 10.22 e + 7.85 f + 3.04 g\nSubject To\n \
        1000000001 a + 2000000008 b + 2000000006 c + 4000000000 d + 1000000007 e + 3000000008 f \
        + 3000000002 g <= 4000000014\n \
        4000000008 a + 1000000005 b + 3000000005 c + 2000000004 d + 1000000009 e + 4000000002 f \
        + 3000000009 g <= 5000000013\nBinary\n a b c d e f g\nEnd\n";
    let scratch = Scratch::new();
    let watching = format!("debug_solution={}", scratch.file("best.sol", "a 1\nb 1\n"));
    assert_optimum(model, &["--set", &watching], 19.52);
}

#[test]
fn a_far_bound_leaves_no_trace_in_a_linear_program() {
    let model = "Maximize\n 10 a - b\nSubject To\n b - 3 c >= -2.1\nBounds\n a <= 4\n -1e9 <= b <= 1e9\n c <= 4\nEnd\n";
    assert_optimum(model, &[], 42.1);
}

#[test]
fn a_side_that_is_nearly_whole_costs_presolve_no_optimum() {
    for scale in [1.0, 1e7] {
        let model = format!(
            "Minimize\n 5 both - 4 a - 4 b + c\nSubject To\n {scale} a + {scale} b - {scale} both <= {}\n \
            a + b + c >= 1\nBounds\n both <= 1\nBinary\n a b c\nEnd\n",
            0.9999995 * scale
        );
        for result in results(&model, &[]) {
            assert!((number(&result, "objective") + 4.0).abs() < 1e-5, "{result}");
        }
    }
}

#[test]
fn free_integers_get_a_verdict() {
    let model = |objective: &str, rows: &str| {
        format!(
            "Minimize\n {objective}\nSubject To\n {rows}\nBounds\n a free\n b free\n c free\n s free\n\
            General\n a b c\nBinary\n z\nEnd\n"
        )
    };
    let impossible = [
        "10 a + 15 b = 8",
        "0.4 a + 0.6 b = 0.7",
        "1 <= 5 a - 10 b <= 4",
        "a + b - 2 c = 1\n a - b = 0",
        "s - 2 a = 0\n s - 4 b - 2 z = 1",
        "1e9 s - 4 a = 0\n 1e9 s - 10 b = 1",
        "14 a + 21 b + 2 z = 4",
    ];
    for rows in impossible {
        assert_verdict(&model("0 a", rows), "infeasible");
        assert_verdict(&model("a", rows), "infeasible");
    }
    assert_optimum(&model("3 z", "10 a + 15 b + z = 6"), &[], 3.0);
    assert_optimum(&model("z + 1", "1000003 a - 999983 b = 7"), &[], 1.0);
}

#[test]
fn duals_are_in_the_users_units() {
    let model = "Minimize\n 3e-12 x + 5e-12 y\nSubject To\n need: 2e-8 x + 2e-8 y >= 8e-8\n most: x <= 1\nEnd\n";
    for result in results(model, &[]) {
        for (row, dual) in [("need", 2.5e-4), ("most", -2e-12)] {
            assert!((number(&result["duals"], row) / dual - 1.0).abs() < 1e-9, "{result}");
        }
    }
}

#[test]
fn wide_integers_beside_tiny_coefficients_stay_in_the_lp() {
    let model = "Minimize\n 2e-6 u - a + b\nSubject To\n\
        -9e-5 u - 0.000251 v - 125 a + 383 b - 985 c = -179977498\n\
        -7.2e-5 u - 0.000598 v + 295 a - 70 b = -239637305\n\
        Bounds\n -1e12 <= u <= 1e12\n -1e12 <= v <= 1e12\n 1 <= a <= 1e6\n b <= 1e6\n -1e6 <= c <= 1e6\n\
        General\n a b c\nEnd\n";
    assert_optimum(model, &["--set", "node_limit=1000"], -2970717.138413338);
}
