//! What the LP claims, held against exact arithmetic and against values that are known.

use coppice_model::Model;
use coppice_testing::{INFINITY, assert_close, datum, models, seeded};
use rand::Rng;

use super::{Lp, LpStatus, cut::Cut};
use crate::{matrix::searchable, numerics::fingerprint};

fn lp_of(model: &Model) -> Lp {
    Lp::new(searchable(model.clone()).into(), 0, Default::default())
}

/// A few rows of all senses. With `harsh`, costs and coefficients span twelve digits.
fn random_lp(seed: u64, harsh: bool) -> Model {
    let (mut random, mut model) = (seeded(seed), Model::default());
    let mut number = |least, most| {
        let power = if harsh && random.random_bool(0.15) { random.random_range(-4..9) } else { 0 };
        format!("{}e{power}", datum(&mut random, least, most, seed % 2 == 1))
            .parse::<f64>()
            .unwrap()
    };
    for column in 0..6 {
        let (lower, upper) =
            [(0.0, INFINITY), (-3.0, 7.0), (0.0, 1e9), (-INFINITY, 4.0)][column % 4];
        model.add_column(number(-3, 9), lower, upper, false);
    }
    for row in 0..3 + seed as usize % 5 {
        let entries: Vec<_> =
            (0..6).map(|at| (at, number(-4, 4))).filter(|it| it.1 != 0.0).collect();
        let side = number(-9, 9);
        let (lower, upper) = [(side, INFINITY), (-INFINITY, side), (side, side)][row % 3];
        model.add_row(lower, entries, upper);
    }
    model
}

#[test]
fn exact_arithmetic_agrees_with_the_simplex_method_on_tame_numbers() {
    let mut seen = Vec::new();
    for seed in 0..600 {
        let (model, context) = (random_lp(seed, false), format!("seed {seed}"));
        let (mut rounded, mut cold) = (lp_of(&model), lp_of(&model));
        let status = rounded.solve(INFINITY, u32::MAX - 1);
        assert_eq!(cold.solve_exactly(), Some(status), "{context}");
        if status == LpStatus::Optimal {
            assert_close(cold.bound(), rounded.bound(), &context);
            let value = coppice_model::check(&model, cold.point()).unwrap();
            assert_close(value, cold.bound(), &context);
        }
        seen.push(status);
    }
    for status in [LpStatus::Optimal, LpStatus::Infeasible, LpStatus::Unbounded] {
        assert!(seen.iter().filter(|&&it| it == status).count() > 5, "{status:?}");
    }
}

#[test]
fn no_claim_on_harsh_numbers_goes_beyond_the_exact_answer() {
    for seed in 0..2000 {
        let model = random_lp(seed, true);
        let (mut lp, mut exact) = (lp_of(&model), lp_of(&model));
        let (claim, truth) = (lp.solve(INFINITY, u32::MAX), exact.solve_exactly().unwrap());
        match claim {
            // A point within the tolerance may exist where no exact one does.
            LpStatus::Optimal if truth == LpStatus::Infeasible => {}
            LpStatus::Optimal => {
                assert_eq!(truth, claim, "seed {seed}");
                assert!(lp.bound() <= exact.bound() + 1e-12 * exact.bound().abs(), "seed {seed}");
            }
            _ => assert_eq!(claim, truth, "seed {seed}"),
        }
    }
}

#[test]
fn a_chain_that_multiplies_up_is_feasible() {
    for links in [12, 17, 40] {
        let mut model = Model::default();
        let mut last = model.add_column(0.0, 0.5, INFINITY, false);
        for link in 1..=links {
            let next = model.add_column(f64::from(link == links), 0.0, INFINITY, false);
            model.add_row(0.0, [(next, 1.0), (last, -7.0)], INFINITY);
            last = next;
        }
        let mut lp = lp_of(&model);
        assert_eq!(lp.solve(INFINITY, u32::MAX), LpStatus::Optimal);
        assert_close(lp.bound(), 0.5 * 7f64.powi(links), "the chain");
    }
}

#[test]
fn a_slight_gain_without_end_is_unbounded() {
    let mut model = Model::default();
    let [x, y] = [1.0, -1.0 - 1e-10].map(|cost| model.add_column(cost, 0.0, INFINITY, false));
    model.add_row(-INFINITY, [(y, 1.0), (x, -1.0)], 3.0);
    assert_eq!(lp_of(&model).solve(INFINITY, u32::MAX), LpStatus::Unbounded);
}

#[test]
fn two_roundings_of_one_equation_do_not_contradict_each_other() {
    let mut model = Model::default();
    let [x, y] = [0.0, -1.0].map(|cost| model.add_column(cost, 0.0, 5.0, false));
    for scale in [1.0, std::f64::consts::PI] {
        model.add_row(2.1 * scale, [(x, 0.3 * scale), (y, 0.7 * scale)], 2.1 * scale);
    }
    let mut lp = lp_of(&model);
    assert_eq!(lp.solve_exactly(), Some(LpStatus::Optimal));
    assert_close(lp.bound(), -3.0, "the best y");
}

#[test]
fn a_side_of_rounding_alone_contradicts_nothing() {
    for rate in [1.0, 4.0 / 3.0, std::f64::consts::PI] {
        let mut model = Model::default();
        let [x, y] = [-1.0, -1.0].map(|cost| model.add_column(cost, 0.0, 5.0, false));
        model.add_row(-INFINITY, [(x, 1.0), (y, 1.0)], 4.0);
        model.add_row(-INFINITY, [(x, rate)], -f64::EPSILON);
        let mut lp = lp_of(&model);
        assert_eq!(lp.solve_exactly(), Some(LpStatus::Optimal), "{rate}");
        assert_close(lp.bound(), -4.0, "the best y");
    }
}

#[test]
fn a_huge_switch_holds_once_it_is_fixed_and_looks_fractional_until_then() {
    let mut model = Model::default();
    let (x, z) =
        (model.add_column(3.0, 0.0, INFINITY, false), model.add_column(0.0, 0.0, 1.0, true));
    model.add_row(25.0, [(x, 11.0), (z, 1e12)], INFINITY);
    model.add_row(46.0 - 1e12, [(x, 11.0), (z, -1e12)], INFINITY);
    let mut lp = lp_of(&model);
    assert_eq!(lp.solve(INFINITY, u32::MAX - 1), LpStatus::Optimal);
    assert!((0.01..0.99).contains(&lp.point()[z]) && lp.bound() <= 0.0);
    for (value, side) in [(0.0, 25.0), (1.0, 46.0)] {
        lp.set_bounds(z, value, value);
        assert_eq!(lp.solve(INFINITY, u32::MAX - 1), LpStatus::Optimal);
        assert!((lp.bound() - 3.0 * side / 11.0).abs() < 1e-10, "{}", lp.bound());
    }
}

#[test]
fn stored_ids_and_fingerprints_never_change() {
    assert_eq!(Cut::new("mir", vec![1, 4], vec![0.5, -2.0], 3.0).id, 2_756_751_821_103_890_725);
    assert_eq!(fingerprint(&models::three_covering_rows()), 3_565_398_887_932_665_791);
}

#[test]
fn a_basis_from_the_interior_point_or_the_primal_method_leaves_no_pivot_to_make() {
    let (mut optimal, mut solved) = (0, [0, 0]);
    for seed in 0..300 {
        let model = searchable(random_lp(seed, false));
        let mut cold = lp_of(&model);
        let is_optimal = cold.solve(INFINITY, u32::MAX) == LpStatus::Optimal;
        let bases = [super::interior_basis(&model, &mut || true), lp_of(&model).primal_basis(None)];
        optimal += usize::from(is_optimal);
        for (basis, solved) in bases.into_iter().zip(&mut solved) {
            // Either may give up, since the dual simplex method goes on beside them.
            let (Some(basis), mut warm) = (basis, lp_of(&model)) else { continue };
            assert!(is_optimal, "seed {seed}");
            warm.set_basis(&basis);
            assert_eq!((warm.solve(INFINITY, u32::MAX), warm.pivots), (LpStatus::Optimal, 0));
            assert_close(warm.bound(), cold.bound(), seed);
            *solved += 1;
        }
    }
    assert!(
        optimal > 25 && solved.iter().all(|it| 10 * it >= 9 * optimal),
        "{solved:?} of {optimal}"
    );
}

#[test]
fn the_bound_of_an_unfinished_solve_never_passes_the_optimum() {
    let mut unfinished = 0;
    for seed in 0..1500 {
        let mut model = searchable(random_lp(seed, seed % 3 == 0));
        model.lower.iter_mut().for_each(|lower| *lower = lower.max(-50.0));
        model.upper.iter_mut().for_each(|upper| *upper = upper.min(50.0));
        let (mut exact, mut lp) = (lp_of(&model), lp_of(&model));
        if exact.solve_exactly() != Some(LpStatus::Optimal) {
            continue;
        }
        for _ in 0..20 {
            let has_ended = lp.advance(1, None);
            let bound = lp.interim_bound(&model.lower, &model.upper);
            assert!(bound <= exact.bound() + 1e-9 * bound.abs().max(1.0), "seed {seed}");
            unfinished += usize::from(!has_ended && bound.is_finite());
        }
    }
    assert!(unfinished > 100, "{unfinished}");
}
