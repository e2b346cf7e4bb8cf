//! Effort follows success.

use coppice_base::prelude::*;

/// Each call leaves this much of the credit for earlier successes.
const MEMORY: f64 = 0.85;
/// A recent success raises a heuristic's share by this many times, and calls lower it by their root.
const REWARD: f64 = 8.0;
const LUCK: (f64, f64) = (0.1, 3.0);

#[derive(Clone, Copy, Default)]
pub struct Record {
    pub calls: u32,
    pub successes: u32,
    recent_successes: f64,
    pub work: u64,
}

impl Record {
    /// Whether the heuristic is within its share of some other effort.
    pub fn is_due(&self, share: f64, other_work: u64) -> bool {
        let luck = (1.0 + REWARD * self.recent_successes) / f64::from(5 + self.calls).sqrt();
        (self.work as f64) < share * luck.clamp(LUCK.0, LUCK.1) * other_work as f64
    }

    pub fn note(&mut self, work: u64, improved: bool) {
        self.calls += 1;
        self.successes += u32::from(improved);
        self.recent_successes = MEMORY * self.recent_successes + f64::from(improved);
        self.work += work;
    }

    /// Also charges the pivots that bring a node's LP back.
    pub fn note_at_node(&mut self, state: &State, attempt: Attempt) {
        self.note(attempt.work + 10 * state.lp.pivot_work(), attempt.improved);
    }
}
