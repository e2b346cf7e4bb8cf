use std::rc::Rc;

use coppice_model::Model;

use super::{before_first_lp, plans::no_further, schedule::KINDS, try_neighbourhood};
use crate::{
    lp::LpStatus,
    reduction::Reduction,
    search::Search,
    testing::{models, optimum, task},
};

fn search_with(model: &Model, heuristic: &str) -> Search {
    task(model, &[("heuristics", heuristic)], None).search(Reduction::new(Rc::new(model.clone())))
}

/// The tests' host checks every solution that it gets.
#[test]
fn feasibility_jump_finds_most_solutions_without_an_lp() {
    for draw in [models::general, models::packing, models::single_node] {
        let feasible: Vec<Model> = (0..60).map(draw).filter(|it| optimum(it).is_some()).collect();
        let finds = |model: &&Model| {
            let mut search = search_with(model, "feasibility_jump");
            search.style.variant = 1;
            before_first_lp(&mut search).unwrap();
            search.incumbent_value().is_finite()
        };
        assert!(2 * feasible.iter().filter(finds).count() > feasible.len());
    }
}

#[test]
fn each_neighbourhood_improves_a_poor_incumbent() {
    for (kind, (name, ..)) in KINDS.iter().enumerate() {
        let improves = |&seed: &u64| {
            let model = models::knapsacks(seed);
            let worst = Model { cost: model.cost.iter().map(|it| -it).collect(), ..model.clone() };
            let Some((_, poor)) = optimum(&worst) else { return false };
            let mut search = search_with(&model, name);
            search.offer(&poor);
            search.solve_lp(u32::MAX) == LpStatus::Optimal
                && try_neighbourhood(&mut search, kind, 1 << 30).unwrap().1
        };
        assert!((0..30).filter(improves).count() > 5, "{name}");
    }
}

#[test]
fn dins_keeps_an_integer_as_near_to_the_lp_as_the_incumbent_is() {
    assert_eq!([no_further(7.0, 4.6), no_further(1.0, 2.7)], [(3.0, 7.0), (1.0, 4.0)]);
}
