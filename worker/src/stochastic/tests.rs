//! The three methods against each other and against enumeration.

use std::{rc::Rc, sync::Arc};

use coppice_model::{Datum, Model, Scenario, extensive_form};
use rand::Rng;

use super::{Outcome, Team, TwoStage, cglp, lead};
use crate::{
    prepare::Root,
    reduction::Reduction,
    search::Budget,
    testing::{INFINITY, assert_close, datum, disguised, optimum, seeded, solve, task},
};

/// Four links and one further column in the first stage. The seed decides which columns are integers, and
/// whether a first stage can leave a scenario without a solution.
fn program(seed: u64, scenarios: usize) -> Model {
    let (mut random, mut core) = (seeded(seed), Model::default());
    let (has_binary_links, has_integer_recourse) = (seed % 4 != 3, seed % 4 < 2);
    let mut number = |least, most| datum(&mut random, least, most, seed % 2 == 1);
    for at in 0..5 {
        core.add_column(
            number(1, 9),
            0.0,
            if has_binary_links { 1.0 } else { 2.0 },
            has_binary_links || at < 2,
        );
    }
    for at in 0..3 {
        core.add_column(number(-6, 4), 0.0, 1.0 + f64::from(at), has_integer_recourse && at < 2);
    }
    let slack =
        core.add_column(20.0, 0.0, if seed.is_multiple_of(3) { 0.0 } else { INFINITY }, false);
    core.add_row(1.0, (0..5).map(|at| (at, 1.0)), 4.0);
    for _ in 0..3 {
        let mut entries: Vec<_> = (0..4).map(|at| (at, number(1, 5))).collect();
        entries.extend(
            (5..8).map(|at| (at, number(-7, 3))).chain([(slack, 1.0)]).filter(|it| it.1 != 0.0),
        );
        core.add_row(0.0, entries, INFINITY);
    }
    core.add_row(1.0, [(5, 2.0), (6, 2.0), (7, 0.5), (slack, 1.0)], 3.5);
    let mut scenario = |_| {
        let mut changes: Vec<_> = (1..4).map(|row| (Datum::RowLower(row), number(-3, 8))).collect();
        changes.extend([(Datum::Cost(5), number(-9, 2)), (Datum::Entry(1, 0), number(1, 9))]);
        Scenario { probability: 1.0 / scenarios as f64, changes }
    };
    extensive_form(&core, (5, 1), &Vec::from_iter((0..scenarios).map(&mut scenario))).unwrap()
}

/// The optimum, and the cuts by family.
fn decompose(model: &Model, settings: &[(&str, &str)]) -> (f64, crate::host::CutCounts) {
    let (task, base) = (task(model, settings, None), Rc::new(model.clone()));
    let team = Rc::new(Team::new(TwoStage::of(&base).unwrap(), task.clone()));
    let mut root = Root::new(Reduction::new(base));
    match lead(&team, &task, None, &mut root).unwrap() {
        Outcome::Unsuitable => {
            return (solve(model, &[], None).unwrap().value, root.news.cuts_added);
        }
        Outcome::Closed => {}
        Outcome::Open(mut search, open, _) => {
            assert!(search.explore(open, Budget::UNLIMITED).unwrap().is_empty());
            root.news = search.news;
        }
    }
    (task.host.incumbent_value(), root.news.cuts_added)
}

#[test]
fn all_methods_agree_with_the_extensive_form() {
    let variants: [&[(&str, &str)]; 4] = [
        &[("method", "scenario")],
        &[("method", "l_shaped")],
        &[("method", "l_shaped"), ("alternating_cuts", "false")],
        &[("method", "l_shaped"), ("alternating_cuts", "false"), ("cglp", "false")],
    ];
    let mut families = std::collections::BTreeSet::new();
    for seed in 0..240 {
        let model = program(seed, if seed < 24 { 2 } else { 6 });
        let expected = match seed < 24 {
            true => optimum(&model).map_or(INFINITY, |best| best.0),
            false => solve(&model, &[], None).unwrap().value,
        };
        for settings in variants {
            let (found, cuts) = decompose(&model, settings);
            assert_close(found, expected, &format!("seed {seed}, {settings:?}"));
            families.extend(cuts.into_keys());
        }
    }
    for family in ["benders", "feasibility", "integer_l_shaped", "no_good"] {
        assert!(families.contains(family), "{family} never ran");
    }
}

#[test]
fn a_disguised_extensive_form_is_recognised_and_keeps_its_optimum() {
    for seed in 0..40 {
        let model = disguised(&program(seed, 8), &mut seeded(seed));
        let found = TwoStage::of(&Rc::new(model.clone())).unwrap();
        assert_eq!((found.blocks.len(), found.linking.len()), (8, 4), "seed {seed}");
        let expected = solve(&model, &[], None).unwrap().value;
        assert_close(
            decompose(&model, &[("method", "l_shaped")]).0,
            expected,
            &format!("seed {seed}"),
        );
    }
}

/// The paper's example: the plain cut is 4x₁ + 4x₂ − 4, and the better one 4x₁ + 2x₂ − 2.
#[test]
fn the_cut_generating_lp_uses_a_known_neighbour() {
    let falls = cglp::falls(2, 4.0, &[(vec![1], 2.0)], &Arc::default());
    assert_close(falls[0], 4.0, "the unknown side");
    assert_close(falls[1], 2.0, "the known side");
}

#[test]
fn no_generated_cut_exceeds_what_is_known_at_any_vertex() {
    let flipped = |code: usize| Vec::from_iter((0..4).filter(|bit| code >> bit & 1 == 1));
    for seed in 0..300 {
        let mut random = seeded(seed);
        let values: Vec<_> = (0..16)
            .map(|_| random.random_bool(0.6).then(|| random.random_range(0.0..9.0)))
            .collect();
        let visits: Vec<_> =
            (1..16).filter_map(|code| Some((flipped(code), values[code]?))).collect();
        let falls = cglp::falls(4, 5.0, &visits, &Arc::default());
        for (code, known) in values.iter().enumerate().skip(1) {
            let height = 5.0 - flipped(code).iter().map(|&at| falls[at]).sum::<f64>();
            assert!(height <= known.unwrap_or(0.0) + 1e-9, "seed {seed}, vertex {code}");
        }
    }
}
