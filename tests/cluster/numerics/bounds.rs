//! Bounds that lie far out.

use crate::support::{Scratch, assert_optimal, solve};

#[test]
fn a_huge_bound_costs_presolve_no_optimum() {
    let model = "\
Minimize
 -0 x0 +6 x1 +6 x2 +20 x3 -4 x4 +15 x5 +3 x6 +23 x7 +5 x8 +10 x9 +5 x10 +18 x11
Subject To
 -5.3 x1 +3.8 x7 +0.3 x8 -5.3 x11 <= -3
 -4.9 x6 -2.3 x7 +8.9 x8 +0.1 x9 <= -12.499999999999996
 +0.2 x0 +7 x1 +11.8 x3 +5.2 x4 +8.8 x5 +11.2 x9 <= 39.199999999999996
 39.2 <= +11.1 x0 +2.5 x8 +1 x10 <= 44.2
 +2.3 x1 -4.1 x2 -2.7 x7 +2.1 x11 <= 6.699999999999999
 +1 x0 -1000 x1 <= 0
 +1 x2 -100000000 x3 <= 0
 +1 x4 -10000 x5 <= 0
 +1 x6 -1000000 x7 <= 0
 +1 x8 -10000000 x9 <= 0
 +1 x10 -10000 x11 <= 0
Bounds
 x0 <= 4.0
 x1 <= 1.0
 x2 <= 1e9
 x3 <= 1.0
 x4 <= 1.0
 x5 <= 1.0
 x6 <= 1e9
 x7 <= 1.0
 x8 <= 20.0
 x9 <= 1.0
 x10 <= 4.0
 x11 <= 1.0
Generals
 x0 x1 x3 x4 x5 x7 x8 x9 x10 x11
End
";
    assert_optimal(&solve(&Scratch::new().file("m.lp", model), &["--gap", "0"]), 89.204_081_6);
}

#[test]
fn a_huge_bound_still_binds() {
    // Without the bound on `x`, the first would be unbounded and the second would open `b`.
    let models = [
        ("x + b\nSubject To\n x - y + b <= 3\n", 1e8 + 1.0),
        ("x - 2e8 b\nSubject To\n x - y - 9e8 b <= 0\n y + b <= 7\n", 7.0),
    ];
    for (rows, optimum) in models {
        let text = format!("Maximize\n {rows}Bounds\n x <= 1e8\nBinary\n b\nEnd\n");
        assert_optimal(&solve(&Scratch::new().file("m.lp", &text), &[]), optimum);
    }
}

#[test]
fn a_rounded_bound_from_presolve_does_not_make_the_exact_lp_infeasible() {
    // No more of `x8` is needed than a third of its demand, which is no double.
    let model = "Minimize
 460e9 x1 + 4 x2 + 2 x3 + 16 x4 + 6 x5 + 6 x6 + 14 x7 + 4 x8 + 2 x9 + 23 x10 + 5 x11 + 6 x12 + 14 x13
Subject To
 x0 - x2 >= -30e9
 50e9 x1 - x3 >= -20e9
 x2 + 3 x3 + x4 >= 60e9
 x0 - x5 >= -30e9
 50e9 x1 - x6 >= -30000000005
 3 x5 + x6 + x7 >= 110e9
 x8 - x0 <= 0
 x9 - 50e9 x1 <= 0
 3 x8 + 3 x9 + x10 >= 70000000001
 x0 - x11 >= 0
 50e9 x1 - x12 >= -20e9
 2 x11 + 2 x12 + x13 >= 142.5e9
Bounds
 x0 <= 150e9
 x1 <= 4
Generals
 x1
End
";
    assert_optimal(&solve(&Scratch::new().file("m.lp", model), &[]), 709_583_333_334.666_6);
}
