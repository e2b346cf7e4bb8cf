//! The open nodes that no worker holds, best bound first.
//!
//! New nodes are *fresh*. From time to time they are sorted and sealed into chunks, which are *warm*
//! while in memory and *cold* while only on disk. Nodes are taken from the fresh and the warm.

mod chunk;
#[cfg(test)]
mod tests;
mod tiers;

use std::{
    cmp::{Ordering, Reverse},
    collections::{BTreeMap, BinaryHeap},
};

use coppice_proto::v1::Node;

use super::saved::ChunkId;
use chunk::{Chunk, Span};

/// The memory of a fresh node beside its state: its place in the heap, and the allocator's due.
const FRESH_OVERHEAD: usize = 64;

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

/// The least rank goes first. The serial number makes the order independent of when nodes are sealed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rank {
    bound: Bound,
    depth: Reverse<u32>,
    serial: Reverse<u32>,
}

impl Rank {
    fn node(self, state: Vec<u8>) -> Node {
        Node { bound: self.bound.0, depth: self.depth.0, state }
    }
}

/// Nodes that a worker was busy with when it was lost.
#[derive(Debug)]
pub struct Suspects {
    /// How many workers in a row were lost on them.
    pub crashes: u32,
    /// Best bound first, and never empty.
    pub nodes: Vec<Node>,
}

#[derive(Debug)]
pub struct Pool {
    fresh: BinaryHeap<Reverse<(Rank, Box<[u8]>)>>,
    warm: BTreeMap<(Rank, ChunkId), Chunk>,
    cold: BTreeMap<(Rank, ChunkId), Span>,
    /// By rising number of crashes.
    suspects: Vec<Suspects>,
    fresh_bytes: usize,
    warm_bytes: usize,
    warm_nodes: usize,
    cold_nodes: usize,
    /// The cold chunks that are on their way from the disk.
    loading: Vec<Span>,
    last_chunk: ChunkId,
    /// Every chunk up to this one is on disk.
    last_stored: ChunkId,
    /// The size of the chunks sealed since.
    unstored_bytes: usize,
    /// How many nodes were ever added, and their size.
    added: (u64, u64),
    /// Nodes dropped for lying within the gap are not refuted, so they still limit the bound.
    dropped_bound: f64,
}

impl Pool {
    /// An empty pool whose chunks are numbered after `last_chunk`.
    pub fn new(last_chunk: ChunkId) -> Self {
        Self {
            fresh: BinaryHeap::new(),
            warm: BTreeMap::new(),
            cold: BTreeMap::new(),
            suspects: Vec::new(),
            fresh_bytes: 0,
            warm_bytes: 0,
            warm_nodes: 0,
            cold_nodes: 0,
            loading: Vec::new(),
            last_chunk,
            last_stored: last_chunk,
            unstored_bytes: 0,
            added: (0, 0),
            dropped_bound: f64::INFINITY,
        }
    }

    pub fn len(&self) -> usize {
        self.available() + self.cold_nodes
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The nodes that can be leased without waiting for the disk.
    pub fn available(&self) -> usize {
        let suspects: usize = self.suspects.iter().map(|group| group.nodes.len()).sum();
        self.fresh.len() + self.warm_nodes + suspects
    }

    /// The least bound of the pooled and the dropped nodes.
    pub fn bound(&self) -> f64 {
        let heads = self.best_in_memory().into_iter().chain(self.best_cold());
        let suspects = self.suspects.iter().filter_map(|group| group.nodes.first());
        let bounds = heads.map(|rank| rank.bound.0).chain(suspects.map(|node| node.bound));
        bounds.fold(self.dropped_bound, f64::min)
    }

    pub fn dropped_bound(&self) -> f64 {
        self.dropped_bound
    }

    /// Adds the nodes whose bound is below `cutoff`, and drops the others.
    pub fn add(&mut self, nodes: Vec<Node>, cutoff: f64) {
        for Node { bound, depth, state } in nodes {
            if bound < cutoff {
                let bytes = state.len() + FRESH_OVERHEAD;
                self.fresh_bytes += bytes;
                self.added = (self.added.0 + 1, self.added.1 + bytes as u64);
                let (depth, serial) = (Reverse(depth), Reverse(self.added.0 as u32));
                let rank = Rank { bound: Bound(bound), depth, serial };
                self.fresh.push(Reverse((rank, state.into())));
            } else {
                self.note_dropped(bound);
            }
        }
    }

    pub fn add_suspects(&mut self, mut group: Suspects, cutoff: f64) {
        let kept = group.nodes.partition_point(|node| node.bound < cutoff);
        group.nodes.drain(kept..).for_each(|node| self.note_dropped(node.bound));
        if kept > 0 {
            let place = self.suspects.partition_point(|other| other.crashes <= group.crashes);
            self.suspects.insert(place, group);
        }
    }

    /// Removes up to `count` of the nodes that have seen the most crashes.
    pub fn take_suspects(&mut self, count: impl FnOnce(u32) -> usize) -> Option<Suspects> {
        let group = self.suspects.last_mut()?;
        let (crashes, count) = (group.crashes, count(group.crashes).max(1));
        if count < group.nodes.len() {
            Some(Suspects { crashes, nodes: group.nodes.drain(..count).collect() })
        } else {
            self.suspects.pop()
        }
    }

    /// Removes up to `count` fresh and warm nodes, best first.
    pub fn take(&mut self, count: usize) -> Vec<Node> {
        std::iter::from_fn(|| self.pop()).take(count).collect()
    }

    /// Drops every node whose bound reaches `cutoff`. A cold chunk loses its worse nodes when loaded.
    pub fn prune(&mut self, cutoff: f64) {
        let mut least = f64::INFINITY;
        self.fresh.retain(|Reverse((rank, state))| {
            let keep = rank.bound.0 < cutoff;
            if !keep {
                least = least.min(rank.bound.0);
                self.fresh_bytes -= state.len() + FRESH_OVERHEAD;
            }
            keep
        });
        self.warm.retain(|_, chunk| {
            let before = chunk.span.count;
            least = least.min(chunk.prune(cutoff));
            self.warm_nodes -= before - chunk.span.count;
            if chunk.span.count == 0 {
                self.warm_bytes -= chunk.bytes.len();
            }
            chunk.span.count > 0
        });
        while let Some(worst) = self.cold.last_entry().filter(|it| it.key().0.bound.0 >= cutoff) {
            let span = worst.remove();
            least = least.min(span.head.bound.0);
            self.cold_nodes -= span.count;
        }
        self.note_dropped(least);
        for group in std::mem::take(&mut self.suspects) {
            self.add_suspects(group, cutoff);
        }
    }

    pub fn note_dropped(&mut self, bound: f64) {
        self.dropped_bound = self.dropped_bound.min(bound);
    }

    pub fn suspect_nodes(&self) -> impl Iterator<Item = &Node> {
        self.suspects.iter().flat_map(|group| &group.nodes)
    }

    fn pop(&mut self) -> Option<Node> {
        let best = self.best_in_memory()?;
        if self.fresh.peek().is_some_and(|Reverse((rank, _))| *rank == best) {
            let Reverse((rank, state)) = self.fresh.pop()?;
            self.fresh_bytes -= state.len() + FRESH_OVERHEAD;
            return Some(rank.node(state.into()));
        }
        let mut chunk = self.warm.pop_first().map(|(_, chunk)| self.uncount(chunk))?;
        let node = chunk.pop();
        self.add_warm(chunk);
        node
    }

    fn add_warm(&mut self, chunk: Chunk) {
        if chunk.span.count > 0 {
            self.warm_bytes += chunk.bytes.len();
            self.warm_nodes += chunk.span.count;
            self.warm.insert(chunk.span.key(), chunk);
        }
    }

    /// Takes a chunk that has left `warm` out of the totals.
    fn uncount(&mut self, chunk: Chunk) -> Chunk {
        self.warm_bytes -= chunk.bytes.len();
        self.warm_nodes -= chunk.span.count;
        chunk
    }

    fn best_in_memory(&self) -> Option<Rank> {
        let fresh = self.fresh.peek().map(|Reverse((rank, _))| *rank);
        fresh.into_iter().chain(self.warm.first_key_value().map(|(key, _)| key.0)).min()
    }

    fn best_cold(&self) -> Option<Rank> {
        self.cold.first_key_value().map(|(key, _)| key.0)
    }

    /// The packed state of every node, given the chunks on disk.
    #[cfg(test)]
    pub fn states(&self, disk: &super::tests::Chunks) -> Vec<Vec<u8>> {
        let cold: Vec<Chunk> =
            self.cold.values().map(|it| Chunk::new(*it, disk[&it.id].clone()).unwrap()).collect();
        let sealed = self.warm.values().chain(&cold).flat_map(Chunk::nodes).map(|(_, state)| state);
        let fresh = self.fresh.iter().map(|Reverse((_, state))| &**state);
        let suspects = self.suspect_nodes().map(|node| &node.state[..]);
        sealed.chain(fresh).chain(suspects).map(<[u8]>::to_vec).collect()
    }
}
