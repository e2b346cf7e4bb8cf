//! A local search that needs no LP, and also improves solutions (Lin, Zou and Cai's Local-MIP).

mod sample_set;
mod walk;

use coppice_base::prelude::*;

pub use self::walk::Walk;
use super::{record::*, repair::propagated_point};

/// The range of its share of all other effort, with an incumbent and without one.
const SHARES: [[f64; 2]; 2] = [[0.4, 0.005], [0.8, 0.04]];
/// A step must close this share of the gap to count as a success.
const LEAST_SUCCESS: f64 = 0.003;

#[derive(Default)]
pub struct LocalSearch {
    backoff: Backoff,
    walk: Option<Walk>,
    /// The value of the incumbent when the walk last stood at it.
    known: Option<f64>,
}

impl Heuristic for LocalSearch {
    fn root_turns(&self) -> &'static [u32] {
        &[5, 45]
    }

    fn run(&mut self, state: &mut State, at: Timing) -> Result<bool> {
        if is_long_job(state, at) && self.backoff.is_due(state) {
            self.spend(state, turn_effort(state), at != Timing::AwaitingLp)?;
        }
        Ok(false)
    }
}

impl LocalSearch {
    pub fn spend(&mut self, state: &mut State, effort: u64, has_lp: bool) -> Result<()> {
        if !is_plain(state) || !state.config.settings.heuristics.allows("local_search") {
            return Ok(());
        }
        state.refresh_incumbent();
        let (work, before) = (state.total_work(), state.incumbent.value);
        let walk = self.walk.get_or_insert_with(|| Walk::new(state.problem.clone()));
        match state.incumbent.point.clone() {
            Some(point) if self.known != Some(before) => walk.move_to(&point),
            None if self.known.is_none() => walk.move_to(&propagated_point(state, has_lp)),
            _ => {}
        }
        let found = walk.go_on(
            state.incumbent.cutoff,
            effort,
            &mut state.random,
            state.config.host.stop_flag(),
        );
        state.work.elsewhere += std::mem::take(&mut walk.work);
        if let Some(point) = found {
            state.offer(&point);
        }
        self.known = Some(state.incumbent.value);
        let (work, gain) = (state.total_work() - work, gap_closed(state, before));
        tracing::debug!(
            name = "local_search",
            work,
            gain,
            incumbent = state.incumbent.value,
            "heuristic"
        );
        let attempt = Attempt { work: work.max(effort), improved: gain >= LEAST_SUCCESS };
        self.backoff.note(state, attempt, SHARES[usize::from(state.incumbent.value.is_infinite())]);
        state.check_stop()
    }
}
