//! Each family against enumeration, and against the worked examples of its paper.

mod general;

use std::rc::Rc;

use coppice_model::{Model, Product, Selection, generate};

use super::{
    Aids, Cut, Effort, Inequality, Schedule, Tier, View, filter::make_safe, select, separate,
};
use crate::{
    auxiliary::solutions_below_zero,
    domain::Domain,
    implications::Implications,
    lifting::{linearise, minimisation},
    lp::{Lp, LpStatus},
    problem::Problem,
    structure::{Formulation, Structures},
    testing::{
        Enumeration, INFINITY, assert_close, datum, disguised, lp_of, models, optimum, seeded,
        solve, task,
    },
};

pub const EFFORT: Effort = Effort {
    tableau_rows: 50,
    aggregations: 4,
    cut_length: 100,
    work: 1 << 24,
    rotation: 0,
    tier: Tier::Cheap,
    has_stalled: false,
    is_thorough: true,
    may_search: true,
};

fn problem_of(model: &Model) -> Problem {
    Problem::new(Rc::new(model.clone()), 0, Rc::new(Structures::detect(model)))
}

/// Lends out a view under the LP's own bounds, with every binary probed.
fn with_view<T>(
    problem: &Problem,
    lp: &Lp,
    lift_and_project: u8,
    user: impl FnOnce(&mut View<'_>) -> T,
) -> T {
    let (mut domain, mut implications) = (Domain::new(problem), Implications::default());
    if domain.propagate().is_ok() {
        for &column in &problem.integers {
            if (domain.lower[column], domain.upper[column]) == (0.0, 1.0) {
                implications.probe(&mut domain, column);
            }
        }
    }
    let task = task(&problem.model, &[], None);
    let solve_mip = |model, effort| solutions_below_zero(&task, model, effort);
    let aids = Aids { implications: &implications, solve_mip: &solve_mip, lift_and_project };
    let (lower, upper) = (0..problem.num_columns()).map(|column| lp.bounds(column)).unzip();
    user(&mut View::new(problem, lp, [lower, upper], EFFORT, aids))
}

fn cuts_in(view: &View<'_>, family: &'static str) -> Vec<Rc<Cut>> {
    let cuts = separate(view, &Selection::Only(vec![family]), &mut Schedule::default());
    cuts.into_iter().map(Rc::new).collect()
}

fn cuts_of(family: &'static str, problem: &Problem, lp: &Lp, variant: u8) -> Vec<Rc<Cut>> {
    with_view(problem, lp, variant, |view| cuts_in(view, family))
}

/// Runs a few rounds of one family, and checks each cut on every solution. For some seeds, both happen
/// within the local bounds of a node. Returns how many cuts there were.
fn check_rounds(family: &'static str, model: &Model, seed: u64) -> usize {
    let (problem, mut truth) = (problem_of(model), model.clone());
    let (mut lp, mut solutions, mut count) = (lp_of(model), None, 0);
    let is_wide = |&&at: &&usize| model.upper[at] > 1.0 && seed.is_multiple_of(5);
    for (&column, is_up) in problem.integers.iter().filter(is_wide).zip([true, false]) {
        *(if is_up { &mut truth.lower[column] } else { &mut truth.upper[column] }) = 1.0;
        lp.set_bounds(column, truth.lower[column], truth.upper[column]);
    }
    for _ in 0..3 {
        if lp.solve(INFINITY, u32::MAX) != LpStatus::Optimal {
            break;
        }
        let cuts = cuts_of(family, &problem, &lp, 1 + (seed % 3) as u8);
        for cut in cuts.iter().step_by(1 + cuts.len() / 7) {
            let mut cost = vec![0.0; problem.num_columns()];
            cut.row().entries().for_each(|(column, value)| cost[column] = -value);
            let solutions = solutions.get_or_insert_with(|| Enumeration::new(&truth));
            if let Some((least, point)) = solutions.minimise(&cost) {
                assert!(
                    -least <= cut.upper + 1e-6 * cut.norm,
                    "seed {seed}: {cut:?} cuts off {point:?}"
                );
                count += 1;
            }
        }
        lp.replace_cuts(
            u32::MAX,
            select(cuts, lp.point(), &vec![1.0; lp.point().len()], 20, 1000, 0.99),
        );
    }
    count
}

fn assert_valid(family: &'static str, seeds: u64, draw: impl Fn(u64) -> Model) {
    let check = |seed: u64| {
        let model =
            if seed % 4 < 2 { draw(seed) } else { disguised(&draw(seed), &mut seeded(seed)) };
        check_rounds(family, &model, seed)
    };
    let count: usize = (0..seeds).map(check).sum();
    assert!(count >= 20, "only {count} {family} cuts were checked");
}

#[test]
fn star_cuts_are_valid() {
    assert_valid("star", 100, models::chance_constraint);
}

#[test]
fn lifted_star_cuts_are_valid() {
    assert_valid("lifted_star", 300, models::chance_constraint);
}

#[test]
fn mixing_cuts_are_valid() {
    assert_valid("mixing", 150, models::violation_budget);
}

#[test]
fn market_cuts_are_valid() {
    for family in ["market_bound", "market_cover", "market_lifted"] {
        assert_valid(family, 250, |seed| models::market_choice(seed, false));
    }
}

#[test]
fn blossoms_are_valid() {
    assert_valid("blossom", 200, |seed| models::market_choice(seed, true));
    assert_valid("blossom", 200, |seed| models::market_choice(2 * seed, false));
}

#[test]
fn integer_flow_covers_are_valid() {
    assert_valid("integer_flow_cover", 600, models::integer_vub);
}

#[test]
fn odd_cycles_are_valid() {
    assert_valid("odd_cycle", 100, |seed| minimisation(generate::max_cut(6, 0.7, true, seed)));
    assert_valid("odd_cycle", 100, |seed| {
        let mut model = minimisation(generate::max_cut(6, 0.0, false, seed));
        for columns in (0..6).flat_map(|a| (0..a).map(move |b| [b, a])) {
            let factor = datum(&mut seeded(seed + model.products.len() as u64), -3, 9, true);
            columns.into_iter().for_each(|end| model.cost[end] -= factor / 2.0);
            model.products.push(Product { columns, factor });
        }
        linearise(model)
    });
}

#[test]
fn pigeonhole_cuts_are_valid() {
    assert_valid("pigeonhole", 200, models::colouring);
}

#[test]
fn lot_sizing_covers_are_valid() {
    assert_valid("lot_sizing_cover", 200, models::lot_sizing);
}

#[test]
fn extended_star_cuts_hold_for_whole_chains() {
    let check = |seed: u64| {
        let model = disguised(&models::chance_constraint(seed), &mut seeded(seed));
        let formulation =
            Formulation::new(&model, &Structures::detect(&model), &Selection::Default, &[]);
        let problem = Problem::new(formulation.model.clone(), 0, formulation.structures.clone());
        let (mut lp, mut count) = (lp_of(&problem.model), 0);
        lp.solve(INFINITY, u32::MAX);
        let scenarios = &problem.structures.budgets[0].scenarios;
        for cut in cuts_of("extended_star", &problem, &lp, 2) {
            for failing in 0..1u32 << scenarios.len() {
                let (mut point, mut weight) = (vec![0.0; problem.num_columns()], 0.0);
                for (bit, &(literal, own)) in scenarios.iter().enumerate() {
                    point[literal.column] = literal.column_value(failing >> bit & 1 == 1);
                    weight += own * literal.value(&point);
                }
                formulation.fill_chains(&mut point);
                let within = weight <= problem.structures.budgets[0].limit;
                assert!(!within || cut.violation(&point) <= 1e-6, "seed {seed}: {cut:?}");
            }
            count += 1;
        }
        count
    };
    assert!((0..400).map(check).sum::<usize>() >= 20);
}

/// The cuts of one family at a given point, each scaled so that `unit`'s coefficient has size 1.
fn cuts_at(
    family: &'static str,
    model: &Model,
    point: &[f64],
    unit: usize,
) -> Vec<(Vec<f64>, f64)> {
    let cuts = with_view(&problem_of(model), &lp_of(model), 2, |view| {
        view.values[..point.len()].copy_from_slice(point);
        for row in 0..model.num_rows() {
            view.values[point.len() + row] = model.rows.dot(row, point);
        }
        cuts_in(view, family)
    });
    cuts.iter().map(|cut| scaled(cut, point.len(), unit)).collect()
}

fn scaled(cut: &Cut, columns: usize, unit: usize) -> (Vec<f64>, f64) {
    let mut values = vec![0.0; columns];
    cut.row().entries().for_each(|(column, value)| values[column] = value);
    let size = values[unit].abs();
    let tidy = |value: f64| (value / size * 1e6).round() / 1e6;
    (values.into_iter().map(tidy).collect(), tidy(cut.upper))
}

/// `y + h·z ≥ h` for ten scenarios of which four may fail. Column 0 is `y`.
fn ten_scenarios() -> Model {
    let mut model = Model::default();
    model.add_column(1.0, 0.0, INFINITY, false);
    for height in [20.0, 18.0, 14.0, 11.0, 6.0, 5.0, 4.0, 3.0, 2.0, 1.0] {
        let z = model.add_column(0.0, 0.0, 1.0, true);
        model.add_row(height, [(0, 1.0), (z, height)], INFINITY);
    }
    model.add_row(-INFINITY, (1..=10).map(|z| (z, 1.0)), 4.0);
    model
}

#[test]
fn the_best_star_cut_skips_steps() {
    let point = [10.0, 0.5, 0.7, 0.2, 0.4, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0];
    let expected = vec![-1.0, -6.0, 0.0, -8.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0];
    assert_eq!(cuts_at("star", &ten_scenarios(), &point, 0), [(expected, -20.0)]);
}

#[test]
fn the_lifted_star_cut_has_the_corrected_coefficients() {
    // y + 2z₁ + 4z₂ + 3(1 − z₅) + 5(1 − z₆) ≥ 20
    let point = [12.0, 0.6, 0.5, 0.5, 0.5, 0.9, 1.0, 0.0, 0.0, 0.0, 0.0];
    let expected = vec![-1.0, -2.0, -4.0, 0.0, 0.0, 3.0, 5.0, 0.0, 0.0, 0.0, 0.0];
    assert_eq!(cuts_at("lifted_star", &ten_scenarios(), &point, 0), [(expected, -12.0)]);
}

#[test]
fn the_mixing_cut_of_the_three_row_example() {
    let point = [0.25, 0.25, 0.25, 0.25, 0.5];
    let cuts = cuts_at("mixing", &models::three_covering_rows(), &point, 0);
    assert!(cuts.contains(&(vec![-1.0, -1.0, 0.0, 0.0, -0.5], -1.0)), "{cuts:?}");
}

/// Markets first, then the flows supplier by supplier. A supplier serves the markets in its list.
fn markets(demands: &[f64], suppliers: &[(f64, &[usize])]) -> Model {
    let mut model = Model::default();
    let mut rows: Vec<_> =
        demands.iter().map(|&it| vec![(model.add_column(1.0, 0.0, 1.0, true), it)]).collect();
    for &(supply, served) in suppliers {
        let first = model.num_columns();
        served
            .iter()
            .for_each(|&at| rows[at].push((model.add_column(0.0, 0.0, INFINITY, false), 1.0)));
        model.add_row(-INFINITY, (first..model.num_columns()).map(|flow| (flow, 1.0)), supply);
    }
    rows.into_iter().zip(demands).for_each(|(row, &demand)| _ = model.add_row(demand, row, demand));
    model
}

#[test]
fn the_market_cover_and_its_liftings_match_the_second_example() {
    let model = markets(&[11.0, 19.0, 8.0, 13.0], &[(31.0, &[0, 1, 2, 3]), (20.0, &[0, 1, 2, 3])]);
    let with_t = |z: [f64; 4], t: [f64; 4]| [z, [0.0; 4], t].concat();
    let point = [0.5, 0.1, 0.0, 0.5, 5.5, 17.1, 8.0, 6.5, 0.0, 0.0, 0.0, 0.0];
    let cover = (with_t([-11.0, -19.0, -8.0, -13.0], [-1.0; 4]), -20.0);
    assert_eq!(cuts_at("market_cover", &model, &point, 8), [cover]);
    let lifted = cuts_at("market_lifted", &model, &point, 8);
    assert!(lifted.contains(&(with_t([-7.0, -15.0, -8.0, -9.0], [-1.0; 4]), -16.0)), "{lifted:?}");
    assert!(lifted.contains(&(with_t([-7.0, -14.0, -7.0, -8.0], [-1.0; 4]), -15.0)), "{lifted:?}");

    // t + z₂ + z₄ ≤ 20 for the two markets that take the second supply.
    let point = [1.0, 0.4, 1.0, 0.3, 0.0, 0.0, 0.0, 0.5, 0.0, 11.4, 0.0, 8.6];
    let lifted = cuts_at("market_lifted", &model, &point, 9);
    assert!(
        lifted.contains(&(with_t([0.0, 1.0, 0.0, 1.0], [0.0, 1.0, 0.0, 1.0]), 20.0)),
        "{lifted:?}"
    );
}

const BARE: [(&str, &str); 3] =
    [("heuristics", "none"), ("presolve", "false"), ("reformulations", "none")];

fn root_of(model: &Model, family: &str) -> (f64, f64) {
    let settings = [&BARE[..], &[("cuts", family), ("cut_rounds", "100")]].concat();
    let solved = solve(model, &settings, None).unwrap();
    (solved.lp_bound, solved.root_bound)
}

#[test]
fn a_blossom_closes_the_triangle() {
    let mut model = markets(&[2.0; 3], &[(1.0, &[0, 1]), (1.0, &[1, 2]), (1.0, &[0, 2])]);
    // A cost on one flow keeps the bound from being rounded up.
    model.cost[3] = 1e-7;
    assert_close(root_of(&model, "none").1, 1.5, "without cuts");
    assert_close(root_of(&model, "blossom").1, 2.0, "with blossoms");
}

#[test]
fn blossoms_give_the_hull_for_small_demands() {
    let mut closed = 0;
    for seed in 0..200 {
        let model = models::market_choice(seed, true);
        if let Some((value, _)) = optimum(&model) {
            let (lp_bound, root_bound) = root_of(&model, "blossom");
            assert_close(root_bound, value, &format!("seed {seed}"));
            closed += usize::from(lp_bound < value - 1e-3);
        }
    }
    assert!(closed >= 20);
}

#[test]
fn integer_flow_covers_match_the_worked_examples() {
    let mut model = Model::default();
    for (size, most) in [4.0, 3.0, 6.0, 4.0, 6.0, 2.0]
        .into_iter()
        .zip([2.0, 3.0, 3.0, INFINITY, INFINITY, INFINITY])
    {
        let flow = model.add_column(0.0, 0.0, INFINITY, false);
        let count = model.add_column(0.0, 0.0, most, true);
        model.add_row(-INFINITY, [(flow, 1.0), (count, -size)], 0.0);
    }
    model.add_row(-INFINITY, (0..6).map(|arc| (2 * arc, 1.0)), 15.0);
    let paired = |flows: [f64; 6], counts: [f64; 6], sign: f64| -> Vec<f64> {
        flows.into_iter().zip(counts).flat_map(|(flow, count)| [flow, sign * count]).collect()
    };
    let point = paired([0.0, 0.0, 0.0, 15.0, 0.0, 0.0], [0.0, 0.0, 0.0, 3.75, 0.0, 0.0], 1.0);
    let unbounded = (paired([1.0; 6], [3.0, 3.0, 5.0, 3.0, 5.0, 2.0], -1.0), 3.0);
    assert_eq!(cuts_at("integer_flow_cover", &model, &point, 0), [unbounded]);

    let point = paired([6.0, 9.0, 0.0, 0.0, 0.0, 0.0], [1.5, 3.0, 0.0, 0.0, 0.0, 0.0], 1.0);
    let bounded = (paired([1.0; 6], [2.0, 1.0, 4.0, 2.0, 4.0, 2.0], -1.0), 8.0);
    assert!(cuts_at("integer_flow_cover", &model, &point, 0).contains(&bounded));

    // Where a lifted arc is in use, it takes the better pair of sequence-independent lifting.
    let point = paired([0.0, 0.0, 0.6, 14.4, 0.0, 0.0], [0.0, 0.0, 0.19, 3.6, 0.0, 0.0], 1.0);
    let cuts = cuts_at("integer_flow_cover", &model, &point, 0);
    assert!(cuts.iter().any(|(values, _)| values[4..6] == [0.333333, -1.0]), "{cuts:?}");
}

#[test]
fn a_lot_sizing_cover_closes_the_two_period_example() {
    let mut model = Model::default();
    let setups = [0.0, 1.0].map(|cost| model.add_column(cost, 0.0, 1.0, true));
    let shares = [0.0, 1e-7].map(|cost| model.add_column(cost, 0.0, INFINITY, false));
    model.add_row(1.0, shares.map(|share| (share, 1.0)), 1.0);
    for (share, setup) in shares.into_iter().zip(setups) {
        model.add_row(-INFINITY, [(share, 11.0), (setup, -10.0)], 0.0);
    }
    let (problem, mut lp) = (problem_of(&model), lp_of(&model));
    lp.solve(INFINITY, u32::MAX);
    assert_close(lp.bound(), 0.1, "the LP");
    let cuts = cuts_of("lot_sizing_cover", &problem, &lp, 2);
    lp.replace_cuts(0, cuts);
    lp.solve(INFINITY, u32::MAX);
    assert_close(lp.bound(), 1.0, "with the cover");
}

#[test]
fn the_filter_relaxes_tiny_entries_and_refuses_unsafe_cuts() {
    let mut model = Model::default();
    for upper in [10.0, 10.0, INFINITY] {
        model.add_column(0.0, 0.0, upper, false);
    }
    model.add_row(0.0, [(0, 1.0)], 1.0);
    let (problem, lp) = (problem_of(&model), lp_of(&model));
    let filter = |entries: &[(usize, f64)], upper| {
        let raw = Inequality { entries: entries.to_vec(), upper };
        with_view(&problem, &lp, 2, |view| make_safe(raw, "mir", 10, view))
    };
    let relaxed = filter(&[(0, 1.0), (1, -1e-8)], 1.0).unwrap();
    assert_eq!((relaxed.columns, relaxed.upper), (vec![0], 1.0 + 1e-7));
    assert_eq!(filter(&[(0, 1.0), (2, -1e-8)], 1.0), None);
    assert_eq!(filter(&[(0, f64::NAN)], 1.0), None);
    assert_eq!(filter(&[(0, 1.0)], 1e12), None);
}
