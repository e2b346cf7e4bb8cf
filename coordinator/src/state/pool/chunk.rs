//! Open nodes packed in best-first order. The bytes never change, so a chunk is written to disk
//! once, and a checkpoint need only say how far it has been used.

use std::{cmp::Reverse, sync::Arc};

use coppice_proto::v1::Node;
use prost::bytes::{Buf, BufMut};

use super::{Bound, Rank};
use crate::state::saved::{ChunkId, ChunkMark};

/// A node's bound, depth, serial number and length, ahead of its state.
const NODE_HEADER_BYTES: usize = 20;

pub fn pack(rank: Rank, state: &[u8], bytes: &mut Vec<u8>) {
    bytes.reserve(NODE_HEADER_BYTES + state.len());
    bytes.put_f64_le(rank.bound.0);
    bytes.put_u32_le(rank.depth.0);
    bytes.put_u32_le(rank.serial.0);
    bytes.put_u32_le(state.len() as u32);
    bytes.put_slice(state);
}

fn unpack<'a>(bytes: &mut &'a [u8]) -> Option<(Rank, &'a [u8])> {
    let bound = Bound(bytes.try_get_f64_le().ok().filter(|bound| !bound.is_nan())?);
    let depth = Reverse(bytes.try_get_u32_le().ok()?);
    let serial = Reverse(bytes.try_get_u32_le().ok()?);
    let length = bytes.try_get_u32_le().ok()? as usize;
    Some((Rank { bound, depth, serial }, bytes.split_off(..length)?))
}

/// The `count` nodes from `offset` on, of which `head` is the first.
#[derive(Clone, Copy, Debug)]
pub struct Span {
    pub id: ChunkId,
    pub head: Rank,
    pub offset: usize,
    pub count: usize,
}

impl Span {
    pub fn key(&self) -> (Rank, ChunkId) {
        (self.head, self.id)
    }

    pub fn mark(&self) -> ChunkMark {
        let Rank { bound: Bound(bound), depth: Reverse(depth), serial: Reverse(serial) } =
            self.head;
        let (offset, count) = (self.offset as u64, self.count as u64);
        ChunkMark { id: self.id, offset, count, bound, depth, serial }
    }

    pub fn from_mark(mark: &ChunkMark) -> Self {
        let (depth, serial) = (Reverse(mark.depth), Reverse(mark.serial));
        let head = Rank { bound: Bound(mark.bound), depth, serial };
        Self { id: mark.id, head, offset: mark.offset as usize, count: mark.count as usize }
    }
}

/// A chunk in memory. It has at least one node left.
#[derive(Debug)]
pub struct Chunk {
    pub span: Span,
    pub bytes: Arc<[u8]>,
    worst_bound: f64,
}

impl Chunk {
    /// Returns `None` unless the bytes hold the span's nodes.
    pub fn new(span: Span, bytes: Arc<[u8]>) -> Option<Self> {
        let mut chunk = Self { span, bytes, worst_bound: f64::INFINITY };
        let (place, (last, _)) = chunk.nodes().enumerate().last()?;
        chunk.worst_bound = last.bound.0;
        (place + 1 == span.count).then_some(chunk)
    }

    pub fn nodes(&self) -> impl Iterator<Item = (Rank, &[u8])> {
        let mut rest = self.bytes.get(self.span.offset..).unwrap_or_default();
        std::iter::from_fn(move || unpack(&mut rest)).take(self.span.count)
    }

    /// Takes the first node. A chunk that this leaves empty must be dropped.
    pub fn pop(&mut self) -> Option<Node> {
        let (node, next) = {
            let mut nodes = self.nodes();
            let (rank, state) = nodes.next()?;
            (rank.node(state.to_vec()), nodes.next().map(|(rank, _)| rank))
        };
        self.span.offset += NODE_HEADER_BYTES + node.state.len();
        self.span.count -= 1;
        self.span.head = next.unwrap_or(self.span.head);
        Some(node)
    }

    /// Drops the nodes whose bound reaches `cutoff`, and returns the least of their bounds. A chunk
    /// that this leaves empty must be dropped.
    pub fn prune(&mut self, cutoff: f64) -> f64 {
        if self.worst_bound < cutoff {
            return f64::INFINITY;
        }
        let bounds = self.nodes().map(|(rank, _)| rank.bound.0);
        let first_dropped = bounds.enumerate().find(|&(_, bound)| bound >= cutoff);
        let (kept, least) = first_dropped.unwrap_or((self.span.count, f64::INFINITY));
        (self.span.count, self.worst_bound) = (kept, cutoff.next_down());
        least
    }
}
