use coppice_base::prelude::*;
use coppice_search::{RootBounds, RootEnd, Search};
use coppice_testing::{INFINITY, assert_close, best_value, config, models, optimum, search_of};

use super::{
    conflict_search::{ConflictSearch, Descents},
    jump::FeasibilityJump,
    local_search::LocalSearch,
    repair::Repair,
};
use crate::heuristics::neighbourhoods::{
    KINDS, Neighbourhoods,
    plans::{no_further, optimal_face},
};

fn search_with(model: &Model, heuristic: &str) -> Search {
    search_of(model, &config(model, &[("heuristics", heuristic)], None))
}

/// The tests' host checks every solution that it gets.
#[test]
fn feasibility_jump_finds_most_solutions_without_an_lp() {
    for draw in [models::general, models::packing, models::single_node] {
        let feasible: Vec<Model> = (0..60).map(draw).filter(|it| optimum(it).is_some()).collect();
        let finds = |model: &&Model| {
            let mut state = search_with(model, "feasibility_jump").state;
            state.config.options.racing_index = 1;
            FeasibilityJump::default().run(&mut state, Timing::BeforeLp).unwrap();
            state.incumbent.value.is_finite()
        };
        assert!(2 * feasible.iter().filter(finds).count() > feasible.len());
    }
}

#[test]
fn local_search_reaches_most_optima_of_pure_integer_models_without_an_lp() {
    for draw in [models::packing, models::knapsacks] {
        let reaches = |&seed: &u64| {
            let model = draw(seed);
            let mut state = search_with(&model, "local_search").state;
            LocalSearch::default().spend(&mut state, 200_000, false).unwrap();
            state.incumbent.value <= best_value(&model) + 1e-6
        };
        assert!((0..60).filter(reaches).count() > 45);
    }
}

#[test]
fn repair_finds_most_solutions_without_the_models_lp() {
    for draw in [models::general, models::single_node, models::fixed_charge_network] {
        let feasible: Vec<Model> = (0..60).map(draw).filter(|it| optimum(it).is_some()).collect();
        let finds = |model: &&Model| {
            let mut state = search_with(model, "repair").state;
            Repair::default().spend(&mut state, 1 << 24, false).unwrap();
            state.incumbent.value.is_finite()
        };
        assert!(4 * feasible.iter().filter(finds).count() > 3 * feasible.len());
    }
}

#[test]
fn conflict_search_alone_reaches_the_optimum_and_never_cuts_it_off() {
    let (mut feasible, mut reached) = (0, 0);
    for draw in [models::general, models::packing, models::knapsacks, models::single_node] {
        for (seed, model) in (0..80).map(|seed| (seed, draw(seed))) {
            let best = optimum(&model);
            for debug_solution in [None, best.as_ref().map(|it| it.1.clone())] {
                let config = config(&model, &[("heuristics", "conflict_search")], debug_solution);
                let state = search_of(&model, &config).state;
                let mut own = Descents::new(state, &vec![0.0; model.num_columns()]);
                own.resume(300_000).unwrap();
                let state = own.state;
                let (found, best) =
                    (state.incumbent.value, best.as_ref().map_or(INFINITY, |it| it.0));
                if state.global.exhausted {
                    assert_close(found, best, seed);
                }
                feasible += usize::from(best.is_finite());
                reached += usize::from(found < best + 1e-6);
            }
        }
    }
    assert!(10 * reached > 9 * feasible, "{reached} of {feasible}");
}

#[test]
fn a_racing_workers_conflict_search_leaves_its_first_lp_unharmed() {
    for draw in [models::general, models::single_node] {
        for (seed, model) in (0..150).map(|seed| (seed, draw(seed))) {
            let mut search = search_with(&model, "conflict_search");
            let state = &mut search.state;
            (state.config.options.racing_index, state.config.options.restarts) = (1, false);
            ConflictSearch::default().spend(state, 50 * seed).unwrap();
            let mut bounds = RootBounds::default();
            if let RootEnd::Open(node) = search.process_root(&mut bounds).unwrap() {
                search.explore(vec![node], Limits::NONE).unwrap();
            }
            let expected = best_value(&model);
            assert_close(search.state.incumbent.value, expected, seed);
            assert!(bounds.lp <= expected + 1e-6, "seed {seed}");
        }
    }
}

#[test]
fn each_neighbourhood_improves_a_poor_incumbent() {
    for (kind, name) in KINDS.iter().map(|it| it.name).enumerate() {
        let improves = |&seed: &u64| {
            let model = models::knapsacks(seed);
            let worst = Model { cost: model.cost.iter().map(|it| -it).collect(), ..model.clone() };
            let Some((_, poor)) = optimum(&worst) else { return false };
            let mut state = search_with(&model, name).state;
            state.offer(&poor);
            let is_solved = state.solve_lp(u32::MAX) == LpStatus::Optimal;
            state.incumbent.dead_end = Some(state.lp.point().to_vec().into());
            state.incumbent.earlier.extend(optimum(&model).map(|it| it.1.into()));
            is_solved
                && Neighbourhoods::default().try_kind(&mut state, kind, 1 << 30).unwrap().improved
        };
        assert!((0..30).filter(improves).count() > 5, "{name}");
    }
}

#[test]
fn the_optimal_face_holds_every_solution_with_the_lps_value() {
    let mut searched = 0;
    for seed in 0..200 {
        let mut model = models::packing(seed);
        // Few costs leave many vertices optimal.
        model.cost[2..].fill(0.0);
        let Some((best, _)) = optimum(&model) else { continue };
        let mut state = search_with(&model, "optimal_face").state;
        if state.solve_lp(u32::MAX) != LpStatus::Optimal || state.lp.objective() < best - 1e-9 {
            continue;
        }
        let Some(plan) = optimal_face(&state) else { continue };
        for (column, range) in plan.ranges.iter().enumerate() {
            (model.lower[column], model.upper[column]) =
                range.unwrap_or((model.lower[column], model.upper[column]));
        }
        assert_close(optimum(&model).unwrap().0, best, seed);
        searched += usize::from(plan.ranges.iter().any(Option::is_some));
    }
    assert!(searched > 10, "{searched}");
}

#[test]
fn dins_keeps_an_integer_as_near_to_the_lp_as_the_incumbent_is() {
    assert_eq!([no_further(7.0, 4.6), no_further(1.0, 2.7)], [(3.0, 7.0), (1.0, 4.0)]);
}
