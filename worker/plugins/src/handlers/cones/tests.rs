use coppice_base::prelude::*;
use coppice_model::{Cone, check};
use coppice_search::Root;
use coppice_testing::{INFINITY, assert_close, config, datum, seeded, solve, solved_value};
use rand::Rng;

/// Minimises `c·x + t` over three integers, with `t` at least the norm of some affine members, or for a
/// rotated cone their squares over `2(x₀ + 3)`. So each assignment has a value in closed form.
fn fit(seed: u64) -> Model {
    let (mut random, mut model) = (seeded(seed), Model::default());
    let mut number = |least, most| datum(&mut random, least, most, seed % 2 == 1);
    (0..3).for_each(|_| _ = model.add_column(number(-2, 2), -2.0, 3.0, true));
    let mut cone = Cone { rotated: seed % 4 > 1, ..Cone::default() };
    cone.push([(model.add_column(1.0, -INFINITY, INFINITY, false), 1.0)], 0.0);
    if cone.rotated {
        cone.push([(0, 1.0)], 3.0);
    }
    for _ in 0..=seed / 4 % 5 {
        let entries: Vec<_> =
            (0..3).map(|at| (at, number(-4, 4))).filter(|it| it.1 != 0.0).collect();
        cone.push(entries, number(-7, 7));
    }
    model.cones.push(cone);
    model
}

fn enumerated(model: &Model) -> (f64, Vec<f64>) {
    let cone = &model.cones[0];
    let points = (0..216).map(|code| {
        let mut point: Vec<f64> = [1, 6, 36].map(|place| f64::from(code / place % 6 - 2)).into();
        let tail = cone.heads()..cone.members.len();
        let squares: f64 = tail.map(|member| cone.member(member, &point).powi(2)).sum();
        point.push(if cone.rotated { squares / (2.0 * (point[0] + 3.0)) } else { squares.sqrt() });
        (check(model, &point).unwrap(), point)
    });
    points.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap()
}

#[test]
fn cone_programs_agree_with_enumeration_and_keep_their_optimum() {
    let mut rounded = 0;
    for seed in 0..300 {
        let (model, context) = (fit(seed), format!("seed {seed}"));
        let (best, point) = enumerated(&model);
        assert_close(solve(&model, &[], None).expect(&context).value, best, &context);
        let audited = solve(&model, &[("cuts", "conic_mir")], Some(point)).expect(&context);
        assert_close(audited.value, best, &context);
        rounded += usize::from(audited.cuts.contains_key("conic_mir"));
    }
    assert!(rounded > 30);
}

/// Minimises `cost·x` over the unit ball around the origin, with free continuous columns.
fn ball(cost: &[f64]) -> Model {
    let (mut model, mut cone) = (Model::default(), Cone::default());
    cone.push([], 1.0);
    for &cost in cost {
        cone.push([(model.add_column(cost, -INFINITY, INFINITY, false), 1.0)], 0.0);
    }
    model.cones.push(cone);
    model
}

#[test]
fn free_columns_are_bounded_by_the_cone_alone() {
    let mut random = seeded(0);
    for size in [1, 2, 3, 30] {
        let cost: Vec<f64> = (0..size).map(|_| random.random_range(-3.0..3.0)).collect();
        let norm = cost.iter().map(|it| it * it).sum::<f64>().sqrt();
        assert_close(solved_value(&ball(&cost), &[]), -norm, "the ball");
    }
}

#[test]
fn a_point_of_a_huge_ball_passes_the_absolute_check() {
    let mut random = seeded(1);
    for radius in [1e3, 1e4, 1e5, 1e6] {
        let cost: Vec<f64> = (0..5).map(|_| random.random_range(-3.0..3.0)).collect();
        let (norm, mut model) = (cost.iter().map(|it| it * it).sum::<f64>().sqrt(), ball(&cost));
        model.cones[0].constants[0] = radius;
        assert_close(solved_value(&model, &[]), -norm * radius, "the ball");
    }
}

#[test]
fn a_plane_beside_the_ball_is_infeasible() {
    let mut model = ball(&[1.0; 3]);
    model.add_row(1.74, (0..3).map(|column| (column, 1.0)), INFINITY);
    assert_eq!(solved_value(&model, &[]), INFINITY);
}

/// `2·a·b ≥ y²`, with `b` fixed at 1 unless it is `open`.
fn parabola([a, y]: [f64; 2], open: bool) -> Model {
    let (mut model, mut cone) = (Model::default(), Cone { rotated: true, ..Cone::default() });
    let columns = [
        (a, 0.0, INFINITY),
        (0.0, 1.0, if open { INFINITY } else { 1.0 }),
        (y, -INFINITY, INFINITY),
    ];
    for (cost, lower, upper) in columns {
        cone.push([(model.add_column(cost, lower, upper, false), 1.0)], 0.0);
    }
    model.cones.push(cone);
    model
}

#[test]
fn unbounded_is_said_only_of_a_direction_within_the_cones() {
    let is_unbounded = |model: Model| {
        let mut root = Root::new(model.clone().into());
        root.process(&config(&model, &[], None)).map(|_| root.unbounded)
    };
    assert_close(solved_value(&parabola([1e-3, -1.0], false), &[]), -500.0, "far out");
    assert_eq!(is_unbounded(parabola([0.0, -1.0], true)), Ok(true));
    // This one has no least value, but no ray either.
    let doubt = is_unbounded(parabola([0.0, -1.0], false));
    assert!(
        matches!(&doubt, Err(Abort::Fatal(cause)) if cause.contains("cannot tell")),
        "{doubt:?}"
    );
}

#[test]
fn a_convex_solve_is_accurate_at_any_scale_with_free_columns() {
    for (seed, radius) in (0..).zip([1e-6, 1e-3, 1.0, 1e3, 1e5].repeat(6)) {
        let mut random = seeded(seed);
        let cost = Vec::from_iter((0..2 + seed).map(|_| random.random_range(-3.0..3.0)));
        let (norm, mut model) = (cost.iter().map(|it| it * it).sum::<f64>().sqrt(), ball(&cost));
        let cone = &mut model.cones[0];
        cone.constants[0] = radius;
        if seed % 3 > 0 {
            // The same optimum, as that of a quadratic objective or under a quadratic row.
            let (price, limit) =
                [(norm / radius, INFINITY), (0.0, radius * radius / 2.0)][seed as usize % 3 - 1];
            let mut cone = Cone { rotated: true, ..Cone::default() };
            cone.push([(model.add_column(price, 0.0, limit, false), 1.0)], 0.0);
            cone.push([], 1.0);
            (0..cost.len()).for_each(|at| cone.push([(at, 1.0)], 0.0));
            model.cones[0] = cone;
        }
        let found = solve_convex(&model, Default::default(), &Stop::default()).expect("a point");
        let miss = |(value, cost): (&f64, &f64)| (value / radius + cost / norm).abs();
        assert!(found.point.iter().zip(&cost).map(miss).all(|it| it < 1e-7), "seed {seed}");
        let optimum = -norm * radius * if seed % 3 == 1 { 0.5 } else { 1.0 };
        let shares = [found.value, found.bound].map(|it| it / optimum - 1.0);
        assert!(
            shares[0].abs() < 1e-9 && (-1e-14..1e-8).contains(&shares[1]),
            "seed {seed}: {shares:?}"
        );
    }
}

#[test]
fn a_square_in_disguise_becomes_a_parabola_with_the_same_points() {
    for seed in 0..100 {
        let (mut random, mut model, mut cone) = (seeded(seed), Model::default(), Cone::default());
        let mut number = |least, most| datum(&mut random, least, most, true);
        let (factor, size) = (number(1, 3), 0.01 * number(1, 300));
        let [height, free] = [(1.0, INFINITY, false), (0.0, 2.0, seed % 2 == 0)]
            .map(|(cost, reach, integer)| model.add_column(cost, -reach, reach, integer));
        // With a hair's difference, the twin is none.
        let twin = factor * [1.0, -1.0, 1.0 + 1e-9][seed as usize % 3];
        cone.push([(height, factor)], number(2, 3));
        cone.push([(height, twin)], number(-1, 1));
        cone.push([(free, size)], 0.0);
        model.cones.push(cone);
        let mut own = model.clone();
        let units = super::normalise_parabolas(&mut own).columns;
        let [parabola] = Parabola::all(&own)[..] else {
            assert_eq!((seed % 3, own), (2, model));
            continue;
        };
        let mut point = [0.0, number(-2, 2)];
        point[0] = parabola.height(&own, &point) * units.first().map_or(1.0, |it| it.1);
        let (head, norm) = model.cones[0].sides(&point);
        assert!((head - norm).abs() < 1e-12 && seed % 3 < 2, "seed {seed}");
    }
}
