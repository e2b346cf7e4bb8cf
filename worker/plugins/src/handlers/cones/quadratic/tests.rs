use coppice_base::prelude::*;
use coppice_model::{Check, Cone, Indicator, check};
use coppice_testing::{INFINITY, datum, seeded, solve};
use rand::{Rng, rngs::SmallRng};

use super::{
    Perspective, Relaxation,
    dense::Square,
    diagonal::large_diagonal,
    form::{Block, Member},
    newton::{Iterate, Newton, Target},
};
use crate::{complete_precisely, handlers::cones::extend};

const ASSETS: usize = 5;

/// Some dense members, and perhaps one for each column alone.
fn members(random: &mut SmallRng, size: usize, dense: usize, has_own: bool) -> Vec<Member> {
    let mut members = Vec::new();
    for _ in 0..dense {
        let entries = (0..size).map(|at| (at, datum(random, -2, 2, true)));
        members.push((entries.filter(|entry| entry.1 != 0.0).collect(), 0.0));
    }
    members.extend(
        (0..size).filter(|_| has_own).map(|at| (vec![(at, datum(random, 1, 2, true))], 0.0)),
    );
    members
}

fn matrix_of(size: usize, members: Vec<Member>) -> Square {
    Block { columns: (0..size).collect(), members }.form().matrix
}

#[test]
fn the_diagonal_leaves_a_definite_matrix_and_is_as_large_as_the_factor_models_own() {
    for seed in 0..40 {
        let (mut random, size) = (seeded(seed), 10 + seed as usize);
        let mut members = members(&mut random, size, 2, true);
        let units = Vec::from_iter((0..size).map(|_| 10f64.powi(random.random_range(-5..=5))));
        members.iter_mut().flat_map(|it| &mut it.0).for_each(|it| it.1 *= units[it.0]);
        let own = Vec::from_iter(members[2..].iter().map(|it| it.0[0].1.powi(2)));
        let matrix = matrix_of(size, members);
        let found = large_diagonal(&matrix, vec![1.0; size], |_, _| {}).unwrap();
        assert!(matrix.less_diagonal(&found).into_factor().is_some(), "seed {seed}");
        let mean = found.iter().zip(own).map(|(d, own)| (d / own).ln()).sum::<f64>() / size as f64;
        assert!(mean > -0.05, "seed {seed}: {mean}");
    }
}

#[test]
fn a_singular_matrix_has_no_diagonal() {
    for seed in 0..40 {
        let size = 2 + seed as usize;
        let matrix = matrix_of(size, members(&mut seeded(seed), size, size - 1, false));
        assert!(large_diagonal(&matrix, vec![1.0; size], |_, _| {}).is_none(), "seed {seed}");
    }
}

/// The weights are the first columns, their binaries the next, and then comes the risk. By the seed, switches are
/// complemented, indicators or near misses, the matrix is singular, and the risk is limited and not minimised.
fn portfolio(seed: u64) -> Model {
    let (mut random, mut model, fractional) = (seeded(seed), Model::default(), seed % 2 == 1);
    let is_short = seed % 7 == 3;
    for _ in 0..ASSETS {
        let (cost, lower) =
            (datum(&mut random, -3, 1, fractional), if is_short { -2.0 } else { 0.0 });
        model.add_column(cost, lower, 2.0, false);
    }
    let (mut held, mut most_held) = (Vec::new(), f64::from(random.random_range(2..=3)));
    for asset in 0..ASSETS {
        let cost = if seed.is_multiple_of(3) { datum(&mut random, 0, 1, true) } else { 0.0 };
        let literal = Literal {
            column: model.add_column(cost, 0.0, 1.0, true),
            negated: random.random_bool(0.3),
        };
        // With a leak, the column is not zero while its binary is.
        let leak = if seed % 5 == 4 && asset < 2 { 0.05 } else { 0.0 };
        let mut tie = |sign: f64, factor: f64, leak: f64| {
            let (entry, constant) = literal.term(-factor);
            model.add_row(-INFINITY, [(asset, sign), entry], leak - constant);
        };
        if is_short {
            tie(-1.0, 1.5, 0.0);
        } else if random.random_bool(0.4) {
            tie(-1.0, -datum(&mut random, 0, 1, true) / 2.0, 0.0);
        }
        if seed % 11 == 5 {
            let (name, column, value, entries) =
                (String::new(), literal.column, literal.negated, vec![(asset, 1.0)]);
            model.indicators.push(Indicator {
                name,
                column,
                value,
                entries,
                lower: -INFINITY,
                upper: leak,
            });
        } else {
            tie(1.0, 0.5 + datum(&mut random, 0, 1, fractional), leak);
        }
        let (entry, constant) = literal.term(1.0);
        held.push(entry);
        most_held -= constant;
    }
    model.add_row(-INFINITY, held, most_held);
    model.add_row(1.0, (0..ASSETS).map(|at| (at, 1.0)), if seed % 4 == 2 { 1.5 } else { 1.0 });
    let returns = Vec::from_iter((0..ASSETS).map(|at| (at, datum(&mut random, 1, 5, fractional))));
    model.add_row(2.5, returns, INFINITY);
    let is_limited = seed % 3 == 1;
    let risk = model.add_column(if is_limited { 0.0 } else { 1.0 }, 0.0, INFINITY, false);
    if is_limited {
        model.add_row(-INFINITY, [(risk, 1.0), (0, datum(&mut random, 0, 1, true))], 2.0);
    }
    let mut cone = Cone { rotated: true, ..Cone::default() };
    cone.push([(risk, 1.0)], 0.0);
    cone.push([], 1.0);
    for (entries, _) in members(&mut random, ASSETS, 2, !seed.is_multiple_of(8)) {
        cone.push(entries, if seed % 6 == 5 { datum(&mut random, -1, 1, true) } else { 0.0 });
    }
    model.cones.push(cone);
    model
}

/// The best solution of each assignment that has one, with its value.
fn solutions(model: &Model) -> Vec<(f64, Vec<f64>)> {
    let of_code = |code: u32| {
        let mut point = vec![0.0; model.num_columns()];
        (0..ASSETS).for_each(|at| point[ASSETS + at] = f64::from(code >> at & 1));
        let known = |at: usize| model.integer[at];
        let done =
            complete_precisely(model, &mut point, &known, Check::default(), &Stop::default());
        (done.status != LpStatus::Infeasible).then(|| (check(model, &point).unwrap(), point))
    };
    (0..1 << ASSETS).filter_map(of_code).collect()
}

#[test]
fn both_ways_agree_with_enumeration_and_keep_the_optimum() {
    let (mut relaxed, mut stronger) = (0, 0);
    for seed in 0..150 {
        let model = portfolio(seed);
        let best = solutions(&model).into_iter().min_by(|a, b| a.0.total_cmp(&b.0));
        let (expected, point) = best.map_or((INFINITY, None), |it| (it.0, Some(it.1)));
        let mut bounds = Vec::new();
        for way in ["quadratic_nodes", "perspective", "none"] {
            let settings = [("reformulations", way), ("cuts", "none")];
            for known in [None, point.clone()] {
                let solved = solve(&model, &settings, known)
                    .unwrap_or_else(|it| panic!("{seed} {way}: {it:?}"));
                let is_right = solved.value == expected || (solved.value - expected).abs() < 1e-7;
                assert!(is_right, "{seed} {way}: {}, not {expected}", solved.value);
                bounds.push(solved.root_bound);
            }
        }
        relaxed += usize::from(Relaxation::of(&model).is_some());
        stronger += usize::from(bounds[1].min(bounds[3]) > bounds[5] + 1e-3);
    }
    assert!(relaxed > 90 && stronger > 50, "{relaxed} {stronger}");
}

#[test]
fn the_rewrite_keeps_each_solution_and_lets_none_understate_its_risk() {
    for seed in 0..100u64 {
        let model = portfolio(seed);
        let Some(rewritten) = Perspective::of(&model) else {
            assert!(seed.is_multiple_of(8), "seed {seed} has a diagonal");
            continue;
        };
        let (whole, risk) = (extend(rewritten.model.clone()), 2 * ASSETS);
        for (_, mut point) in solutions(&model) {
            let least_risk = Parabola::all(&model)[0].height(&model, &point);
            point.resize(whole.num_columns(), f64::NAN);
            coppice_presolve::Structure::extend_point(&rewritten, &mut point);
            check(&whole, &point).unwrap_or_else(|it| panic!("seed {seed}: {it}"));
            // With the weights and binaries as they are, the added columns allow no less risk than that.
            let mut priced = rewritten.model.clone();
            priced.cost[risk] = 1.0;
            point.truncate(priced.num_columns());
            complete_precisely(
                &priced,
                &mut point,
                &|at| at < risk,
                Check::default(),
                &Stop::default(),
            );
            assert!((point[risk] - least_risk).abs() < 1e-6, "seed {seed}");
        }
    }
}

#[test]
fn any_iterate_bounds_and_fixes_rightly_at_any_node() {
    let mut tight = 0;
    for seed in 0..100u64 {
        let (model, mut random) = (portfolio(seed), seeded(seed));
        let Some(Relaxation { mut program, .. }) = Relaxation::of(&model) else { continue };
        let all = solutions(&model);
        for _ in 0..20 {
            let (mut lower, mut upper) = (model.lower.clone(), model.upper.clone());
            for at in (ASSETS..2 * ASSETS).filter(|_| random.random_bool(0.5)).collect::<Vec<_>>() {
                lower[at] = f64::from(random.random_range(0..=1));
                upper[at] = lower[at];
            }
            let is_within = |point: &[f64]| {
                (ASSETS..2 * ASSETS).all(|at| (lower[at]..=upper[at]).contains(&point[at]))
            };
            let (ranges, limit) =
                (program.ranges(&lower, &upper).unwrap(), datum(&mut random, -3, 3, true));
            let closing = program.aim_below(limit);
            // Such targets stop the method at once, early, or at the optimum.
            let enough = closing + [-1e9, 0.0, 1e3][random.random_range(0..3)];
            let (mut newton, mut at) = (Newton::default(), Iterate::new(&program));
            let target = Target { enough, share_of_way: 1.0, share_of_scale: 1e-9 };
            let own = newton.solve(&program, &ranges, &mut at, target).bound;
            let bound = program.objective_bound(own, &at.duals);
            for (value, point) in all.iter().filter(|it| is_within(&it.1)) {
                assert!(bound <= value + 1e-8, "seed {seed}: {bound} above {value}");
                tight += usize::from(bound > value - 1e-6);
                for ((item, range), gain) in program.items.iter().zip(&ranges).zip(&newton.gains) {
                    let is_against =
                        item.switch.is_some_and(|it| (it.value(point) == 1.0) == (*gain > 0.0));
                    let is_fixed = range.switch[0] < range.switch[1] && gain.abs() > closing - own;
                    assert!(!(is_against && is_fixed) || *value >= limit - 1e-8, "seed {seed}");
                }
            }
        }
    }
    assert!(tight > 100, "{tight}");
}
