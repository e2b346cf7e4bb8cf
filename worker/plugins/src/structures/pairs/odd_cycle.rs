//! Odd-cycle inequalities: around a cycle of binaries, an even number of neighbours differ.
//!
//! So for an odd set `F` of a cycle's edges, `Σ_F (1 − differs) + Σ_rest differs ≥ 1`. A product or an
//! exclusive or bounds `differs` on its edge, and each binary is an edge to a vertex that is always 0.
//! The shortest path between a vertex's copies in two layers finds them (Barahona and Mahjoub).

use std::{cmp::Reverse, collections::BinaryHeap};

use coppice_base::prelude::*;
use rustc_hash::FxHashMap;

use super::{Expansion, Pairs};

/// Lengths are counted in whole millionths.
const UNIT: u32 = 1_000_000;
/// Added to each edge, so that short cycles win.
const TOLL: u32 = 100;

/// A linear expression that is at least `differs`, or in an odd edge at least `1 − differs`.
struct Edge {
    entries: Vec<Entry>,
    constant: f64,
}

/// Vertex `v` has the copies `2v` and `2v + 1`, and an odd edge changes between them.
#[derive(Default)]
struct Layers {
    edges: Vec<Edge>,
    /// Per vertex: the copy reached from its first copy, the length and the edge.
    leaving: Vec<Vec<(usize, u32, usize)>>,
}

pub fn separate(pairs: &Pairs, view: &View, cuts: &mut Vec<Inequality>) {
    let layers = Layers::new(view, pairs);
    let count = layers.leaving.len();
    let mut is_done = vec![false; count];
    let starts = (0..count).map(|at| (at + view.effort.rotation) % count);
    for start in starts.take_while(|_| view.may_work()) {
        if let Some(cycle) = layers.shortest_odd_walk(view, start, &is_done) {
            let edges = cycle.iter().map(|&edge| &layers.edges[edge]);
            let entries =
                edges.clone().flat_map(|it| &it.entries).map(|&(column, value)| (column, -value));
            let upper = edges.map(|it| it.constant).sum::<f64>() - 1.0;
            cuts.push(Inequality { entries: entries.collect(), upper });
        }
        is_done[start] = true;
    }
}

impl Layers {
    fn new(view: &View, pairs: &Pairs) -> Self {
        let (mut this, mut vertices) = (Self::default(), FxHashMap::default());
        for pair in &pairs.0 {
            let ends = pair.ends.map(|column| {
                *vertices.entry(column).or_insert_with(|| {
                    let vertex = this.leaving.len().max(1);
                    this.leaving.resize(vertex + 1, Vec::new());
                    let edge = |value, constant| Edge { entries: vec![(column, value)], constant };
                    this.add(view, [0, vertex], false, edge(1.0, 0.0));
                    this.add(view, [0, vertex], true, edge(-1.0, 1.0));
                    vertex
                })
            });
            for (table, is_upper) in [(pair.lower, false), (pair.upper, true)] {
                let expansion = Expansion::of(table).filter(|it| it.difference.abs() > AT_BOUND);
                let Some(Expansion { constant, linear, difference }) = expansion else { continue };
                let is_odd = is_upper == (difference > 0.0);
                let factor = if is_odd { -1.0 } else { 1.0 } / difference;
                let end = |at: usize| (pair.ends[at], -factor * linear[at]);
                let entries = vec![(pair.column, factor), end(0), end(1)];
                let constant = f64::from(u8::from(is_odd)) - factor * constant;
                this.add(view, ends, is_odd, Edge { entries, constant });
            }
        }
        view.spend(10 * this.edges.len());
        this
    }

    fn add(&mut self, view: &View, [one, other]: [usize; 2], is_odd: bool, edge: Edge) {
        let value = edge.constant
            + edge.entries.iter().map(|&(column, value)| value * view.values[column]).sum::<f64>();
        if value < 1.0 {
            let length = (value * f64::from(UNIT)) as u32 + TOLL;
            for (from, to) in [(one, other), (other, one)] {
                self.leaving[from].push((2 * to + usize::from(is_odd), length, self.edges.len()));
            }
            self.edges.push(edge);
        }
    }

    /// The edges of a closed walk shorter than 1, which avoids the vertices that are done.
    fn shortest_odd_walk(&self, view: &View, start: usize, is_done: &[bool]) -> Option<Vec<usize>> {
        let mut reached = FxHashMap::from_iter([(2 * start, (0, None))]);
        let mut queue = BinaryHeap::from([Reverse((0, 2 * start))]);
        while let Some(Reverse((distance, copy))) = queue.pop() {
            if copy == 2 * start + 1 {
                let steps = std::iter::successors(reached[&copy].1, |&(from, _)| reached[&from].1);
                return Some(steps.map(|(_, edge)| edge).collect());
            } else if distance > reached[&copy].0 {
                continue;
            }
            view.spend(2 * self.leaving[copy / 2].len());
            for &(head, length, edge) in
                self.leaving[copy / 2].iter().filter(|it| !is_done[it.0 / 2])
            {
                let (head, distance) = (head ^ (copy & 1), distance + length);
                if distance < reached.get(&head).map_or(UNIT, |it| it.0) {
                    reached.insert(head, (distance, Some((copy, edge))));
                    queue.push(Reverse((distance, head)));
                }
            }
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use coppice_model::{Product, generate};
    use coppice_presolve::{linearise, minimisation};
    use coppice_testing::{datum, seeded};

    use crate::testing::assert_valid;

    #[test]
    fn odd_cycles_are_valid() {
        assert_valid("odd_cycle", 100, |seed| minimisation(generate::max_cut(6, 0.7, true, seed)));
        assert_valid("odd_cycle", 100, |seed| {
            let mut model = minimisation(generate::max_cut(6, 0.0, false, seed));
            for columns in (0..6).flat_map(|a| (0..a).map(move |b| [b, a])) {
                let factor = datum(&mut seeded(seed + model.products.len() as u64), -3, 9, true);
                columns.into_iter().for_each(|end| model.cost[end] -= factor / 2.0);
                model.products.push(Product { columns, factor });
            }
            linearise(model)
        });
    }
}
