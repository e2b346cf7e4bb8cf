//! A binary quadratic objective that is submodular once some binaries are complemented. One minimum cut solves it.

use std::sync::Arc;

use coppice_base::prelude::*;
use coppice_plugins::max_flow::FlowNetwork;
use coppice_search::Root;

use super::{
    algorithm::{Algorithm, offer},
    binary_quadratic::BinaryQuadratic,
};

pub struct MinCut {
    objective: BinaryQuadratic,
    is_complemented: Vec<bool>,
}

impl MinCut {
    /// The vertices to complement so that no edge between two binaries gains by being cut.
    pub fn complements(objective: &BinaryQuadratic) -> Option<Vec<bool>> {
        let count = objective.vertices.len();
        // Each vertex stands here as it is, and complemented.
        let mut alike = UnionFind::new(2 * count);
        for (&(a, b), &weight) in objective.edges.iter().filter(|it| it.0.1 < count) {
            (0..2).for_each(|side| {
                alike.unite(2 * a + side, 2 * b + (side ^ usize::from(weight > 0.0)))
            });
        }
        let mut sets = |vertex: usize| [0, 1].map(|side| alike.find(2 * vertex + side));
        (0..count)
            .map(|vertex| Some(sets(vertex)).filter(|[a, b]| a != b).map(|[a, b]| a > b))
            .collect()
    }
}

impl Algorithm for MinCut {
    const NAME: &str = "min_cut";

    fn recognise(model: &Model) -> Option<Self> {
        let objective = BinaryQuadratic::recognise(model)?;
        Some(Self { is_complemented: Self::complements(&objective)?, objective })
    }

    /// The source's side has the value 0, after complementing. Each edge costs its weight's size unless it is as it
    /// would like to be.
    fn run(&self, config: &Config, model: &Arc<Model>, _: &mut Root) -> Result<f64> {
        let BinaryQuadratic { constant, vertices, edges, .. } = &self.objective;
        let (source, sink) = (vertices.len(), vertices.len() + 1);
        let mut network =
            FlowNetwork::new(sink + 1, f64::EPSILON * Sizes::of(edges.values().copied()).least);
        for (&(a, b), &weight) in edges {
            let other =
                if b == source && (weight > 0.0) != self.is_complemented[a] { sink } else { b };
            network.add_arc(a, other, weight.abs());
            network.add_arc(other, a, weight.abs());
        }
        let (flow, gains) = (
            network.push(source, sink, f64::INFINITY),
            edges.values().map(|it| it.max(0.0)).sum::<f64>(),
        );
        let is_zero = network.source_side(source);
        let point = self.objective.point(|vertex| is_zero[vertex] == self.is_complemented[vertex]);
        let (value, bound) = (model.objective(&point), constant - gains + flow);
        offer(config, model, point);
        Ok(if value - bound <= SUM_ROUNDING * (constant.abs() + gains + flow) {
            value
        } else {
            bound
        })
    }
}
