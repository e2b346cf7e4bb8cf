//! General constraints, against enumeration.

use rand::{Rng, SeedableRng, rngs::SmallRng};

use crate::support::{Cluster, Scratch, assert_optimal, is_close, number, run, solve};

/// Through points of rising x, and on beyond both ends.
fn interpolate(points: &[(f64, f64)], x: f64) -> f64 {
    let piece = points[1..points.len() - 1].iter().filter(|point| point.0 < x).count();
    let (from, to) = (points[piece], points[piece + 1]);
    from.1 + (x - from.0) * (to.1 - from.1) / (to.0 - from.0)
}

#[test]
fn random_general_constraints_agree_with_enumeration() {
    let (cluster, scratch) = (Cluster::with_workers(1), Scratch::new());
    let names = ["x", "y", "a", "b", "most", "least", "size", "both", "either", "curve"];
    for seed in 0..40 {
        let random = &mut SmallRng::seed_from_u64(seed);
        let mut draw = || f64::from(random.random_range(-30..30)) / 10.0;
        let ([costs, weights], constant) = ([(); 2].map(|()| names.map(|_| draw())), draw());
        let [curve, mut cost_curve] = [(); 2].map(|()| [-1.5, 0.0, 0.7, 2.0].map(|x| (x, draw())));
        let (sense, sign) = if seed % 2 == 0 { ("Min", 1.0) } else { ("Max", -1.0) };
        if seed % 3 == 0 {
            cost_curve.iter_mut().for_each(|point| point.1 = sign * point.0 * point.0);
        }
        let sum = |factors: [f64; 10]| {
            Vec::from_iter((0..10).map(|at| format!("{:+} {}", factors[at], names[at]))).join(" ")
        };
        let list = |points: [(f64, f64); 4]| points.map(|it| format!("{it:?}")).join(" ");
        let ranges = match seed % 4 < 2 {
            true => "Bounds\n -3 <= x <= 3\n -3 <= y <= 3",
            false => " -3 <= x <= 3\n -3 <= y <= 3\nBounds\n x free\n y free",
        };
        let text = format!(
            "{sense}\n {}\nst\n {} <= 1.005\n{ranges}\n most free\n least free\n curve free\nGeneral\n x y\n\
             PWLObj\n y: {}\nGeneral Constraints\n most = MAX ( x , y , {constant} )\n least = MIN ( x , curve )\n \
             size = ABS ( least )\n both = AND ( a , b )\n either = OR ( a , b )\n curve = PWL ( y ) : {}\nEnd\n",
            sum(costs),
            sum(weights),
            list(cost_curve),
            list(curve)
        );
        let values = (0..196).filter_map(|at| {
            let [x, y, a, b] = [at % 7 - 3, at / 7 % 7 - 3, at / 49 % 2, at / 98].map(f64::from);
            let (most, curve) = (x.max(y).max(constant), interpolate(&curve, y));
            let point =
                [x, y, a, b, most, x.min(curve), x.min(curve).abs(), a * b, a.max(b), curve];
            let dot = |factors: [f64; 10]| (0..10).map(|at| factors[at] * point[at]).sum::<f64>();
            let objective = dot(costs) - costs[1] * y + interpolate(&cost_curve, y);
            (dot(weights) <= 1.005).then_some(sign * objective)
        });
        let (model, solution) = (scratch.file("m.lp", &text), scratch.path("m.sol"));
        let result = cluster.run(&["submit", &model, "--json", "--solution", &solution]).json();
        let Some(best) = values.reduce(f64::min) else {
            assert_eq!(result["status"], "infeasible", "{text}");
            continue;
        };
        assert_optimal(&result, sign * best);
        assert!(
            result["solution"].as_object().unwrap().keys().all(|it| names.contains(&it.as_str()))
        );
        let verdict = run(&["check", &model, &solution]).expect(0).stdout;
        let checked = verdict.split_whitespace().last().unwrap().parse().unwrap();
        assert!(is_close(checked, number(&result, "objective")), "{verdict}: {result}");
    }
}

#[test]
fn a_jump_has_its_two_values_and_none_between() {
    let scratch = Scratch::new();
    let text = "Min\n y\nst\n y >= 2\nBounds\n x = 1\nGeneral Constraints\n y = PWL ( x ) : (0, 0) (1, 1) (1, 4) (2, 5)\nEnd\n";
    let model = scratch.file("m.lp", text);
    assert_optimal(&solve(&model, &[]), 4.0);
    run(&["check", &model, &scratch.file("end.sol", "x 1\ny 4\n")]).expect(0);
    run(&["check", &model, &scratch.file("between.sol", "x 1\ny 2\n")]).expect(1);
}

#[test]
fn absolute_values_of_free_variables_need_no_tree() {
    let each = |line: fn(i32) -> String| String::from_iter((0..41).map(line));
    let text = format!(
        "Min\n{}st\n{}Bounds\n{}General Constraints\n{}End\n",
        each(|at| format!(" + size{at}\n")),
        each(|at| format!(" error{at} + median = {at}\n")),
        each(|at| format!(" error{at} free\n")),
        each(|at| format!(" size{at} = ABS ( error{at} )\n"))
    );
    assert_optimal(&solve(&Scratch::new().file("m.lp", &text), &["--node-limit", "5"]), 420.0);
}
