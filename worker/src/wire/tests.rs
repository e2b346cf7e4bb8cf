//! Cuts between searches that see each other only through messages.

use std::rc::Rc;

use coppice_base::prelude::*;
use coppice_model::generate;
use coppice_proto::v1;
use coppice_search::{Help, Search, root_effort};
use coppice_testing::{INFINITY, assert_close, config, root_of, seeded, solved_value};
use prost::Message;
use rand::Rng;

use super::{RootLp, RootSnapshot, adopt, cut_message, pack_node, parse_cut, report, unpack_node};

const PLAIN: [(&str, &str); 3] =
    [("heuristics", "none"), ("presolve", "false"), ("cut_rounds", "0")];

/// Six dense rows on general integers.
fn dense(seed: u64, upper: f64) -> Model {
    let (mut random, mut model) = (seeded(seed), Model::default());
    (0..14).for_each(|_| _ = model.add_column(-random.random_range(5.0..9.0), 0.0, upper, true));
    for _ in 0..6 {
        let entries = (0..14).map(|column| (column, f64::from(random.random_range(1..30))));
        model.add_row(-INFINITY, entries.collect::<Vec<_>>(), 100.0 * upper);
    }
    model
}

fn rooted(model: &Model, cuts: &str) -> (Search, Node) {
    let config = config(model, &[&PLAIN[..], &[("cuts", cuts)]].concat(), None);
    root_of(model).process(&config).unwrap().unwrap()
}

#[test]
fn a_cut_from_one_workers_tree_tightens_anothers_lp() {
    let model = dense(0, 1.0);
    let (mut finder, root) = rooted(&model, "cover");
    finder.explore(vec![root], Limits::nodes(30)).unwrap();
    let (mut receiver, _) = rooted(&model, "none");
    let before = receiver.state.lp.bound();
    for cut in &finder.state.unreported.new_cuts {
        receiver.state.pool.insert(&parse_cut(cut_message(cut)).unwrap());
    }
    let effort = root_effort(&mut receiver.state);
    assert!(receiver.separate_at_root(effort, 0).unwrap());
    assert_eq!(receiver.state.solve_lp(u32::MAX), LpStatus::Optimal);
    assert!(receiver.state.lp.bound() > before + 1e-3);
}

#[test]
fn a_presolved_model_reaches_another_worker_with_its_way_back() {
    let mut model = dense(2, 3.0);
    let total = model.add_column(0.5, -INFINITY, INFINITY, false);
    model.add_row(0.0, [(0, 1.0), (1, 2.0), (total, -1.0)], 0.0);
    model.lower[2] = model.upper[2];
    let config = config(&model, &[("heuristics", "none"), ("cut_rounds", "0")], None);
    let (mut search, _) = root_of(&model).process(&config).unwrap().unwrap();
    let (bytes, own) =
        (RootSnapshot::of_tree(&mut search, None).encode_to_vec(), &search.reduction);
    let rebuilt = |bytes: &[u8]| RootSnapshot::decode(bytes).ok()?.reduction(own.without_steps());
    let (copy, point) = (rebuilt(&bytes).unwrap(), search.state.lp.point());
    assert!(own.model().num_columns() < total && copy.model() == own.model());
    assert_eq!(copy.postsolve(point), own.postsolve(point));
    for at in 0..bytes.len() {
        let mut damaged = bytes.clone();
        damaged[at] ^= 0x11;
        rebuilt(&damaged).inspect(|it| assert_eq!(it.postsolve(point).len(), model.num_columns()));
    }
}

#[test]
fn a_helper_raises_the_root_bound_with_the_spare_families() {
    let model = dense(1, 3.0);
    let (mut owner, _) = rooted(&model, "none");
    let (mut helper, _) = rooted(&model, "default");
    let before = owner.state.lp.bound();
    let shown = RootLp::decode(&RootLp::of(&mut owner).encode_to_vec()[..]).unwrap();
    shown.apply(&mut helper.state);
    let help = helper.help().unwrap();
    let uses_spare = |seed| {
        let (mut other, _) = rooted(&dense(seed, 3.0), "default");
        other.help().unwrap();
        let spare = ["two_row", "sequential_merge", "master_equality"];
        spare.iter().any(|family| other.state.unreported.cuts_added.contains_key(family))
    };
    assert!((0..10).any(uses_spare));

    assert!(!owner.accept_help(&Help { fingerprint: 1, ..help.clone() }), "for another model");
    assert!(owner.accept_help(&help));
    let effort = root_effort(&mut owner.state);
    owner.separate_at_root(effort, 0).unwrap();
    owner.state.solve_lp(u32::MAX);
    assert!(owner.state.lp.bound() > before + 1e-3);
}

#[test]
fn a_local_cut_travels_with_its_node_and_stays_in_its_subtree() {
    let (mut seen, mut carried, mut dropped) = (0, 0, 0);
    for seed in 0..10 {
        let model = dense(seed, 4.0);
        let (first, root) = rooted(&model, "gomory,mir");
        let mut second = first.fork();
        second.state.refresh_incumbent();
        let mut open = vec![pack_node(&root, &first.state)];
        let mut searches = [first, second];
        let local = |search: &Search| -> Vec<Rc<Cut>> {
            search.state.lp.cuts().filter(|cut| cut.scope.is_some()).cloned().collect()
        };
        while let Some(packed) = open.pop() {
            searches.swap(0, 1);
            let search = &mut searches[0];
            let node = unpack_node(&packed, &search.state).unwrap();
            let binding = node.basis.iter().flat_map(|basis| &basis.binding);
            carried += binding.filter(|cut| cut.scope.is_some()).count();
            let before = local(search);
            let (work, left) =
                (search.state.work.nodes, search.explore(vec![node], Limits::nodes(1)).unwrap());
            open.extend(left.iter().map(|node| pack_node(node, &search.state)));
            let after = local(search);
            for cut in after.iter().filter(|_| search.state.work.nodes > work) {
                assert!(
                    cut.scope.as_ref().unwrap().iter().all(|it| search.state.domain.implies(it))
                );
                assert!(search.state.pool.get(cut.id).is_none());
                seen += 1;
            }
            dropped += before.iter().filter(|cut| !after.contains(cut)).count();
            assert!(search.state.unreported.new_cuts.iter().all(|cut| cut.scope.is_none()));
        }
        let expected = solved_value(&model, &[("cuts", "none")]);
        assert_close(searches[0].state.config.host.incumbent_value(), expected, seed);
    }
    assert!(seen > 20 && carried > 20 && dropped > 20, "{seen} {carried} {dropped}");
}

#[test]
fn conflicts_reach_another_worker_as_they_were_learnt() {
    let model = dense(2, 3.0);
    let (mut finder, _) = rooted(&model, "none");
    let (mut receiver, _) = rooted(&model, "none");
    let conflict = [BoundChange::upper(1, 1.0), BoundChange::lower(4, 2.0)];
    finder.state.domain.decide(conflict[0]).unwrap();
    finder.state.domain.decide(conflict[1]).unwrap();
    finder.state.domain.learn_from_proof([(1, -1.0), (4, 1.0)].into_iter(), 0.5);
    let mut conflicts = report(&mut finder, &[]).conflicts;
    let malformed = [(vec![3], 1), (vec![3, 3], 2), (vec![3, 4], 1), (vec![3, 28], 2)];
    conflicts
        .extend(malformed.map(|(places, count)| v1::Conflict { places, values: vec![1.0; count] }));
    adopt(&mut receiver.state, &mut v1::TreeTask { conflicts, ..Default::default() });
    assert_eq!(receiver.state.domain.conflicts().collect::<Vec<_>>(), [conflict]);
    receiver.state.domain.decide(conflict[0]).unwrap();
    assert!(receiver.state.domain.implies(&conflict[1].opposite()));
}

/// Two searches take turns on one tree, and see each other's nodes only in packed form.
#[test]
fn packed_nodes_carry_all_that_a_stranger_needs() {
    let mut handed_over = 0;
    for seed in 0..6 {
        let model = generate::portfolio(10, 60, 5, false, seed);
        let expected = solved_value(&model, &[("structure", "false")]);
        let config = config(&model, &[("heuristics", "none")], None);
        let (owner, node) = root_of(&model).process(&config).unwrap().unwrap();
        let mut follower = owner.fork();
        follower.adopt_root_cuts(owner.state.pool.root_cuts().to_vec());
        let mut pool = vec![pack_node(&node, &owner.state)];
        let mut searches = [owner, follower];
        while let Some(packed) = pool.pop() {
            searches.swap(0, 1);
            let search = &mut searches[0];
            let node = unpack_node(&packed, &search.state).unwrap();
            let open = search.explore(vec![node], Limits::nodes(2)).unwrap();
            pool.extend(open.iter().map(|node| pack_node(node, &search.state)));
            handed_over += 1;
            // Whatever a peer sends, unpacking it must not panic.
            let mut damaged = packed.clone();
            damaged.state.truncate(handed_over % packed.state.len());
            damaged.state.iter_mut().step_by(3).for_each(|byte| *byte ^= handed_over as u8);
            unpack_node(&damaged, &search.state);
        }
        assert_close(config.host.incumbent_value(), expected, seed);
    }
    assert!(handed_over > 100);
}
