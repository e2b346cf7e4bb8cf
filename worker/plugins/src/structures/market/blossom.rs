//! Blossom inequalities for market choice with whole supplies and demands.
//!
//! For suppliers `U` and markets `V` with `s(U) + d(V)` odd,
//! `x(U, V) + Σ_V ⌊dⱼ/2⌋ zⱼ ≤ ⌊(s(U) + d(V)) / 2⌋`. They give the convex hull if no demand exceeds 2.
//!
//! The inequality is violated if the flows that leave `U ∪ V`, the unused supply of `U`, and the `z` of
//! the odd demands in `V` add up to less than 1. That is a minimum odd cut, and a Gomory–Hu tree
//! holds one (Padberg and Rao).

use std::collections::{BTreeMap, VecDeque};

use coppice_base::prelude::*;

use super::MarketChoice;

/// Two vertices and a weight.
type Edge = (usize, usize, f64);

pub fn separate(found: &MarketChoice, view: &View, cuts: &mut Vec<Inequality>) {
    if !found.exact {
        return;
    }
    // Vertices are the suppliers, the markets, and last an outside vertex that is in no blossom.
    let amounts = found.supplies.iter().copied().chain(found.markets.iter().map(|it| it.demand));
    let amounts: Vec<f64> = amounts.collect();
    if amounts.iter().any(|amount| (amount - nearest(*amount)).abs() > RATIO) {
        return;
    }
    let is_odd = |vertex: usize| amounts.get(vertex).is_some_and(|it| nearest(*it) % 2.0 == 1.0);
    let mut edges = edges(view, found, &is_odd);

    // No violated cut crosses an edge of weight 1, so its ends become one vertex.
    let (outside, mut merged) = (amounts.len(), UnionFind::new(amounts.len() + 1));
    for &(a, b, _) in edges.iter().filter(|edge| edge.2 > 0.999) {
        merged.unite(a, b);
    }
    let group: Vec<usize> = (0..=outside).map(|vertex| merged.find(vertex)).collect();
    // Apart from the outside, the rest falls into small parts, each with a tree of its own.
    let is_inside = |vertex: &usize| group[*vertex] != group[outside];
    edges.retain(|&(a, b, _)| group[a] != group[b]);
    for &(a, b, _) in edges.iter().filter(|it| is_inside(&it.0) && is_inside(&it.1)) {
        merged.unite(a, b);
    }
    let (mut parts, mut places) = (BTreeMap::new(), vec![ROOT; group.len()]);
    for vertex in (0..outside).filter(is_inside) {
        let (members, graph) =
            parts.entry(merged.find(vertex)).or_insert_with(|| (Vec::new(), Graph::new()));
        members.push(vertex);
        if group[vertex] == vertex {
            places[vertex] = graph.leaving.len();
            graph.leaving.push(Vec::new());
        }
    }
    for (a, b, weight) in edges {
        if let Some((_, graph)) = parts.get_mut(&merged.find(if is_inside(&a) { a } else { b })) {
            graph.add_edge([a, b].map(|end| places[group[end]]), weight);
        }
    }
    for (members, graph) in parts.into_values().filter(|it| it.0.iter().any(|&at| is_odd(at))) {
        for side in graph.light_tree_cuts(view) {
            let inside =
                Vec::from_iter(members.iter().copied().filter(|&at| side[places[group[at]]]));
            let total: f64 = inside.iter().map(|&vertex| nearest(amounts[vertex])).sum();
            cuts.extend((total % 2.0 == 1.0).then(|| blossom(found, &inside, total)));
        }
    }
}

/// The inequality of the rising vertices `inside`, whose amounts have this `total`.
fn blossom(found: &MarketChoice, inside: &[usize], total: f64) -> Inequality {
    let mut cut = Inequality { entries: Vec::new(), upper: (total / 2.0).floor() };
    let (suppliers, markets) =
        inside.split_at(inside.partition_point(|&at| at < found.supplies.len()));
    for market in markets.iter().map(|vertex| &found.markets[vertex - found.supplies.len()]) {
        cut.add(market.rejected, (nearest(market.demand) / 2.0).floor());
        let is_inside = |supplier: usize| suppliers.binary_search(&supplier).is_ok();
        let within = market.flows.iter().filter(|it| it.1.is_some_and(is_inside));
        cut.entries.extend(within.map(|&(flow, _)| (flow, 1.0)));
    }
    cut
}

fn edges(view: &View, found: &MarketChoice, is_odd: &impl Fn(usize) -> bool) -> Vec<Edge> {
    let outside = found.supplies.len() + found.markets.len();
    let (mut edges, mut unused) = (Vec::new(), found.supplies.clone());
    for (market, vertex) in found.markets.iter().zip(found.supplies.len()..) {
        for &(flow, supplier) in market.flows.iter().filter(|it| view.values[it.0] > ZERO) {
            edges.push((vertex, supplier.unwrap_or(outside), view.values[flow]));
            supplier.into_iter().for_each(|supplier| unused[supplier] -= view.values[flow]);
        }
        if is_odd(vertex) {
            edges.push((vertex, outside, market.rejected.value(&view.values)));
        }
    }
    view.spend(found.num_flows());
    edges.extend(unused.into_iter().enumerate().map(|(supplier, left)| (supplier, outside, left)));
    edges.retain(|edge| edge.2 > ZERO);
    edges
}

/// The outside, as a vertex of each part's graph.
const ROOT: usize = 0;

/// An undirected graph. Arcs `2i` and `2i + 1` are the two directions of edge `i`.
struct Graph {
    /// Each arc's head and capacity.
    arcs: Vec<Entry>,
    leaving: Vec<Vec<usize>>,
}

impl Graph {
    fn new() -> Self {
        Self { arcs: Vec::new(), leaving: vec![Vec::new()] }
    }

    fn add_edge(&mut self, [a, b]: [usize; 2], weight: f64) {
        for (from, to) in [(a, b), (b, a)] {
            self.leaving[from].push(self.arcs.len());
            self.arcs.push((to, weight));
        }
    }

    /// The sides away from the root of the Gomory–Hu tree's cuts below 1, by Gusfield's method.
    fn light_tree_cuts(&self, view: &View) -> Vec<Vec<bool>> {
        let size = self.leaving.len();
        let vertices: Vec<usize> = (1..size).collect();
        let (mut parent, mut weight) = (vec![ROOT; size], vec![f64::INFINITY; size]);
        for &source in vertices.iter().take_while(|_| view.may_work()) {
            let sink = parent[source];
            let (value, side) = self.minimum_cut(view, source, sink);
            weight[source] = value;
            for &other in vertices.iter().filter(|&&other| other != source && side[other]) {
                if parent[other] == sink {
                    parent[other] = source;
                }
            }
            if sink != ROOT && side[parent[sink]] {
                (parent[source], parent[sink]) = (parent[sink], source);
                weight.swap(source, sink);
            }
        }
        let below = |top: usize| {
            let descends = |vertex: usize| {
                let up = |&at: &usize| (at != ROOT).then(|| parent[at]);
                std::iter::successors(Some(vertex), up).any(|at| at == top)
            };
            (0..size).map(descends).collect()
        };
        vertices.iter().copied().filter(|&vertex| weight[vertex] < 0.999).map(below).collect()
    }

    /// The value of a minimum cut, and the source's side of it.
    fn minimum_cut(&self, view: &View, source: usize, sink: usize) -> (f64, Vec<bool>) {
        let mut room: Vec<f64> = self.arcs.iter().map(|&(_, capacity)| capacity).collect();
        let mut value = 0.0;
        loop {
            view.spend(self.arcs.len() + self.leaving.len());
            let mut reached_by = vec![None; self.leaving.len()];
            let mut queue = VecDeque::from([source]);
            while let Some(vertex) = queue.pop_front() {
                for &arc in self.leaving[vertex].iter().filter(|&&arc| room[arc] > ZERO) {
                    let head = self.arcs[arc].0;
                    if head != source && reached_by[head].is_none() {
                        reached_by[head] = Some(arc);
                        queue.push_back(head);
                    }
                }
            }
            let path =
                std::iter::successors(reached_by[sink], |arc| reached_by[self.arcs[arc ^ 1].0]);
            let Some(amount) = path.clone().map(|arc| room[arc]).reduce(f64::min) else {
                let mut side: Vec<bool> = reached_by.iter().map(Option::is_some).collect();
                side[source] = true;
                return (value, side);
            };
            for arc in path {
                room[arc] -= amount;
                room[arc ^ 1] += amount;
            }
            value += amount;
        }
    }
}
