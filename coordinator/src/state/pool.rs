//! The open nodes that no worker holds, best bound first.

use std::{cmp::Ordering, collections::BinaryHeap};

use coppice_proto::v1::Node;

/// A bound with a total order. It is never NaN.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bound(pub f64);

impl Eq for Bound {}

impl Ord for Bound {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.partial_cmp(&other.0).unwrap_or(Ordering::Equal)
    }
}

impl PartialOrd for Bound {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// A node without spare capacity, ordered so that the most promising is the greatest.
#[derive(Debug)]
struct Pooled {
    bound: Bound,
    depth: u32,
    state: Box<[u8]>,
}

impl Ord for Pooled {
    fn cmp(&self, other: &Self) -> Ordering {
        other.bound.cmp(&self.bound).then(self.depth.cmp(&other.depth))
    }
}

impl PartialOrd for Pooled {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Pooled {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Pooled {}

#[derive(Debug)]
pub struct Pool {
    heap: BinaryHeap<Pooled>,
    /// Nodes dropped for lying within the gap are not refuted, so they still limit the bound.
    dropped_bound: f64,
}

impl Default for Pool {
    fn default() -> Self {
        Self { heap: BinaryHeap::new(), dropped_bound: f64::INFINITY }
    }
}

impl Pool {
    pub fn len(&self) -> usize {
        self.heap.len()
    }

    pub fn is_empty(&self) -> bool {
        self.heap.is_empty()
    }

    /// The least bound of the pooled and the dropped nodes.
    pub fn bound(&self) -> f64 {
        self.heap.peek().map_or(f64::INFINITY, |node| node.bound.0).min(self.dropped_bound)
    }

    /// Adds the nodes whose bound is below `cutoff`, and drops the others.
    pub fn add(&mut self, nodes: Vec<Node>, cutoff: f64) {
        for Node { bound, depth, state } in nodes {
            if bound < cutoff {
                self.heap.push(Pooled { bound: Bound(bound), depth, state: state.into() });
            } else {
                self.note_dropped(bound);
            }
        }
    }

    /// Removes up to `count` nodes, best first.
    pub fn take(&mut self, count: usize) -> Vec<Node> {
        std::iter::from_fn(|| self.heap.pop())
            .take(count)
            .map(|node| Node { bound: node.bound.0, depth: node.depth, state: node.state.into() })
            .collect()
    }

    /// Drops every node whose bound reaches `cutoff`.
    pub fn prune(&mut self, cutoff: f64) {
        self.heap.retain(|node| {
            let keep = node.bound.0 < cutoff;
            if !keep {
                self.dropped_bound = self.dropped_bound.min(node.bound.0);
            }
            keep
        });
    }

    pub fn note_dropped(&mut self, bound: f64) {
        self.dropped_bound = self.dropped_bound.min(bound);
    }

    #[cfg(test)]
    pub fn states(&self) -> impl Iterator<Item = &[u8]> {
        self.heap.iter().map(|node| &*node.state)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pool(nodes: &[(f64, u32)], cutoff: f64) -> Pool {
        let node = |&(bound, depth)| Node { bound, depth, state: Vec::new() };
        let mut pool = Pool::default();
        pool.add(nodes.iter().map(node).collect(), cutoff);
        pool
    }

    #[test]
    fn the_best_bound_comes_first_and_then_the_deeper_node() {
        let mut pool = pool(&[(2.0, 9), (-0.0, 1), (0.0, 5), (3.0, 1)], f64::INFINITY);
        let depths: Vec<_> = pool.take(3).iter().map(|node| node.depth).collect();
        assert_eq!(depths, [5, 1, 9]);
        assert_eq!((pool.len(), pool.bound()), (1, 3.0));
    }

    #[test]
    fn dropped_nodes_still_limit_the_bound() {
        let mut pool = pool(&[(1.0, 0), (4.0, 0), (5.0, 0)], 5.0);
        assert_eq!(pool.len(), 2);
        pool.prune(4.0);
        assert_eq!(pool.take(9).len(), 1);
        assert_eq!(pool.bound(), 4.0);
    }

    #[test]
    fn a_pooled_node_is_small() {
        assert!(size_of::<Pooled>() <= 32);
    }
}
