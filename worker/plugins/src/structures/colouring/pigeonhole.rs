//! Pigeonhole inequalities: the vertices of a clique that share a colour all clash.
//!
//! Set: a [colouring](crate::structure::colouring). If `n` vertices of a clique have one colour, they make
//! `n(n − 1)/2` clashes, which for any whole `t` is at least `t·n − t(t + 1)/2`. So the clique's edges sum to at
//! least these terms over the colours. With one `t` for all colours, that is the general clique inequality of
//! Chopra and Rao.

use coppice_base::prelude::*;
use rustc_hash::FxHashSet;

use super::{Colouring, Vertex};

/// The cuts are dense, so a slight violation is not worth one.
const LEAST_VIOLATION: f64 = 0.02;

/// The vertices of a clique, and what the LP's point makes of it.
#[derive(Clone, Default)]
struct Clique {
    members: Vec<usize>,
    /// The edges' columns.
    edges: Vec<usize>,
    /// Each colour of a member, with the sum of its binaries.
    loads: Vec<Entry>,
    paid: f64,
}

pub fn separate(Colouring(vertices): &Colouring, view: &View, cuts: &mut Vec<Inequality>) {
    let unpaid: Vec<Vec<f64>> =
        vertices.iter().map(|it| unpaid_edges(view, vertices, it)).collect();
    let mut starts = Vec::new();
    for (one, vertex) in vertices.iter().enumerate() {
        let edges = vertex.edges.iter().zip(&unpaid[one]).filter(|(edge, _)| one < edge.0);
        starts.extend(edges.filter(|it| *it.1 > AT_BOUND).map(|(edge, _)| [one, edge.0]));
    }
    let first = view.effort.rotation % starts.len().max(1);
    starts.rotate_left(first);
    let mut known = FxHashSet::default();
    for start in starts.into_iter().take_while(|_| view.may_work()) {
        let Some(mut clique) = grow(view, vertices, &unpaid, start) else { continue };
        clique.members.sort_unstable();
        if known.insert(clique.members.clone()) {
            cuts.push(clique.inequality(vertices, |load| floor(load + FEASIBILITY)));
            let even = (clique.members.len() / clique.loads.len()) as f64;
            if even > 0.0 {
                cuts.push(clique.inequality(vertices, |_| even));
            }
        }
    }
}

/// Per edge of `vertex`: how likely a clash would be if the ends drew their colours by the LP's point, less the
/// edge's value.
fn unpaid_edges(view: &View, vertices: &[Vertex], vertex: &Vertex) -> Vec<f64> {
    view.spend(2 * vertex.edges.len() * vertex.choices.len());
    let unpaid = |&(neighbour, column): &(usize, usize)| {
        let shared = vertex.shared(&vertices[neighbour]);
        shared.map(|(_, [a, b])| view.values[a] * view.values[b]).sum::<f64>() - view.values[column]
    };
    vertex.edges.iter().map(unpaid).collect()
}

/// Extends an edge greedily, and returns the most violated clique on the way.
fn grow(
    view: &View,
    vertices: &[Vertex],
    unpaid: &[Vec<f64>],
    [first, mut next]: [usize; 2],
) -> Option<Clique> {
    let (mut clique, mut best, mut most) = (Clique::default(), None, LEAST_VIOLATION);
    clique.add(view, vertices, first);
    // The common neighbours, each with the sum of `unpaid` over its edges to the members.
    let neighbours = vertices[first].edges.iter().map(|edge| edge.0);
    let mut candidates: Vec<Entry> = neighbours.zip(unpaid[first].iter().copied()).collect();
    loop {
        view.spend(8 * (candidates.len() + clique.members.len() + clique.loads.len()));
        clique.add(view, vertices, next);
        if clique.violation() > most {
            (most, best) = (clique.violation(), Some(clique.clone()));
        }
        candidates.retain_mut(|(candidate, sum)| {
            vertices[next].edge_to(*candidate).inspect(|&edge| *sum += unpaid[next][edge]).is_some()
        });
        match candidates.iter().max_by(|a, b| a.1.total_cmp(&b.1)) {
            Some(&(candidate, _)) => next = candidate,
            None => return best,
        }
    }
}

impl Clique {
    fn add(&mut self, view: &View, vertices: &[Vertex], member: usize) {
        let vertex = &vertices[member];
        for edge in self.members.iter().filter_map(|&other| vertex.edge_to(other)) {
            self.edges.push(vertex.edges[edge].1);
            self.paid += view.values[vertex.edges[edge].1];
        }
        for &(colour, column) in &vertex.choices {
            match self.loads.binary_search_by_key(&colour, |load| load.0) {
                Ok(place) => self.loads[place].1 += view.values[column],
                Err(place) => self.loads.insert(place, (colour, view.values[column])),
            }
        }
        self.members.push(member);
    }

    fn violation(&self) -> f64 {
        let clashes = |&(_, load): &(usize, f64)| floor(load) * load - pairs_up_to(floor(load));
        self.loads.iter().map(clashes).sum::<f64>() - self.paid
    }

    /// `level` gives a colour's `t` from its load.
    fn inequality(&self, vertices: &[Vertex], level: impl Fn(f64) -> f64) -> Inequality {
        let levels: Vec<f64> = self.loads.iter().map(|&(_, load)| level(load)).collect();
        let least = levels.iter().copied().fold(f64::INFINITY, f64::min);
        let mut cut = Inequality {
            entries: self.edges.iter().map(|&column| (column, -1.0)).collect(),
            upper: levels.iter().copied().map(pairs_up_to).sum(),
        };
        for vertex in self.members.iter().map(|&member| &vertices[member]) {
            // Subtracting the vertex's equation leaves fewer entries.
            let shift = if vertex.must_choose { least } else { 0.0 };
            cut.upper -= shift;
            for &(colour, column) in &vertex.choices {
                let level = levels[self.loads.partition_point(|load| load.0 < colour)];
                cut.entries.extend((level > shift).then_some((column, level - shift)));
            }
        }
        cut
    }
}

fn pairs_up_to(level: f64) -> f64 {
    level * (level + 1.0) / 2.0
}

#[cfg(test)]
mod tests {

    use coppice_testing::models;

    use crate::testing::assert_valid;

    #[test]
    fn pigeonhole_cuts_are_valid() {
        assert_valid("pigeonhole", 200, models::colouring);
    }
}
