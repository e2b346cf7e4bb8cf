//! Checkpoints, and keeping the pools within their memory limit.
//!
//! The two share one mechanism: a checkpoint writes a pool's new chunks, and a chunk that has been
//! written can be dropped from memory at no further cost.

use std::sync::Arc;

use super::{
    Command, Coordinator, JobId,
    job::Job,
    saved::{ChunkId, Saving},
};

/// Shares of the limit. From here on, chunks are written even without a state folder.
const WRITE_AHEAD: f64 = 0.5;
/// From here on, workers search depth-first.
const NEAR: f64 = 0.8;
/// From here on, the worst chunks are dropped from memory, down to the second share.
const SPILL: f64 = 0.9;
const SPILL_TO: f64 = 0.6;
/// How much may be unwritten before a checkpoint comes early.
const UNWRITTEN: f64 = 1.0 / 16.0;

/// Keeps the sorting of the fresh nodes to a few milliseconds.
const MOST_FRESH_BYTES: usize = 4 << 20;
const LARGEST_CHUNK_BYTES: usize = 60 << 10;
const LEAST_CHUNKS_IN_LIMIT: usize = 256;

/// Nodes per worker to have in memory, beyond which only a better bound brings in cold ones.
const RESERVE_PER_WORKER: usize = 64;

/// How long after a failed checkpoint the next is tried.
const RETRY_SECONDS: f64 = 2.0;

impl Coordinator {
    /// A checkpoint has been written, with the chunks up to `last_chunk`, or it has failed.
    pub fn on_saved(&mut self, now: f64, id: JobId, last_chunk: Option<ChunkId>) {
        let Some(job) = self.running.get_mut(&id).or(self.queue.get_mut(id)) else { return };
        job.saving = match (last_chunk, job.saving) {
            (Some(_), Saving::Writing(begun)) => Saving::Done(begun),
            (Some(_), unchanged) => unchanged,
            (None, _) => Saving::Failed(now),
        };
        last_chunk.into_iter().for_each(|last| job.pool_mut().note_stored(last));
        self.tick(now);
    }

    /// The answer to a [`Command::Load`], with `None` for each chunk that could not be read.
    pub fn on_loaded(&mut self, now: f64, id: JobId, chunks: Vec<(ChunkId, Option<Arc<[u8]>>)>) {
        if let Some(job) = self.running.get_mut(&id).or(self.queue.get_mut(id)) {
            job.on_loaded(chunks, &mut self.outbox);
            self.tick(now);
        }
    }

    /// Checkpoints every job now, ahead of a shutdown.
    pub fn save_all(&mut self, now: f64) {
        let chunk_bytes = self.chunk_bytes();
        let jobs = self.running.values_mut().chain(self.queue.iter_mut());
        jobs.for_each(|job| job.save(now, chunk_bytes, &mut self.outbox));
    }

    pub(super) fn chunk_bytes(&self) -> usize {
        LARGEST_CHUNK_BYTES.min(self.config.pool_bytes / LEAST_CHUNKS_IN_LIMIT)
    }

    pub(super) fn pool_bytes(&self) -> usize {
        self.running.values().map(|job| job.pool().memory_bytes()).sum()
    }

    /// The size from which on a pool counts as near the limit.
    pub(super) fn near_bytes(&self) -> usize {
        self.share_of_limit(NEAR)
    }

    /// Whether the search must wait for the disk to keep within the limit.
    pub(super) fn is_choked(&self) -> bool {
        let will_spill = |job: &Job| job.may_spill() && matches!(job.saving, Saving::Writing(_));
        self.pool_bytes() >= self.config.pool_bytes && self.running.values().any(will_spill)
    }

    pub(super) fn manage_memory(&mut self, now: f64) {
        let (used, chunk_bytes) = (self.pool_bytes(), self.chunk_bytes());
        if used >= self.share_of_limit(SPILL) {
            let excess = 1.0 - self.share_of_limit(SPILL_TO) as f64 / used.max(1) as f64;
            for pool in self.running.values_mut().filter(|job| job.may_spill()).map(Job::pool_mut) {
                pool.spill((excess * pool.memory_bytes() as f64) as usize);
            }
        }
        let most_unwritten = self.share_of_limit(UNWRITTEN) / self.running.len().max(1);
        let most_fresh = MOST_FRESH_BYTES.min(most_unwritten);
        let writes_ahead = used >= self.share_of_limit(WRITE_AHEAD);
        let reserve =
            if used < self.near_bytes() { RESERVE_PER_WORKER * self.roster.len() } else { 0 };
        for job in self.running.values_mut() {
            if job.pool().fresh_bytes() > most_fresh {
                job.pool_mut().seal(chunk_bytes);
            }
            let is_pressed =
                writes_ahead && job.may_spill() && job.pool().unstored_bytes() > most_unwritten;
            let is_due = match job.saving {
                Saving::Writing(_) => false,
                Saving::Failed(at) => now - at >= RETRY_SECONDS,
                Saving::Done(_) if is_pressed => true,
                Saving::Done(at) => now - at >= self.config.checkpoint_seconds && job.has_news(),
            };
            if is_due {
                job.save(now, chunk_bytes, &mut self.outbox);
            }
            if let Some(chunks) = job.pool_mut().request_load(reserve) {
                self.outbox.push(Command::Load(job.id(), chunks));
            }
        }
    }

    fn share_of_limit(&self, share: f64) -> usize {
        (share * self.config.pool_bytes as f64) as usize
    }
}
