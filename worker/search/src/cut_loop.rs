//! The root's rounds of cuts, and when they stop paying.

use coppice_base::prelude::*;

use crate::{Search, Step, progress::Progress, root_effort, separation::structural_effort};

/// Heuristics run before one round in so many. From round to round the point moves too little.
const HEURISTIC_ROUNDS: u32 = 5;
/// A round's cost is its work over that of a cheap one, up to this. It must gain more in proportion.
const MOST_COST: f64 = 20.0;
/// So much cost counts as one more round without gain.
const COST_PER_STALL: f64 = 6.0;
/// In a long root with a good incumbent, a round must keep a pace that would close the gap within this much work.
const HORIZON: f64 = 2e9;

#[derive(Clone, Copy)]
struct Policy {
    /// A round stalls if it adds less than this share to the gain so far.
    share: f64,
    /// So many such rounds end the loop.
    patience: u32,
    /// A cut leaves after so many rounds of slack.
    age: u32,
    cheap_work: f64,
}

const LEADING: Policy = Policy { share: 0.005, patience: 3, age: 4, cheap_work: 1e7 };
/// For racing workers and sub-MIPs, which are after solutions.
const BRIEF: Policy = Policy { age: 2, cheap_work: 4e6, ..LEADING };
const STRUCTURAL: Policy = Policy { share: 1e-4, patience: 10, age: 5, cheap_work: f64::INFINITY };

impl Search {
    /// Separates and solves until the bound stalls. Unless `general`, only the structures' families run.
    pub(crate) fn cut_loop(&mut self, rounds: u32, general: bool, progress: &mut Progress) -> Step {
        let policy = match (general, self.state.config.options.is_root_worker()) {
            (true, true) => LEADING,
            (true, false) => BRIEF,
            (false, _) => STRUCTURAL,
        };
        let mut work_before = None;
        for round in 0..rounds {
            self.resolve_root()?;
            let work = work_before.map_or(0, |before| self.state.total_work() - before) as f64;
            if general && round % HEURISTIC_ROUNDS == 0 {
                self.run_heuristics(Timing::CutRound(round))?;
                self.resolve_root()?;
            }
            let keeps_pace =
                general && self.is_long() && !self.state.incumbent.is_far_from(self.bounds.best);
            let pace = if keeps_pace { self.gap() * work / HORIZON } else { 0.0 };
            let (value, state) = (self.state.lp.objective(), &mut self.state);
            if !state.is_sub_mip() {
                let (cuts, work) = (state.lp.cuts().len(), state.total_work());
                tracing::trace!(round, value, cuts, state.lp.pivots, state.lp.work, work);
            }
            work_before = Some(state.total_work());
            let cost = (work / policy.cheap_work).clamp(1.0, MOST_COST);
            let patience = policy.patience.saturating_sub((cost / COST_PER_STALL) as u32).max(1);
            let least = pace.max(1e3 * policy.share * state.lp.resolution());
            let stalled = progress.stalled_rounds(value, policy.share * cost, least);
            let gives_up = stalled >= patience && state.config.settings.cut_rounds.is_none();
            state.lp.age_cuts();
            let mut effort = if general { root_effort(state) } else { structural_effort(state) };
            (effort.has_stalled, effort.is_thorough) = (stalled > 0, stalled == patience - 1);
            if general {
                self.ask_for_help(false);
                self.take_help();
            }
            if gives_up || !self.separate_at_root(effort, policy.age)? {
                break;
            } else if round == 0 && self.state.problem.hints.cuts_first {
                // The bound alone may end the job.
                self.report_structures();
            }
        }
        self.resolve_root()
    }
}
