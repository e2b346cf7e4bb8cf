//! The general families: validity, the worked examples of their papers, and their effect alone.

use coppice_base::prelude::*;
use coppice_testing::{
    INFINITY, assert_close, lp_of, models, optimum, seeded, solve, solved_value,
};
use rand::Rng;

use super::{
    cardinality_flow_cover::Lifting,
    corner::Corner,
    filter::make_safe,
    lift_and_project::{Tableau, Walk},
    master_equality::Polar,
    mir_closure::{Separation, search_multipliers},
    precedence_cover::Theta,
    sequential_merge, two_row,
};
use crate::testing::{
    BARE, EFFORT, assert_valid, cuts_at, cuts_of, problem_of, root_bounds, scaled, with_view,
};

type Draw = fn(u64) -> Model;

/// Per family, the kind of model that it is made for.
const HOMES: [(&str, Draw); 18] = [
    ("gomory", models::general),
    ("mir", models::general),
    ("cover", models::knapsacks),
    ("flow_cover", models::single_node),
    ("cut_set", models::fixed_charge_network),
    ("clique", models::packing),
    ("implied_bound", models::general),
    ("zero_half", models::packing),
    ("lift_and_project", models::general),
    ("mir_closure", models::general),
    ("exact_knapsack", models::knapsacks),
    ("precedence_cover", models::precedences),
    ("cardinality_flow_cover", models::grouped_flows),
    ("two_row", models::deviations),
    ("sequential_merge", models::deviations),
    ("master_equality", models::deviations),
    ("odd_path", models::vertex_cover),
    ("conic_mir", models::deviations),
];

macro_rules! validity {
    ($($family:ident: $($seeds:literal $kind:ident),+;)+) => {
        mod keeps_every_solution {
            $(#[test]
            fn $family() {
                $(super::assert_valid(stringify!($family), $seeds, super::models::$kind);)+
            })+
        }
    };
}

validity! {
    gomory: 300 general, 60 single_node, 60 knapsacks;
    mir: 300 general, 60 single_node, 60 lot_sizing;
    cover: 400 knapsacks, 400 general;
    flow_cover: 800 single_node, 400 general;
    cut_set: 800 fixed_charge_network;
    clique: 400 packing, 400 crowded_knapsacks;
    implied_bound: 400 general, 100 knapsacks;
    zero_half: 200 packing, 300 knapsacks;
    lift_and_project: 400 general, 60 single_node, 60 deviations;
    mir_closure: 100 general, 20 knapsacks;
    exact_knapsack: 600 general, 200 knapsacks, 100 deviations;
    precedence_cover: 600 precedences;
    cardinality_flow_cover: 400 grouped_flows;
    two_row: 1500 general, 400 deviations;
    sequential_merge: 300 general, 100 deviations, 60 knapsacks;
    master_equality: 300 general, 100 deviations;
    odd_path: 400 vertex_cover;
    conic_mir: 300 deviations;
}

#[test]
fn each_family_alone_raises_a_root_bound_and_keeps_the_optimum() {
    assert!(super::all().iter().all(|family| HOMES.iter().any(|home| home.0 == family.name)));
    for (family, draw) in HOMES {
        let mut raised = 0;
        for seed in 0..60 {
            let model = draw(seed);
            let Some((best, point)) = optimum(&model) else { continue };
            let variant = (1 + seed % 3).to_string();
            let root = |cuts| {
                let settings = [&BARE[..], &[("cuts", cuts), ("lift_and_project", &variant)]];
                let context = format!("{cuts}, seed {seed}");
                let solved =
                    solve(&model, &settings.concat(), Some(point.clone())).expect(&context);
                assert_close(solved.value, best, &context);
                solved
            };
            let (with, without) = (root(family), root("none"));
            let is_raised = with.root_bound > without.root_bound + 1e-3;
            raised += usize::from(is_raised && with.cuts.contains_key(family));
        }
        assert!(raised > 0, "{family} never raised a bound");
    }
}

/// Columns are `(cost, upper, integer)` from zero, and rows are dense `≥` rows.
fn small(columns: &[(f64, f64, bool)], rows: &[(&[f64], f64)]) -> Model {
    let mut model = Model::default();
    columns.iter().for_each(|it| _ = model.add_column(it.0, 0.0, it.1, it.2));
    for &(entries, lower) in rows {
        let entries = entries.iter().copied().enumerate();
        model.add_row(lower, entries.filter(|it| it.1 != 0.0), INFINITY);
    }
    model
}

/// The cuts of one family at the LP's optimum, scaled so that `unit`'s coefficient has size 1.
fn cuts_at_optimum(family: &'static str, model: &Model, unit: usize) -> Vec<(Vec<f64>, f64)> {
    let mut lp = lp_of(model);
    assert_eq!(lp.solve(INFINITY, u32::MAX), LpStatus::Optimal);
    let cuts = cuts_of(family, &problem_of(model), &lp, 2);
    cuts.iter().map(|cut| scaled(cut, model.num_columns(), unit)).collect()
}

#[track_caller]
fn assert_all_close(found: &[f64], expected: &[f64]) {
    assert_eq!(found.len(), expected.len());
    found.iter().zip(expected).for_each(|(&a, &b)| assert_close(a, b, format!("{found:?}")));
}

/// The depth of the cut on column 0 in the LP's basis, and after each pivot.
fn depths(model: &Model, variant: u8) -> Vec<f64> {
    let mut lp = lp_of(model);
    lp.solve(INFINITY, u32::MAX);
    with_view(&problem_of(model), &lp, variant, |view| {
        view.start_family(u64::MAX / 2);
        let Some(row) = view.fractional_rows().iter().find(|row| row.variable == 0) else {
            return Vec::new();
        };
        let tableau = Tableau::new(view, |_| 1.0);
        let mut walk = Walk::new(view, &tableau, 0, &row.multipliers);
        let mut parts = vec![walk.depth_parts()];
        while walk.find_pivot() {
            walk.pivot();
            parts.push(walk.depth_parts());
        }
        parts.into_iter().map(|(above, below)| above / below).collect()
    })
}

#[test]
fn one_pivot_turns_gomorys_cut_into_the_deepest() {
    let rows: [(&[f64], f64); 3] =
        [(&[1.0, -2.0], -2.0), (&[3.0, -2.0], -1.0), (&[-3.0, -3.0], -6.0)];
    let model = small(&[(0.0, 1.0, true), (-1.0, INFINITY, false)], &rows);
    for variant in 1..=3 {
        assert_all_close(&depths(&model, variant), &[-1.0 / 7.0, -3.0 / 20.0]);
    }
    assert_eq!(cuts_at_optimum("gomory", &model, 1), [(vec![0.0, 1.0], 1.0)]);
    assert!(cuts_at_optimum("lift_and_project", &model, 1).contains(&(vec![-0.5, 1.0], 0.5)));
}

/// The value of the cut-generating LP for `x₀ ≤ 0 ∨ x₀ ≥ 1` over free columns and `≥` rows.
fn deepest(model: &Model, point: &[f64]) -> f64 {
    let mut lp = Model::default();
    let (mut balances, mut sides) = (vec![Vec::new(); point.len()], Vec::new());
    for row in 0..model.num_rows() {
        let slack = model.rows.dot(row, point) - model.row_lower[row];
        for (cost, sign) in [(slack, 1.0), (0.0, -1.0)] {
            let multiplier = lp.add_column(cost, 0.0, INFINITY, false);
            signed(&model.rows, row, sign).for_each(|(at, it)| balances[at].push((multiplier, it)));
            sides.push((multiplier, sign * model.row_lower[row]));
        }
    }
    let [down, up] = [-point[0], 0.0].map(|cost| lp.add_column(cost, 0.0, INFINITY, false));
    balances[0].extend([(down, -1.0), (up, -1.0)]);
    sides.push((up, -1.0));
    balances.into_iter().chain([sides]).for_each(|row| _ = lp.add_row(0.0, row, 0.0));
    lp.add_row(1.0, (0..lp.num_columns()).map(|column| (column, 1.0)), 1.0);
    optimum(&lp).unwrap().0
}

#[test]
fn the_pivots_reach_the_optimum_of_the_cut_generating_lp() {
    let (mut walks, mut reached, mut improved) = (0, 0, 0);
    for seed in 0..200 {
        let (mut random, mut model) = (seeded(seed), Model::default());
        for column in 0..4 {
            model.add_column(random.random_range(-1.0..1.0), -INFINITY, INFINITY, column == 0);
        }
        for _ in 0..20 {
            let entries: Vec<_> = (0..4).map(|at| (at, random.random_range(-1.0..1.0))).collect();
            model.add_row(0.5 * entries[0].1 - 0.3, entries, INFINITY);
        }
        let mut lp = lp_of(&model);
        if lp.solve(INFINITY, u32::MAX) == LpStatus::Optimal
            && (0.05..0.95).contains(&lp.point()[0])
        {
            let (best, depths) = (deepest(&model, lp.point()), depths(&model, 1 + seed as u8 % 2));
            let last = depths[depths.len() - 1];
            assert!(last >= best - 1e-7 && depths.is_sorted_by(|a, b| a > b), "seed {seed}");
            walks += 1;
            reached += usize::from(last <= 0.99 * best);
            improved += usize::from(depths.len() > 1);
        }
    }
    assert!(walks > 50 && 10 * reached >= 9 * walks && improved > 20, "{reached} of {walks}");
}

#[test]
fn the_mir_closure_needs_a_negative_multiplier() {
    let rows: [(&[f64], f64); 2] = [(&[-1.0, -4.0], -4.0), (&[-1.0, 4.0], 0.0)];
    let model = small(&[(-1.0, INFINITY, false), (0.0, INFINITY, true)], &rows);
    assert!(cuts_at_optimum("mir_closure", &model, 0).contains(&(vec![1.0, 0.0], 0.0)));
    let mut lp = lp_of(&model);
    lp.solve(INFINITY, u32::MAX);
    let separation = with_view(&problem_of(&model), &lp, 2, |view| Separation::new(view).model);
    assert_close(solved_value(&separation, &[]), -0.25, "the sub-MIP");
    with_view(&problem_of(&model), &lp, 2, |view| {
        let mut cuts = Vec::new();
        view.start_family(EFFORT.work);
        search_multipliers(view, &mut cuts);
        assert!(cuts.iter().any(|cut| cut.is_violated(view)));
    });
}

#[test]
fn the_exact_knapsack_cut_is_the_cover() {
    let model = small(&[(0.0, 1.0, true); 4], &[(&[-8.0, -7.0, -6.0, -4.0], -22.0)]);
    assert_eq!(cuts_at("exact_knapsack", &model, &[1.0, 1.0, 1.0, 0.25], 0), [(vec![1.0; 4], 3.0)]);
}

#[test]
fn exact_knapsack_cuts_give_the_hull_of_one_row() {
    for seed in 0..100 {
        let mut model = models::knapsacks(seed);
        model.truncate_rows(1);
        model.upper[..2].fill(3.0);
        // A continuous column that relaxes the row, at a price.
        let overflow = model.add_column(2.5, 0.0, INFINITY, false);
        let entries: Vec<_> = model.rows.row(0).chain([(overflow, -1.0)]).collect();
        let capacity = model.row_upper[0];
        model.truncate_rows(0);
        model.add_row(-INFINITY, entries, capacity);
        let (best, bound) = (optimum(&model).unwrap().0, root_bounds(&model, "exact_knapsack").1);
        assert!((best - bound).abs() < 0.02, "seed {seed}: {bound}, not {best}");
    }
}

#[test]
fn precedences_lift_the_cover_further() {
    let theta = Theta::new(vec![8.0, 7.0, 6.0, 4.0], 22.0);
    let values = [5.0, 6.0, 8.0, 13.0, 19.0].map(|it| theta.at(it));
    assert_all_close(&values, &[0.0, 0.5, 1.0, 2.0, 3.0]);
    let weights = [8.0, 7.0, 6.0, 4.0, 6.0, 6.0, 5.0, 8.0].map(|weight| -weight);
    let mut model = small(&[(0.0, 1.0, true); 8], &[(&weights, -22.0)]);
    for (child, parent) in [(5, 4), (4, 1), (7, 6), (6, 1)] {
        model.add_row(0.0, [(parent, 1.0), (child, -1.0)], INFINITY);
    }
    let point = [0.8, 0.8, 0.8, 0.8, 0.1, 0.0, 0.0, 0.0];
    let expected = vec![1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 0.0, 2.0];
    assert_eq!(cuts_at("precedence_cover", &model, &point, 0), [(expected, 3.0)]);
}

#[test]
fn a_full_group_lifts_the_flow_cover_further() {
    let lifting = Lifting::new([9.0, 7.0, 6.0, 3.0, 2.0, 2.0].into_iter(), 5.0);
    let pairs = |capacity, conflicts: &[f64]| -> Vec<f64> {
        lifting.pairs(capacity, conflicts).into_iter().flat_map(<[f64; 2]>::from).collect()
    };
    assert_all_close(&pairs(12.0, &[]), &[0.0, 0.0, -20.0 / 7.0, 5.0 / 7.0, -6.0, 1.0]);
    assert_all_close(&pairs(3.0, &[2.0]), &[0.0, 2.0 / 3.0]);
    assert_all_close(&pairs(12.0, &[2.0]), &[0.0, 1.0 / 3.0, -3.0, 5.0 / 6.0]);
}

#[test]
fn a_triangle_proves_what_no_splits_do() {
    let rows: [(&[f64], f64); 3] =
        [(&[1.0, 0.0, -1.0], 0.0), (&[0.0, 1.0, -1.0], 0.0), (&[-1.0, -1.0, -1.0], -2.0)];
    let model =
        small(&[(0.0, INFINITY, true), (0.0, INFINITY, true), (-1.0, INFINITY, false)], &rows);
    assert!(cuts_at_optimum("two_row", &model, 2).contains(&(vec![0.0, 0.0, 1.0], 0.0)));
}

#[test]
fn every_body_keeps_the_integer_points_of_the_second_example() {
    let rays = [[2.0, 1.0], [1.0, 1.0], [-3.0, 2.0], [0.0, -1.0], [1.0, -2.0]];
    let corner = Corner::continuous([0.25, 0.5], &rays.map(|ray| ray.map(|entry| -entry)));
    let bodies = two_row::BODIES.iter().map(|body| two_row::coefficients(&corner, body));
    for (at, cut) in [vec![2.0, 2.0, 4.0, 1.0, 12.0 / 7.0]].into_iter().chain(bodies).enumerate() {
        let mut model =
            small(&cut.iter().map(|&it| (it, INFINITY, false)).collect::<Vec<_>>(), &[]);
        for (row, fraction) in corner.fractions.into_iter().enumerate() {
            let integer = model.add_column(0.0, -4.0, 4.0, true);
            let entries = rays.iter().enumerate().map(|(at, ray)| (at, -ray[row]));
            let entries = entries.filter(|it| it.1 != 0.0).chain([(integer, 1.0)]);
            model.add_row(fraction, entries, fraction);
        }
        let least = optimum(&model).unwrap().0;
        assert!(least >= 1.0 - 1e-9 && (at > 0 || least <= 1.0 + 1e-9), "cut {at}: {least}");
    }
}

#[test]
fn splits_beat_triangles_as_often_as_the_paper_says() {
    let mut random = seeded(0);
    // The shares of draws in which a split, and the first triangle, has the better score.
    let mut shares = |rays: usize| {
        let mut wins = [0.0; 2];
        for _ in 0..20_000 {
            let fractions = [0; 2].map(|_| random.random_range(0.0..1.0));
            let angles = (0..rays).map(|_| random.random_range(0.0..std::f64::consts::TAU));
            let rays = Vec::from_iter(angles.map(|it| [it.cos(), it.sin()]));
            let corner = Corner::continuous(fractions, &rays);
            let split = two_row::score(&two_row::split(&corner, 0)).1;
            let triangle = two_row::score(&two_row::coefficients(&corner, two_row::BODIES[0])).1;
            wins[0] += f64::from(split < triangle - 1e-9) / 20_000.0;
            wins[1] += f64::from(triangle < split - 1e-9) / 20_000.0;
        }
        wins
    };
    let ([split, triangle], [split_of_many, _]) = (shares(1), shares(200));
    assert!((split - 0.426).abs() < 0.015 && (triangle - 0.25).abs() < 0.015, "{split} {triangle}");
    assert!((0.8..0.97).contains(&split_of_many), "{split_of_many}");
}

#[test]
fn the_sequential_merge_of_the_first_example() {
    let corner = Corner::continuous([0.7, 0.3], &[[10.0 / 7.0, -1.0], [1.0, 1.0]]);
    assert_all_close(&sequential_merge::merge(&corner, 1), &[3.0 / 7.0, 2.0]);
    let rows: [(&[f64], f64); 2] = [
        (&[-7.0 / 17.0, 7.0 / 17.0], -154.0 / 85.0),
        (&[-7.0 / 17.0, -10.0 / 17.0], -359.0 / 170.0),
    ];
    let model = small(&[(-1.0, INFINITY, true); 2], &rows);
    assert!(cuts_at_optimum("sequential_merge", &model, 0).contains(&(vec![1.0, 1.0], 4.0)));
}

#[test]
fn the_master_equality_facet_of_the_smallest_example() {
    // Two facets have the value ¼ at this point, and a small weight picks one.
    let facet = Polar::new(3, 1).most_violated(&[0.0, 1e-3, 0.0, 0.0, 0.0, 0.5, 0.0]).0.unwrap();
    assert_all_close(&facet, &[0.0, -0.5, 0.5, 0.0, 1.0, 0.5, 1.5]);
}

#[test]
fn an_odd_path_closes_the_gap_of_three_vertices() {
    let columns = [(1.0, INFINITY, true), (2.0, INFINITY, false), (1.0, INFINITY, true)];
    let model = small(&columns, &[(&[1.0, 1.0, 0.0], 0.5), (&[0.0, 1.0, 1.0], 1.0)]);
    let cuts = cuts_at("odd_path", &model, &[0.0, 0.5, 0.5], 0);
    assert_eq!(cuts, [(vec![-1.0, -2.0, -1.0], -2.0)]);
    assert_all_close(&<[f64; 2]>::from(root_bounds(&model, "odd_path")), &[1.5, 2.0]);
}

#[test]
fn odd_paths_give_the_hull_on_bipartite_graphs() {
    for seed in 0..100 {
        let (mut random, mut model) = (seeded(seed), Model::default());
        for column in 0..8 {
            let integer = column % 4 < 2;
            model.add_column(random.random_range(1.0..4.0), 0.0, INFINITY, integer);
        }
        for (left, right) in (0..16).map(|pair| (pair / 4, 4 + pair % 4)) {
            let side = f64::from(random.random_range(-3..=5)) / 2.0;
            model.add_row(side, [(left, 1.0), (right, 1.0)], INFINITY);
        }
        let bound = root_bounds(&model, "odd_path").1;
        assert_close(bound, optimum(&model).unwrap().0, seed);
    }
}

#[test]
fn conic_rounding_matches_both_examples() {
    let columns = [(0.0, INFINITY, true), (1.0, INFINITY, false)];
    let model = small(&columns, &[(&[1.0, 1.0], 4.0 / 3.0), (&[-1.0, 1.0], -4.0 / 3.0)]);
    assert_eq!(cuts_at_optimum("conic_mir", &model, 0), [(vec![1.0, -3.0], 0.0)]);
    for k in [3.0, 50.0] {
        let rows: [(&[f64], f64); 2] = [(&[k, -1.0], -1.0), (&[-k, -1.0], -k - 1.0)];
        let model = small(&[(0.0, 1.0, true), (-1.0, INFINITY, false)], &rows);
        assert_eq!(cuts_at_optimum("conic_mir", &model, 1), [(vec![0.0, 1.0], 1.0)]);
    }
}

#[test]
fn the_filter_relaxes_tiny_entries_and_refuses_unsafe_cuts() {
    let mut model = Model::default();
    for upper in [10.0, 10.0, INFINITY] {
        model.add_column(0.0, 0.0, upper, false);
    }
    model.add_row(0.0, [(0, 1.0)], 1.0);
    let (problem, lp) = (problem_of(&model), lp_of(&model));
    let filter = |entries: &[Entry], upper| {
        let raw = Inequality { entries: entries.to_vec(), upper };
        with_view(&problem, &lp, 2, |view| make_safe(raw, "mir", 10, view))
    };
    let relaxed = filter(&[(0, 1.0), (1, -1e-8)], 1.0).unwrap();
    assert_eq!((relaxed.columns, relaxed.upper), (vec![0], 1.0 + 1e-7));
    assert_eq!(filter(&[(0, 1.0), (2, -1e-8)], 1.0), None);
    assert_eq!(filter(&[(0, f64::NAN)], 1.0), None);
    assert_eq!(filter(&[(0, 1.0)], 1e12), None);
}

/// A cancel is heeded between two rounds, so a round must be short however dense the conflicts are.
#[test]
fn the_search_for_cliques_keeps_to_its_allowance() {
    let mut model = small(&[(-1.0, 1.0, true); 80], &[]);
    for (one, other) in (0..80).flat_map(|one| (0..one).map(move |other| (one, other))) {
        model.add_row(-INFINITY, [(one, 1.0), (other, 1.0)], 1.0);
    }
    let mut lp = lp_of(&model);
    lp.solve(INFINITY, u32::MAX);
    let work_within = |allowance: u64| {
        with_view(&problem_of(&model), &lp, 2, |view| {
            view.start_family(allowance);
            super::clique::separate(view, &mut Vec::new());
            view.work()
        })
    };
    assert!(work_within(1) < work_within(EFFORT.work));
}

#[test]
fn a_parity_argument_over_all_rows_closes_the_gap() {
    for seed in 0..6 {
        let model =
            coppice_presolve::minimisation(coppice_model::generate::parity_orientation(151, seed));
        let model = coppice_testing::shuffled(&model, &mut seeded(seed));
        assert_eq!(
            crate::testing::root_bounds(&model, "zero_half").1.round(),
            -150.0,
            "seed {seed}"
        );
    }
    let small =
        |seed| coppice_presolve::minimisation(coppice_model::generate::parity_orientation(3, seed));
    assert_valid("zero_half", 40, small);
}
