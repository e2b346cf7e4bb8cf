//! The whole search, and its parts, against enumeration.

use std::sync::Arc;

use coppice_base::prelude::*;
use coppice_model::{CUT_FAMILIES, generate};
use coppice_testing::{
    INFINITY, assert_close, best_value, config, datum, disguised, models, optimum, root_of,
    search_of, seeded, solve, solved_value,
};
use rand::Rng;

const KINDS: [fn(u64) -> Model; 17] = [
    models::general,
    models::knapsacks,
    models::single_node,
    models::chance_constraint,
    models::violation_budget,
    |seed| models::market_choice(seed, false),
    |seed| models::market_choice(seed, true),
    models::integer_vub,
    models::lot_sizing,
    models::continuous_mixing,
    models::packing,
    models::precedences,
    models::grouped_flows,
    models::vertex_cover,
    models::deviations,
    models::max_cut,
    models::colouring,
];

#[test]
fn every_kind_of_model_agrees_with_enumeration() {
    let variants: [&[(&str, &str)]; 4] = [
        &[],
        &[("structure", "false"), ("presolve", "false")],
        &[("cuts", "none"), ("heuristics", "none")],
        &[("reformulations", "quantile,lazy_rows,overlap"), ("heuristics", "none")],
    ];
    for (kind, draw) in KINDS.iter().enumerate() {
        for seed in 0..100 {
            let model = disguised(&draw(seed), &mut seeded(seed));
            let best = best_value(&model);
            for settings in variants {
                let found = solved_value(&model, settings);
                assert_close(found, best, format!("kind {kind}, seed {seed}, {settings:?}"));
            }
        }
    }
}

#[test]
fn an_early_tree_agrees_with_enumeration() {
    let mut closed = 0;
    for (kind, draw) in KINDS.iter().enumerate() {
        for seed in 200..240 {
            let model = disguised(&draw(seed), &mut seeded(seed));
            let cuts = if seed % 4 < 2 { "clique,implied_bound" } else { "default" };
            let mut config = config(&model, &[("cuts", cuts), ("heuristics", "rounding")], None);
            config.options.early_tree = true;
            let mut root = root_of(&model);
            if let Some((mut search, node)) = root.process(&config).unwrap() {
                search.explore(vec![node], Limits::NONE).unwrap();
            }
            closed += usize::from(root.unreported.nodes > 0);
            let best = best_value(&model);
            assert_close(config.host.incumbent_value(), best, format!("kind {kind}, seed {seed}"));
        }
    }
    assert!(closed > 20, "{closed}");
}

#[test]
fn no_step_removes_a_known_optimum() {
    // These take longer to enumerate, and so get fewer seeds.
    let larger: [fn(u64) -> Model; 2] =
        [|seed| generate::sequencing(5, 0.1, seed), |seed| generate::steiner_grid(3, 5, seed)];
    let mut families = Vec::new();
    for (kind, draw) in KINDS.iter().chain(&larger).enumerate() {
        for seed in 100..if kind < KINDS.len() { 200 } else { 112 } {
            let model = disguised(&draw(seed), &mut seeded(seed));
            let Some((best, point)) = optimum(&model) else { continue };
            let methods = if seed % 4 < 2 { "default" } else { "lazy_rows" };
            let context = format!("kind {kind}, seed {seed}");
            let solved =
                solve(&model, &[("reformulations", methods)], Some(point)).expect(&context);
            assert_close(solved.value, best, &context);
            families.extend(solved.cuts.into_keys());
        }
    }
    // The general families are checked one by one beside their own tests, and so is the one that needs a cone.
    families.push("polymatroid");
    let structural = CUT_FAMILIES.iter().skip_while(|&&name| name != "star");
    let unused: Vec<_> = structural.filter(|name| !families.contains(name)).collect();
    assert!(unused.is_empty(), "{unused:?} never ran");
}

#[test]
fn the_debug_solution_names_what_removes_its_point() {
    let mut model = Model::default();
    let x = [-1.0; 2].map(|cost| model.add_column(cost, 0.0, 1.0, true));
    model.add_row(-INFINITY, [(x[0], 2.0), (x[1], 3.0)], 4.0);
    let settings = [("cuts", "cover"), ("heuristics", "none")];
    // This point is no solution, so that sound steps remove it.
    let abort = solve(&model, &settings, Some(vec![1.0, 1.0])).unwrap_err();
    assert!(matches!(&abort, Abort::Fatal(message) if message.contains("the LP")), "{abort:?}");
}

#[test]
fn propagation_keeps_every_solution_within_the_decisions() {
    let mut deductions = 0;
    for seed in 0..300 {
        let (mut model, mut random) = (models::general(seed), seeded(seed));
        let mut domain = Domain::new(&Problem::new(Arc::new(model.clone()), 0));
        let mut outcome = domain.propagate();
        let (mark, before) = (domain.mark(), (domain.lower.clone(), domain.upper.clone()));
        for column in [0, 4].map(|first| first + random.random_range(0..2)) {
            let up = random.random_bool(0.5);
            *(if up { &mut model.lower[column] } else { &mut model.upper[column] }) = f64::from(up);
            let change =
                if up { BoundChange::lower(column, 1.0) } else { BoundChange::upper(column, 0.0) };
            outcome = outcome.and_then(|()| domain.decide(change));
        }
        deductions += usize::from(domain.mark() > mark + 2);
        for _ in 0..4 {
            model.cost.iter_mut().for_each(|cost| *cost = random.random_range(-1.0..1.0));
            if let Some((_, point)) = optimum(&model) {
                assert_eq!(
                    (outcome, domain.first_outside(&point, 1e-6)),
                    (Ok(()), None),
                    "seed {seed}"
                );
            }
        }
        domain.backtrack(mark);
        assert_eq!((domain.lower, domain.upper), before);
    }
    assert!(deductions > 50);
}

#[test]
fn conflicting_pairs_deduce_more_than_the_rows_and_keep_every_solution() {
    let mut further = 0;
    for seed in 0..300 {
        let (model, mut random) = (KINDS[seed as usize % 3](seed), seeded(seed));
        let with = |literals: &[Literal]| {
            let mut model = model.clone();
            for it in literals {
                model.lower[it.column] = model.lower[it.column].max(it.column_value(true));
                model.upper[it.column] = model.upper[it.column].min(it.column_value(true));
            }
            model
        };
        let binaries =
            Vec::from_iter((0..model.num_columns()).filter(|&at| is_open_binary(&model, at)));
        let mut draw = |at: usize| Literal { column: binaries[at], negated: random.random() };
        let pairs = (0..binaries.len()).flat_map(|a| (0..a).map(move |b| [a, b]));
        let mut pairs = Vec::from_iter(pairs.map(|pair| pair.map(&mut draw)));
        pairs.retain(|pair| optimum(&with(pair)).is_none());
        let Some(&[_, chosen]) = pairs.first() else { continue };
        let plain = Problem::new(Arc::new(model.clone()), 0);
        let mut weaker = Domain::new(&plain);
        let mut domain = Domain::new(&plain.with_conflicts(pairs.into()));
        domain.start_learning();
        let change = BoundChange::binary(chosen.column, !chosen.negated);
        let outcome = domain.decide(change);
        further += usize::from(weaker.decide(change) != outcome || weaker.mark() < domain.mark());
        let (mut model, units) = (with(&[chosen]), domain.take_units());
        for _ in 0..4 {
            model.cost.iter_mut().for_each(|cost| *cost = random.random_range(-1.0..1.0));
            if let Some((_, point)) = optimum(&model) {
                assert_eq!(
                    (outcome, domain.first_outside(&point, 1e-6)),
                    (Ok(()), None),
                    "seed {seed}"
                );
                assert!(units.iter().all(|unit| unit.admits(&point, 1e-6)), "seed {seed}");
            }
        }
    }
    assert!(further > 10, "{further}");
}

#[test]
fn the_cutoff_uses_the_steps_of_the_objective() {
    let problem = |costs: [f64; 2], integer: bool| {
        let mut model = Model { offset: 0.25, ..Model::default() };
        costs.into_iter().for_each(|cost| _ = model.add_column(cost, 0.0, 9.0, integer));
        model.add_row(1.0, [(0, 1.0), (1, 3.0)], INFINITY);
        Problem::new(Arc::new(model), 0)
    };
    let stepped = problem([1.2, 0.8], true);
    let goal = coppice_model::Goal::exact(&stepped.model);
    assert!((1.85..1.851).contains(&stepped.cutoff(2.25, &goal)));
    assert!((2.25..2.251).contains(&stepped.cutoff(2.3, &goal)), "an incumbent between two steps");
    assert_close(stepped.round_bound(1.9), 2.25, "a bound between two steps");
    assert_close(stepped.round_bound(1.85 + 1e-7), 1.85, "a bound that is a step but for rounding");
    assert!(problem([1.2, 0.8], false).cutoff(2.25, &goal) > 2.2499);
    assert!(problem([1.0, std::f64::consts::PI], true).cutoff(2.25, &goal) > 2.2499);
}

/// Rows of mixed signs over binaries, general integers and two continuous columns, around one point.
fn tangle(seed: u64) -> Model {
    let (mut random, mut model) = (seeded(seed), Model::default());
    let mut point = Vec::new();
    for (column, upper) in [1, 1, 1, 1, 1, 1, 1, 2, 3, 2, 2].into_iter().enumerate() {
        model.add_column(datum(&mut random, -5, 5, true), 0.0, upper.into(), column < 9);
        point.push(f64::from(random.random_range(0..=upper)));
    }
    for _ in 0..9 {
        let columns = rand::seq::index::sample(&mut random, point.len(), 4).into_iter();
        let mut entries: Vec<_> =
            columns.map(|at| (at, datum(&mut random, -4, 4, seed % 2 == 1))).collect();
        entries.retain(|&(_, value)| value != 0.0);
        let activity: f64 = entries.iter().map(|&(at, value)| value * point[at]).sum();
        model.add_row(activity - 4.0, entries, activity + 1.0);
    }
    model
}

#[test]
fn no_learnt_conflict_holds_at_a_solution_below_the_cutoff() {
    let mut learnt = 0;
    for seed in 0..120 {
        let (model, mut random) = (tangle(seed), seeded(seed));
        let mut search = search_of(&model, &config(&model, &[], None));
        search.state.incumbent.cutoff =
            optimum(&model).unwrap().0 + [0.5, 4.0, INFINITY][seed as usize % 3];
        search.state.apply_global_changes().unwrap();
        for _ in 0..30 {
            search.state.domain.backtrack(0);
            for _ in 0..9 {
                let column = random.random_range(0..9);
                let value = f64::from(random.random_range(0..model.upper[column] as i32));
                let down = BoundChange::upper(column, value);
                let side = if random.random() { down } else { down.opposite() };
                if search.state.domain.decide(side).is_err()
                    || (random.random() && search.state.solve_lp(u32::MAX) != LpStatus::Optimal)
                {
                    break;
                }
            }
        }
        let units: Vec<_> =
            search.state.domain.take_units().iter().map(|it| [it.opposite()]).collect();
        for conflict in search.state.domain.conflicts().chain(units.iter().map(|unit| &unit[..])) {
            let mut within = model.clone();
            for bound in conflict {
                let bounds = if bound.is_upper { &mut within.upper } else { &mut within.lower };
                bounds[bound.column as usize] = bound.value;
            }
            let best = best_value(&within);
            assert!(best >= search.state.incumbent.cutoff - 1e-6, "seed {seed}: {conflict:?}");
            learnt += 1;
        }
    }
    assert!(learnt > 300, "{learnt}");
}
