//! Effort follows success.

use coppice_base::prelude::*;

/// Each call leaves this much of the credit for earlier successes.
const MEMORY: f64 = 0.85;
/// A recent success raises a heuristic's share by this many times, and calls lower it by their root.
const REWARD: f64 = 8.0;
const LUCK: (f64, f64) = (0.1, 3.0);

/// A job that has had less work is left to the heuristics that are quick to pay.
const LONG_JOB: u64 = 25_000_000;

/// One turn of a heuristic that goes on where it left off.
pub fn turn_effort(state: &State) -> u64 {
    3_000_000 + 4 * state.problem.full.rows.nonzeros() as u64 + state.total_work() / 100
}

/// Whether the heuristics for hard models are asked now.
pub fn is_long_job(state: &State, at: Timing) -> bool {
    let is_late =
        matches!(at, Timing::RootTurn(_) | Timing::Node) && state.total_work() >= LONG_JOB;
    !state.is_sub_mip() && (is_late || at == Timing::AwaitingLp)
}

/// Whether the problem's rows are all that a solution must meet, and one better solution is all that is wanted.
pub fn is_plain(state: &State) -> bool {
    let Config { settings, host, .. } = &state.config;
    state.problem.full.is_linear() && settings.solutions.is_none() && host.oracle().is_none()
}

/// The share of the gap that has been closed since the incumbent's value was `before`.
pub fn gap_closed(state: &State, before: f64) -> f64 {
    let after = state.incumbent.value;
    let gap = (before - state.lp.bound()).min(before.abs().max(after.abs()));
    match after < before {
        true if before.is_finite() => (before - after) / gap.max(before - after),
        improved => f64::from(improved),
    }
}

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

/// For a heuristic that either suits a model or does not: each failure in a row leaves a third of its share.
#[derive(Default)]
pub struct Backoff {
    /// In the search's total work.
    due_at: u64,
    failures: u32,
}

impl Backoff {
    pub fn is_due(&self, state: &State) -> bool {
        state.total_work() >= self.due_at
    }

    /// `shares` are of all other effort: after a success, and the least.
    pub fn note(&mut self, state: &State, Attempt { work, improved }: Attempt, shares: [f64; 2]) {
        self.failures = if improved { 0 } else { self.failures + 1 };
        let share = shares[1].max(shares[0] / 3f64.powi(self.failures as i32));
        self.due_at = state.total_work() + (work as f64 / share) as u64;
    }
}
