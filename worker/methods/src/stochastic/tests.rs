//! The three methods against each other and against enumeration.

use std::{rc::Rc, sync::Arc};

use coppice_base::prelude::*;
use coppice_model::{Datum, Method, Scenario, extensive_form};
use coppice_search::Root;
use coppice_testing::{
    INFINITY, assert_close, best_value, config, datum, disguised, seeded, shuffled, solved_value,
};
use rand::Rng;

use super::{Kind, Question, Team, TwoStage, block::Block, cglp, lead, means::Means};
use crate::stochastic::l_shaped::Outcome;

/// Four links and one further column in the first stage. The seed decides which columns are integers, and
/// whether a first stage can leave a scenario without a solution.
fn program(seed: u64, scenarios: usize) -> Model {
    program_with(seed, scenarios, true)
}

/// Without random costs, all scenarios are of one family.
fn program_with(seed: u64, scenarios: usize, has_random_costs: bool) -> Model {
    let (mut random, mut core) = (seeded(seed), Model::default());
    let (has_binary_links, has_integer_recourse) = (seed % 4 != 3, seed % 4 < 2);
    let mut number = |least, most| datum(&mut random, least, most, seed % 2 == 1);
    for at in 0..5 {
        let upper = if has_binary_links { 1.0 } else { 2.0 };
        core.add_column(number(1, 9), 0.0, upper, has_binary_links || at < 2);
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
    let mut scenario = |place: usize| {
        let mut changes: Vec<_> = (1..4).map(|row| (Datum::RowLower(row), number(-3, 8))).collect();
        changes.extend([(Datum::Cost(5), number(-9, 2)), (Datum::Entry(1, 0), number(1, 9))]);
        changes.retain(|change| has_random_costs || change.0 != Datum::Cost(5));
        Scenario { probability: (2 * place + 1) as f64 / scenarios.pow(2) as f64, changes }
    };
    extensive_form(&core, (5, 1), &Vec::from_iter((0..scenarios).map(&mut scenario))).unwrap()
}

/// The optimum, and the cuts by family.
fn decompose(model: &Model, settings: &[(&str, &str)]) -> (f64, CutCounts) {
    let (config, base) = (config(model, settings, None), Arc::new(model.clone()));
    let team = Rc::new(Team::new(TwoStage::of(&base).unwrap(), config.clone()));
    let mut root = Root::new(base);
    match lead(&team, &config, None, &[], &mut root).unwrap() {
        Outcome::Unsuitable => {
            return (solved_value(model, &[]), root.unreported.cuts_added);
        }
        Outcome::Closed => {}
        Outcome::Open(mut search, open, _) => {
            assert!(search.explore(open, Limits::NONE).unwrap().is_empty());
            root.unreported = search.state.unreported;
        }
    }
    (config.host.incumbent_value(), root.unreported.cuts_added)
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
            true => best_value(&model),
            false => solved_value(&model, &[]),
        };
        for settings in variants {
            let (found, cuts) = decompose(&model, settings);
            assert_close(found, expected, format!("seed {seed}, {settings:?}"));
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
        let found = TwoStage::of(&Arc::new(model.clone())).unwrap();
        assert_eq!((found.blocks.len(), found.linking.len()), (8, 4), "seed {seed}");
        let expected = solved_value(&model, &[]);
        assert_close(decompose(&model, &[("method", "l_shaped")]).0, expected, seed);
    }
}

#[test]
fn tiny_integer_blocks_under_many_links_are_decomposed_only_on_request() {
    let method = |links: usize, asked| {
        let mut model = Model::default();
        (0..links).for_each(|_| _ = model.add_column(1.0, 0.0, 1.0, true));
        for block in 0..200 {
            let [count, rest] = [true, false].map(|it| model.add_column(2.0, 0.0, 9.0, it));
            let shared = (0..links).map(|link| (link, (1 + (link + block) % 3) as f64));
            model.add_row(4.0, shared.chain([(count, 2.0), (rest, 1.0)]), INFINITY);
            model.add_row(-INFINITY, [(count, -1.0), (rest, 1.0)], 0.0);
        }
        TwoStage::of(&Arc::new(model)).unwrap().method(asked)
    };
    assert_eq!(method(8, Method::Auto), Method::LShaped);
    assert_eq!(method(40, Method::Auto), Method::Extensive);
    assert_eq!(method(40, Method::LShaped), Method::LShaped);
}

#[test]
fn rows_across_the_scenarios_keep_the_optimum() {
    let (mut recognised, mut binding) = (0, 0);
    for seed in (0..400).filter(|seed| seed % 4 >= 2) {
        let (mut model, mut random) = (program_with(seed, 8, seed % 8 < 4), seeded(seed));
        let apart = solved_value(&model, &[]);
        for column in [7, 5].into_iter().take(1 + seed as usize % 2) {
            let entries =
                (0..8).map(|at| (column + 4 * at, 1.0)).chain([(seed as usize % 5, -1.0)]);
            model.add_row(-INFINITY, entries, datum(&mut random, 0, 12, true));
        }
        let model = disguised(&model, &mut random);
        if TwoStage::of(&Arc::new(model.clone())).is_some_and(|it| !it.joint_rows.is_empty()) {
            let expected = solved_value(&model, &[]);
            assert_close(decompose(&model, &[("method", "scenario")]).0, expected, seed);
            (recognised, binding) =
                (recognised + 1, binding + usize::from(expected > apart + 1e-3));
        }
    }
    assert!(recognised > 150 && binding > 50, "{recognised}, {binding}");
}

#[test]
fn the_planes_of_means_lie_below_every_block_and_meet_its_own_lp() {
    let mut compared = 0;
    for seed in 0..60 {
        let model = shuffled(&program_with(seed, 30, false), &mut seeded(seed));
        let (config, program) =
            (config(&model, &[], None), TwoStage::of(&Arc::new(model)).unwrap());
        let Some(mut means) = Means::new(&program, &Stop::default()) else { continue };
        let vertex = |code: u64| Vec::from_iter((0..4).map(|bit| (code >> bit & 1) as f64));
        let near = vertex(seed / 4).iter().map(|value| 0.3 + 0.6 * value).collect::<Vec<_>>();
        for links in (0..16).map(vertex) {
            let planes = means.planes(&links, &near, true).unwrap_or_default();
            for (place, plane) in planes.iter().enumerate() {
                let question = Question::new(Kind::Relax, links.clone());
                let own = Block::new(&program, place, &config)
                    .answer(&program, &question, &config)
                    .unwrap();
                if !own.is_infeasible {
                    assert!(plane.value <= own.value + 1e-3, "seed {seed}, block {place}");
                    let shared = means.own_plane(place, &links, &program.near(&links));
                    shared.iter().for_each(|it| assert_close(it.value, own.value, seed));
                    compared += 1;
                }
            }
        }
    }
    assert!(compared > 10_000, "{compared}");
}

#[test]
fn scenarios_of_one_family_keep_their_optimum() {
    for seed in 0..120 {
        let model = program_with(seed, [4, 9, 26][seed as usize / 40], false);
        let program = TwoStage::of(&Arc::new(model.clone())).unwrap();
        assert!(Means::new(&program, &Stop::default()).is_some(), "seed {seed}");
        let expected = solved_value(&model, &[]);
        for method in ["scenario", "l_shaped"] {
            let found = decompose(&model, &[("method", method)]).0;
            assert_close(found, expected, format!("seed {seed}, {method}"));
        }
    }
}

/// Reduced costs fix most of this first stage, which once made the root give up the decomposition.
#[test]
fn a_master_with_many_fixed_columns_stays_decomposed() {
    let mut open = 0;
    for seed in 0..20 {
        let (mut random, mut core) = (seeded(seed), Model::default());
        (0..36).for_each(|_| _ = core.add_column(datum(&mut random, 1, 99, false), 0.0, 1.0, true));
        for columns in [0..30, 0..30, 0..30, 20..36] {
            let entries = Vec::from_iter(columns.map(|at| (at, datum(&mut random, 1, 99, false))));
            core.add_row(entries.iter().map(|it| it.1).sum::<f64>() / 2.0, entries, INFINITY);
        }
        let scenario = |cost| Scenario { probability: 0.5, changes: vec![(Datum::Cost(35), cost)] };
        let model = extensive_form(&core, (30, 3), &[scenario(5.0), scenario(80.0)]).unwrap();
        let mut config = config(&model, &[], None);
        config.options.restarts = true;
        let team = Rc::new(Team::new(TwoStage::of(&Arc::new(model)).unwrap(), config.clone()));
        let outcome = lead(&team, &config, None, &[], &mut Root::default()).unwrap();
        assert!(!matches!(outcome, Outcome::Unsuitable), "seed {seed}");
        open += usize::from(matches!(outcome, Outcome::Open(..)));
    }
    assert!(open > 0);
}

/// The paper's example: the plain cut is 4x₁ + 4x₂ − 4, and the better one 4x₁ + 2x₂ − 2.
#[test]
fn the_cut_generating_lp_uses_a_known_neighbour() {
    let falls = cglp::falls(2, 4.0, &[(vec![1], 2.0)], &Stop::default());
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
        let falls = cglp::falls(4, 5.0, &visits, &Stop::default());
        for (code, known) in values.iter().enumerate().skip(1) {
            let height = 5.0 - flipped(code).iter().map(|&at| falls[at]).sum::<f64>();
            assert!(height <= known.unwrap_or(0.0) + 1e-9, "seed {seed}, vertex {code}");
        }
    }
}
