//! The whole search, and its parts, against enumeration.

use std::rc::Rc;

use coppice_model::{CUT_FAMILIES, Model, generate};
use rand::Rng;

use super::{Budget, Node};
use crate::{
    domain::{Change, Domain},
    host::Halt,
    lp::LpStatus,
    prepare::Root,
    problem::Problem,
    reduction::Reduction,
    testing::{INFINITY, assert_close, datum, disguised, models, optimum, seeded, solve, task},
};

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
            let best = optimum(&model).map_or(INFINITY, |best| best.0);
            for settings in variants {
                let found = solve(&model, settings, None).unwrap().value;
                assert_close(found, best, &format!("kind {kind}, seed {seed}, {settings:?}"));
            }
        }
    }
}

#[test]
fn a_trial_tree_agrees_with_enumeration() {
    let mut closed = 0;
    for (kind, draw) in KINDS.iter().enumerate() {
        for seed in 200..240 {
            let model = disguised(&draw(seed), &mut seeded(seed));
            let cuts = if seed % 4 < 2 { "clique,implied_bound" } else { "default" };
            let mut task = task(&model, &[("cuts", cuts), ("heuristics", "rounding")], None);
            task.style.tries_tree = true;
            let mut root = Root::new(Reduction::new(Rc::new(model.clone())));
            if let Some((mut search, node)) = root.process(&task).unwrap() {
                search.explore(vec![node], Budget::UNLIMITED).unwrap();
            }
            closed += usize::from(root.news.nodes > 0);
            let best = optimum(&model).map_or(INFINITY, |best| best.0);
            assert_close(task.host.incumbent_value(), best, &format!("kind {kind}, seed {seed}"));
        }
    }
    assert!(closed > 20, "{closed}");
}

#[test]
fn no_step_removes_a_known_optimum() {
    let mut families = Vec::new();
    for (kind, draw) in KINDS.iter().enumerate() {
        for seed in 100..200 {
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
    // The general families are audited one by one beside their own tests.
    let structural = CUT_FAMILIES.iter().skip_while(|&&name| name != "star");
    let unused: Vec<_> = structural.filter(|name| !families.contains(name)).collect();
    assert!(unused.is_empty(), "{unused:?} never ran");
}

#[test]
fn the_audit_names_what_removes_its_point() {
    let mut model = Model::default();
    let x = [-1.0; 2].map(|cost| model.add_column(cost, 0.0, 1.0, true));
    model.add_row(-INFINITY, [(x[0], 2.0), (x[1], 3.0)], 4.0);
    let settings = [("cuts", "cover"), ("heuristics", "none")];
    // This point is no solution, so that sound steps remove it.
    let halt = solve(&model, &settings, Some(vec![1.0, 1.0])).unwrap_err();
    assert!(matches!(&halt, Halt::Fatal(message) if message.contains("the LP")), "{halt:?}");
}

#[test]
fn propagation_keeps_every_solution_within_the_decisions() {
    let mut deductions = 0;
    for seed in 0..300 {
        let (mut model, mut random) = (models::general(seed), seeded(seed));
        let mut domain = Domain::new(&Problem::new(Rc::new(model.clone()), 0, Rc::default()));
        let mut outcome = domain.propagate();
        let (mark, before) = (domain.mark(), (domain.lower.clone(), domain.upper.clone()));
        for column in [0, 4].map(|first| first + random.random_range(0..2)) {
            let up = random.random_bool(0.5);
            *(if up { &mut model.lower[column] } else { &mut model.upper[column] }) = f64::from(up);
            let change = if up { Change::lower(column, 1.0) } else { Change::upper(column, 0.0) };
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
fn the_cutoff_uses_the_steps_of_the_objective() {
    let problem = |costs: [f64; 2], integer: bool| {
        let mut model = Model { offset: 0.25, ..Model::default() };
        costs.into_iter().for_each(|cost| _ = model.add_column(cost, 0.0, 9.0, integer));
        model.add_row(1.0, [(0, 1.0), (1, 3.0)], INFINITY);
        Problem::new(Rc::new(model), 0, Rc::default())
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
        let mut search = task(&model, &[], None).search(Reduction::new(Rc::new(model.clone())));
        search.cutoff = optimum(&model).unwrap().0 + [0.5, 4.0, INFINITY][seed as usize % 3];
        search.apply_global_changes().unwrap();
        for _ in 0..30 {
            search.domain.backtrack(0);
            for _ in 0..9 {
                let column = random.random_range(0..9);
                let value = f64::from(random.random_range(0..model.upper[column] as i32));
                let down = Change::upper(column, value);
                let side = if random.random() { down } else { down.opposite() };
                if search.domain.decide(side).is_err()
                    || (random.random() && search.solve_lp(u32::MAX) != LpStatus::Optimal)
                {
                    break;
                }
            }
        }
        let units: Vec<_> = search.domain.take_units().iter().map(|it| [it.opposite()]).collect();
        for conflict in search.domain.conflicts().chain(units.iter().map(|unit| &unit[..])) {
            let mut within = model.clone();
            for bound in conflict {
                let bounds = if bound.is_upper { &mut within.upper } else { &mut within.lower };
                bounds[bound.column as usize] = bound.value;
            }
            let best = optimum(&within).map_or(INFINITY, |best| best.0);
            assert!(best >= search.cutoff - 1e-6, "seed {seed}: {conflict:?}");
            learnt += 1;
        }
    }
    assert!(learnt > 300, "{learnt}");
}

/// Two searches take turns on one tree, and see each other's nodes only in packed form.
#[test]
fn packed_nodes_carry_all_that_a_stranger_needs() {
    let mut handed_over = 0;
    for seed in 0..6 {
        let model = generate::portfolio(10, 60, 5, false, seed);
        let expected = solve(&model, &[("structure", "false")], None).unwrap().value;
        let task = task(&model, &[("heuristics", "none")], None);
        let mut root = Root::new(Reduction::new(Rc::new(model)));
        let (leader, node) = root.process(&task).unwrap().unwrap();
        let mut follower = task.search(root.reduction.clone());
        follower.adopt_root_cuts(leader.pool.root_cuts().to_vec());
        let mut pool = vec![node.pack(&leader.problem, &leader.pool)];
        let mut searches = [leader, follower];
        while let Some(packed) = pool.pop() {
            searches.swap(0, 1);
            let search = &mut searches[0];
            let node = Node::unpack(&packed, &search.problem, &search.pool).unwrap();
            let open =
                search.explore(vec![node], Budget { nodes: 2, ..Budget::UNLIMITED }).unwrap();
            pool.extend(open.iter().map(|node| node.pack(&search.problem, &search.pool)));
            handed_over += 1;
            // Whatever a peer sends, unpacking it must not panic.
            let mut damaged = packed.clone();
            damaged.state.truncate(handed_over % packed.state.len());
            damaged.state.iter_mut().step_by(3).for_each(|byte| *byte ^= handed_over as u8);
            Node::unpack(&damaged, &search.problem, &search.pool);
        }
        assert_close(task.host.incumbent_value(), expected, &format!("seed {seed}"));
    }
    assert!(handed_over > 100);
}
