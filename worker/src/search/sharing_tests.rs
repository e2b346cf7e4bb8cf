//! Cuts between searches that see each other only through messages.

use std::rc::Rc;

use coppice_model::Model;
use coppice_proto::v1;
use prost::Message;
use rand::Rng;

use super::{Budget, Node, RootLp, Search};
use crate::{
    cuts::Cut,
    domain::Change,
    lp::LpStatus,
    prepare::Root,
    reduction::Reduction,
    testing::{INFINITY, assert_close, seeded, solve, task},
};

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
    let task = task(model, &[&PLAIN[..], &[("cuts", cuts)]].concat(), None);
    Root::new(Reduction::new(Rc::new(model.clone()))).process(&task).unwrap().unwrap()
}

fn nodes(count: u64) -> Budget {
    Budget { nodes: count, ..Budget::UNLIMITED }
}

#[test]
fn a_cut_from_one_workers_tree_tightens_anothers_lp() {
    let model = dense(0, 1.0);
    let (mut finder, root) = rooted(&model, "cover");
    finder.explore(vec![root], nodes(30)).unwrap();
    let (mut receiver, _) = rooted(&model, "none");
    let before = receiver.lp.bound();
    for cut in &finder.news.new_cuts {
        receiver.pool.insert(&Rc::new(Cut::parse(cut.message(), model.num_columns()).unwrap()));
    }
    let effort = receiver.root_effort();
    assert!(receiver.separate_at_root(effort, 0).unwrap());
    assert_eq!(receiver.solve_lp(u32::MAX), LpStatus::Optimal);
    assert!(receiver.lp.bound() > before + 1e-3);
}

#[test]
fn a_helper_raises_the_leaders_root_bound_with_the_spare_families() {
    let model = dense(1, 3.0);
    let (mut leader, _) = rooted(&model, "none");
    let (mut helper, _) = rooted(&model, "default");
    let before = leader.lp.bound();
    let shown = RootLp::decode(&leader.root_lp().encode_to_vec()[..]).unwrap();
    let (cuts, fingerprint) = (helper.help(&shown).unwrap(), shown.preparation.fingerprint);
    let uses_spare = |seed| {
        let (mut other, _) = rooted(&dense(seed, 3.0), "default");
        let own = other.root_lp();
        other.help(&own).unwrap();
        let spare = ["two_row", "sequential_merge", "master_equality"];
        spare.iter().any(|family| other.news.cuts_added.contains_key(family))
    };
    assert!((0..10).any(uses_spare));

    let answer = coppice_proto::v1::RootExchange { cuts, fingerprint, ..Default::default() };
    let for_another_model = coppice_proto::v1::RootExchange { fingerprint: 1, ..answer.clone() };
    assert!(!leader.take_cuts(vec![for_another_model]));
    assert!(leader.take_cuts(vec![answer]));
    let effort = leader.root_effort();
    leader.separate_at_root(effort, 0).unwrap();
    leader.solve_lp(u32::MAX);
    assert!(leader.lp.bound() > before + 1e-3);
}

#[test]
fn a_local_cut_travels_with_its_node_and_stays_in_its_subtree() {
    let (mut seen, mut carried, mut dropped) = (0, 0, 0);
    for seed in 0..10 {
        let model = dense(seed, 4.0);
        let (first, root) = rooted(&model, "gomory,mir");
        let mut second = first.subtask().search(first.reduction.clone());
        second.refresh_incumbent();
        let mut open = vec![root.pack(&first.problem, &first.pool)];
        let mut searches = [first, second];
        let local = |search: &Search| -> Vec<Rc<Cut>> {
            search.lp.cuts().filter(|cut| cut.scope.is_some()).cloned().collect()
        };
        while let Some(packed) = open.pop() {
            searches.swap(0, 1);
            let search = &mut searches[0];
            let node = Node::unpack(&packed, &search.problem, &search.pool).unwrap();
            let binding = node.basis.iter().flat_map(|basis| &basis.binding);
            carried += binding.filter(|cut| cut.scope.is_some()).count();
            let before = local(search);
            let (work, left) = (search.work.nodes, search.explore(vec![node], nodes(1)).unwrap());
            open.extend(left.iter().map(|node| node.pack(&search.problem, &search.pool)));
            let after = local(search);
            for cut in after.iter().filter(|_| search.work.nodes > work) {
                assert!(cut.scope.as_ref().unwrap().iter().all(|it| search.domain.implies(it)));
                assert!(search.pool.get(cut.id).is_none());
                seen += 1;
            }
            dropped += before.iter().filter(|cut| !after.contains(cut)).count();
            assert!(search.news.new_cuts.iter().all(|cut| cut.scope.is_none()));
        }
        let expected = solve(&model, &[("cuts", "none")], None).unwrap().value;
        assert_close(searches[0].host.incumbent_value(), expected, &format!("seed {seed}"));
    }
    assert!(seen > 20 && carried > 20 && dropped > 20, "{seen} {carried} {dropped}");
}

#[test]
fn conflicts_reach_another_worker_as_they_were_learnt() {
    let model = dense(2, 3.0);
    let (mut finder, _) = rooted(&model, "none");
    let (mut receiver, _) = rooted(&model, "none");
    let conflict = [Change::upper(1, 1.0), Change::lower(4, 2.0)];
    finder.domain.decide(conflict[0]).unwrap();
    finder.domain.decide(conflict[1]).unwrap();
    finder.domain.learn_from_proof([(1, -1.0), (4, 1.0)].into_iter(), 0.5);
    let mut conflicts = finder.report(&[]).conflicts;
    let malformed = [(vec![3], 1), (vec![3, 3], 2), (vec![3, 4], 1), (vec![3, 28], 2)];
    conflicts
        .extend(malformed.map(|(places, count)| v1::Conflict { places, values: vec![1.0; count] }));
    receiver.adopt(&mut v1::TreeTask { conflicts, ..Default::default() });
    assert_eq!(receiver.domain.conflicts().collect::<Vec<_>>(), [conflict]);
    receiver.domain.decide(conflict[0]).unwrap();
    assert!(receiver.domain.implies(&conflict[1].opposite()));
}
