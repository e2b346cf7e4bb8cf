//! What the tests of cuts and rewrites share.

use std::{rc::Rc, sync::Arc};

use coppice_base::prelude::*;
use coppice_model::Selection;
use coppice_presolve::{Formulation, Structures};
use coppice_search::solutions_below_zero;
use coppice_testing::{
    Enumeration, INFINITY, assert_close, best_value, config, disguised, lp_of, seeded, solve,
};

use crate::{
    cuts::{Schedule, select, separate},
    registry::plugins_for,
    structures::detect,
};

/// Coefficients and a side.
pub type Dense = (Vec<f64>, f64);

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

pub fn problem_of(model: &Model) -> Problem {
    Problem::new(Arc::new(model.clone()), 0)
}

/// Lends out a view under the LP's own bounds, with every binary probed.
pub fn with_view<T>(
    problem: &Problem,
    lp: &Lp,
    lift_and_project: u8,
    user: impl FnOnce(&mut View) -> T,
) -> T {
    let (mut domain, mut implications) = (Domain::new(problem), Implications::default());
    if domain.propagate().is_ok() {
        for &column in &problem.integers {
            if (domain.lower[column], domain.upper[column]) == (0.0, 1.0) {
                implications.probe(&mut domain, column);
            }
        }
    }
    let config = config(&problem.model, &[], None);
    let solve_mip = |model, effort| solutions_below_zero(&config, model, effort);
    let aids = Aids { implications: &implications, solve_mip: &solve_mip, lift_and_project };
    let (lower, upper) = (0..problem.num_columns()).map(|column| lp.bounds(column)).unzip();
    user(&mut View::new(problem, lp, [lower, upper], EFFORT, aids))
}

pub fn cuts_in(view: &View, family: &'static str, structures: &Structures) -> Vec<Rc<Cut>> {
    let families = plugins_for(structures, &config(&Model::default(), &[], None)).separators;
    let cuts = separate(view, &families, &Selection::Only(vec![family]), &mut Schedule::default());
    cuts.into_iter().map(Rc::new).collect()
}

pub fn cuts_of(family: &'static str, problem: &Problem, lp: &Lp, variant: u8) -> Vec<Rc<Cut>> {
    with_view(problem, lp, variant, |view| cuts_in(view, family, &detect(&problem.full)))
}

/// Runs a few rounds of one family, and checks each cut on every solution. For some seeds, both happen
/// within the local bounds of a node. Returns how many cuts there were.
pub fn check_rounds(family: &'static str, model: &Model, seed: u64) -> usize {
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

pub fn assert_valid(family: &'static str, seeds: u64, draw: impl Fn(u64) -> Model) {
    let check = |seed: u64| {
        let model =
            if seed % 4 < 2 { draw(seed) } else { disguised(&draw(seed), &mut seeded(seed)) };
        check_rounds(family, &model, seed)
    };
    let count: usize = (0..seeds).map(check).sum();
    assert!(count >= 20, "only {count} {family} cuts were checked");
}

/// The cuts of one family at a given point, each scaled so that `unit`'s coefficient has size 1.
pub fn cuts_at(family: &'static str, model: &Model, point: &[f64], unit: usize) -> Vec<Dense> {
    let cuts = with_view(&problem_of(model), &lp_of(model), 2, |view| {
        view.values[..point.len()].copy_from_slice(point);
        for row in 0..model.num_rows() {
            view.values[point.len() + row] = model.rows.dot(row, point);
        }
        cuts_in(view, family, &detect(model))
    });
    cuts.iter().map(|cut| scaled(cut, point.len(), unit)).collect()
}

pub fn scaled(cut: &Cut, columns: usize, unit: usize) -> Dense {
    let mut values = vec![0.0; columns];
    cut.row().entries().for_each(|(column, value)| values[column] = value);
    let size = values[unit].abs();
    let tidy = |value: f64| (value / size * 1e6).round() / 1e6;
    (values.into_iter().map(tidy).collect(), tidy(cut.upper))
}

pub const BARE: [(&str, &str); 3] =
    [("heuristics", "none"), ("presolve", "false"), ("reformulations", "none")];

pub fn lp_value(model: &Model) -> f64 {
    let mut lp = lp_of(model);
    lp.solve(INFINITY, u32::MAX);
    lp.bound()
}

pub fn rewritten(model: &Model, methods: &[&'static str], activity_bounds: &[f64]) -> Model {
    let methods = Selection::Only(methods.to_vec());
    Model::clone(&Formulation::new(model, &detect(model), &methods, activity_bounds).model)
}

/// The rewritten model must have the same optimum, and now and then a better LP.
pub fn assert_equivalent(draw: impl Fn(u64) -> Model, rewrite: impl Fn(&Model) -> Model) {
    let mut stronger = 0;
    for seed in 0..160 {
        let model = disguised(&draw(seed), &mut seeded(seed));
        let new = rewrite(&model);
        let [before, after] = [&model, &new].map(best_value);
        assert_close(after, before, seed);
        stronger += usize::from(lp_value(&new) > lp_value(&model) + 1e-4);
    }
    assert!(stronger >= 5, "only {stronger} LPs improved");
}

pub fn root_bounds(model: &Model, family: &str) -> (f64, f64) {
    let settings = [&BARE[..], &[("cuts", family), ("cut_rounds", "100")]].concat();
    let solved = solve(model, &settings, None).unwrap();
    (solved.lp_bound, solved.root_bound)
}
