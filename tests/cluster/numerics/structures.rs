//! Structures with harsh numbers, and models that nearly have one.

use super::{assert_optimum, lines};

#[test]
fn a_deferred_row_bounds_the_objective() {
    let model = "Minimize\n - 2 y1 + y2\nSubject To\n a1 + a2 = 1\n b1 + b2 = 1\n \
        7 a1 + 7 b1 - 9 y1 <= 0\n 7 a2 + 7 b2 - 9 y2 <= 0\n y1 - 4 a1 <= 0\nGeneral\n y1 y2\nEnd\n";
    assert_optimum(model, &[], -8.0);
}

#[test]
fn a_switch_keeps_its_allowance() {
    let model = "Minimize\n move - 60 u - 60 v\nSubject To\n up - move = 3\n down + move = 3\n \
        up + 1e11 u <= 100000000003\n down + 1e11 v <= 100000000003\nBinary\n u v\nEnd\n";
    assert_optimum(model, &[], -120.0);
}

#[test]
fn a_mixing_set_may_have_any_capacity() {
    // The stock covers the first demand, and the two larger ones each need a setup or a backlog.
    for capacity in ["100", "1e6", "1e9"] {
        let rows = lines([21.4, 30.7, 33.2], |t, side| {
            format!(" s + r{t} + x{t} >= {side}\n x{t} - {capacity} y{t} <= 0")
        });
        let model = format!(
            "Minimize\n 8 s + 20 r0 + 3 r1 + 20 r2 + x0 + x1 + x2 + 300 y0 + 300 y1 + 10 y2\n\
            Subject To\n{rows}Binary\n y0 y1 y2\nEnd\n"
        );
        assert_optimum(&model, &[], 8.0 * 21.4 + 3.0 * 9.3 + 10.0 + 11.8);
    }
}

#[test]
fn a_budget_lets_just_its_scenarios_fail() {
    for (probability, budget) in
        [(0.125, 0.374_999), (1e-7, 2e-7), (1e-12, 2.5e-12), (0.0166667, 0.0333333)]
    {
        let rows = lines(1..=14, |at, height| format!(" x + 90 z{at} >= {}", 5 * height));
        let weights = lines(0..14, |at, _| format!(" + {probability} z{at}"));
        let binaries = lines(0..14, |at, _| format!(" z{at}"));
        let model = format!(
            "Minimize\n x\nSubject To\n{rows}{weights} <= {budget}\nBinary\n{binaries}End\n"
        );
        assert_optimum(&model, &[], 60.0);
    }
}

#[test]
fn a_scenario_may_have_a_second_big_m() {
    // One scenario may fail. The highest counts only while `bonus` is taken, which is not worth 11 · 9.
    for big_m in [1e6, 1e7, 1e10] {
        let rows = lines([44, 47, 52, 38, 41], |at, height| format!(" x - {height} z{at} >= 0"));
        let model = format!(
            "Minimize\n 11 x - 4 bonus\nSubject To\n{rows} x - 56 z5 - {big_m} bonus >= -{big_m}\n \
            z0 + z1 + z2 + z3 + z4 + z5 >= 5\nBinary\n z0 z1 z2 z3 z4 z5 bonus\nEnd\n"
        );
        assert_optimum(&model, &[], 11.0 * 47.0);
    }
}

#[test]
fn a_scenario_of_a_two_stage_program_may_have_a_big_m() {
    // With one unit bought, the demands 6 and 9 are left short by 3 and 6, and the third is waived for 20.
    for (big_m, method) in [("1e6", "l_shaped"), ("1e9", "l_shaped"), ("1e9", "scenario")] {
        let rows = lines([6, 9, 30], |s, demand| {
            format!(" 3 buy + short{s} + {big_m} waive{s} >= {demand}\n short{s} - spare{s} <= 40")
        });
        let model = format!(
            "Minimize\n 5 buy + 2 short0 + 2 short1 + 2 short2 + 20 waive0 + 20 waive1 + 20 waive2\n\
            + spare0 + spare1 + spare2\nSubject To\n{rows}Binary\n buy waive0 waive1 waive2\nEnd\n"
        );
        assert_optimum(&model, &["--set", &format!("method={method}")], 5.0 + 6.0 + 12.0 + 20.0);
    }
}

#[test]
fn an_integer_flow_that_is_a_quotient_of_tiny_numbers_comes_back_whole() {
    let model = "Minimize
 x0 + 2 x1 + 3 x2 + x3 + 2 x4 + 85 x5 + 66 x6 + 17 x7
Subject To
 x0 - x3 = 1
 x1 + x3 - x4 = 3
 1e-8 x2 + 1e-8 x4 = 6e-8
 x0 - 10 x5 <= 0
 x1 - 10 x6 <= 0
 x2 - 10 x7 <= 0
Generals
 x4
Binary
 x5 x6 x7
End
";
    for result in super::results(model, &[]) {
        assert_eq!(result["solution"]["x4"], 6.0, "{result}");
    }
}
