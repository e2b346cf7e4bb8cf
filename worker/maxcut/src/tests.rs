use std::cell::Cell;

use rand::{Rng, SeedableRng, rngs::SmallRng};

use super::*;
use crate::rounding::enumerate;

struct Fixed<'a> {
    graph: &'a Graph,
    target: f64,
    best: Cell<f64>,
}

impl Referee for Fixed<'_> {
    fn target(&self) -> f64 {
        self.target
    }

    fn offer(&self, sides: &[bool]) {
        self.best.set(self.best.get().max(self.graph.cut_value(sides)));
    }

    fn is_stopped(&self) -> bool {
        false
    }
}

/// Whether the root of a graph on five vertices proves the `target`, and the best cut found.
fn root(edges: impl Iterator<Item = (usize, usize)>, target: f64) -> (bool, f64) {
    let mut graph = Graph::new(5);
    edges.for_each(|(a, b)| graph.add_edge(a, b, 1.0));
    let referee = Fixed { graph: &graph, target, best: Cell::new(0.0) };
    (evaluate(&graph, Subproblem::root(&graph), 0, &referee).children.is_none(), referee.best.get())
}

#[test]
fn triangles_close_a_five_cycle_but_not_a_five_clique() {
    let cycle = (0..5).map(|a| (a, (a + 1) % 5));
    assert_eq!([3.999, 4.02].map(|it| root(cycle.clone(), it)), [(false, 4.0), (true, 4.0)]);
    let clique = (0..5).flat_map(|a| (0..a).map(move |b| (a, b)));
    assert_eq!([6.249, 6.26].map(|it| root(clique.clone(), it)), [(false, 6.0), (true, 6.0)]);
}

#[test]
fn no_bound_lies_below_a_cut_and_children_split_their_parent() {
    for seed in 0..60 {
        let mut random = SmallRng::seed_from_u64(seed);
        let mut graph = Graph::new(random.random_range(5..=11));
        for (a, b) in (0..graph.size()).flat_map(|a| (0..a).map(move |b| (a, b))) {
            let weight: f64 = random.random_range(-5.0..10.0);
            graph.add_edge(a, b, if seed % 2 == 0 { weight.round() } else { weight });
        }
        let cuts = Vec::from_iter(
            (0..1u32 << graph.size())
                .map(|mask| Vec::from_iter((0..graph.size()).map(|at| mask >> at & 1 == 1))),
        );
        let target = graph.cut_value(&enumerate(&graph)) - 2.0;
        let referee = Fixed { graph: &graph, target, best: Cell::new(0.0) };
        let mut open = vec![Subproblem::root(&graph)];
        while let Some(node) = open.pop() {
            let node = Subproblem::unpack(&node.pack(), &graph).unwrap();
            let Evaluation { bound, children } = evaluate(&graph, node.clone(), seed, &referee);
            for cut in cuts.iter().filter(|cut| node.contains(cut)) {
                assert!(graph.cut_value(cut) <= bound + 1e-9, "seed {seed}");
                assert!(children.iter().all(|[a, b]| a.contains(cut) != b.contains(cut)));
            }
            open.extend(children.into_iter().flatten());
        }
        assert!((referee.best.get() - target - 2.0).abs() < 1e-9, "seed {seed}");
    }
}

#[test]
fn a_node_of_another_graph_is_refused() {
    let packed = Subproblem::root(&Graph::new(6)).pack();
    assert!(Subproblem::unpack(&packed, &Graph::new(5)).is_none());
    assert!(Subproblem::unpack(&packed[..3], &Graph::new(6)).is_none());
}
