//! How nodes move between the heap, chunks in memory, and the disk.

use std::{cmp::Reverse, sync::Arc};

use super::{
    Pool,
    chunk::{Chunk, Span, pack},
};
use crate::state::saved::{ChunkBytes, ChunkId, ChunkMark};

/// How many cold chunks are read at a time.
const CHUNKS_PER_LOAD: usize = 8;

impl Pool {
    /// A pool whose chunks are all cold.
    pub fn restore(marks: &[ChunkMark], last_chunk: ChunkId) -> Self {
        let mut pool = Self::new(last_chunk);
        marks.iter().for_each(|mark| pool.add_cold(Span::from_mark(mark)));
        pool
    }

    pub fn memory_bytes(&self) -> usize {
        self.fresh_bytes + self.warm_bytes
    }

    /// An estimate of the size of all nodes that does not depend on when they were sealed.
    pub fn nominal_bytes(&self) -> usize {
        self.len() * (self.added.1 / self.added.0.max(1)) as usize
    }

    pub fn fresh_bytes(&self) -> usize {
        self.fresh_bytes
    }

    /// The memory that cannot be freed until a checkpoint has been written.
    pub fn unstored_bytes(&self) -> usize {
        self.fresh_bytes + self.unstored_bytes
    }

    pub fn cold_nodes(&self) -> usize {
        self.cold_nodes
    }

    pub fn last_chunk(&self) -> ChunkId {
        self.last_chunk
    }

    /// Packs the fresh nodes into chunks of about `chunk_bytes`.
    pub fn seal(&mut self, chunk_bytes: usize) {
        let mut nodes = std::mem::take(&mut self.fresh).into_vec();
        self.fresh_bytes = 0;
        nodes.sort_unstable_by_key(|Reverse((rank, _))| *rank);
        let mut nodes = nodes.into_iter().map(|Reverse(node)| node).peekable();
        let mut bytes = Vec::with_capacity(chunk_bytes);
        while let Some(&(head, _)) = nodes.peek() {
            self.last_chunk += 1;
            let mut span = Span { id: self.last_chunk, head, offset: 0, count: 0 };
            bytes.clear();
            while let Some((rank, state)) = nodes.next_if(|_| bytes.len() <= chunk_bytes) {
                pack(rank, &state, &mut bytes);
                span.count += 1;
            }
            self.unstored_bytes += bytes.len();
            self.add_warm(Chunk::new(span, Arc::from(&bytes[..])).expect("it was just packed"));
        }
    }

    /// Every chunk as it stands, and the bytes of those that are not on disk yet.
    pub fn chunks(&self) -> (Vec<ChunkMark>, Vec<ChunkBytes>) {
        let spans = self.warm.values().map(|chunk| &chunk.span).chain(self.cold.values());
        let unstored = self.warm.values().filter(|chunk| chunk.span.id > self.last_stored);
        let bytes = unstored.map(|chunk| (chunk.span.id, Arc::clone(&chunk.bytes)));
        (spans.map(Span::mark).collect(), bytes.collect())
    }

    /// The chunks up to `last` are on disk now.
    pub fn note_stored(&mut self, last: ChunkId) {
        self.last_stored = self.last_stored.max(last);
        let unstored = self.warm.values().filter(|chunk| chunk.span.id > self.last_stored);
        self.unstored_bytes = unstored.map(|chunk| chunk.bytes.len()).sum();
    }

    /// Frees up to `bytes` by leaving the worst stored chunks to the disk. The best chunk stays, so
    /// that the search can always go on.
    pub fn spill(&mut self, bytes: usize) {
        let target = self.warm_bytes.saturating_sub(bytes);
        let worst_first = self.warm.keys().skip(1).rev().copied();
        let stored: Vec<_> = worst_first.filter(|&(_, id)| id <= self.last_stored).collect();
        for key in stored {
            if self.warm_bytes > target
                && let Some(chunk) = self.warm.remove(&key)
            {
                let span = self.uncount(chunk).span;
                self.add_cold(span);
            }
        }
    }

    /// The cold chunks to read now: if they hold the best node, or fewer than `reserve` nodes are
    /// available.
    pub fn request_load(&mut self, reserve: usize) -> Option<Vec<ChunkId>> {
        let best_cold = self.best_cold().filter(|_| self.loading.is_empty())?;
        let holds_the_best = self.best_in_memory().is_none_or(|best| best_cold < best);
        (holds_the_best || self.available() < reserve).then(|| {
            self.loading = self.cold.values().take(CHUNKS_PER_LOAD).copied().collect();
            self.loading.iter().map(|span| span.id).collect()
        })
    }

    /// Takes in the answer to a request. Returns false if a chunk that is still wanted came without
    /// its nodes.
    pub fn note_loaded(&mut self, answer: Vec<(ChunkId, Option<Arc<[u8]>>)>, cutoff: f64) -> bool {
        answer.into_iter().all(|(id, bytes)| {
            let place = self.loading.iter().position(|span| span.id == id);
            let wanted = place.and_then(|at| self.cold.remove(&self.loading.swap_remove(at).key()));
            let Some(span) = wanted else { return true };
            self.cold_nodes -= span.count;
            let Some(mut chunk) = bytes.and_then(|bytes| Chunk::new(span, bytes)) else {
                self.add_cold(span);
                return false;
            };
            self.note_dropped(chunk.prune(cutoff));
            self.add_warm(chunk);
            true
        })
    }

    fn add_cold(&mut self, span: Span) {
        self.cold_nodes += span.count;
        self.cold.insert(span.key(), span);
    }
}
