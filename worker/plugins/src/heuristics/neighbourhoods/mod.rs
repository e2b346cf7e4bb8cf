//! Large neighbourhood search: which kind is tried next, and how wide.

mod narrowing;
pub mod plans;

use coppice_base::prelude::*;

use self::{narrowing::search_plan, plans::Planner};
use crate::heuristics::record::Record;

/// The kinds: name, planner, claim on the effort, and the share of the integers that is left open at first.
pub const KINDS: [(&str, Planner, f64, f64); 5] = [
    ("rens", plans::rens, 0.5, 0.0),
    ("rins", plans::rins, 1.0, 0.0),
    ("vicinity", plans::vicinity, 1.0, 0.2),
    ("dins", plans::dins, 0.5, 0.0),
    ("local_branching", plans::local_branching, 0.1, 0.0),
];
/// The places in [`KINDS`] of the two that run at the root.
const RENS: usize = 0;
const RINS: usize = 1;
/// The share of the tree's effort, once that has come to so many pivots that the tree may last.
const SHARE: f64 = 0.3;
const FIRST_PIVOTS: u64 = 1000;
/// A search gets this many pivots at the root and in the tree, and more as the job's effort grows.
const PIVOTS: [u64; 2] = [3000, 5000];
/// A kind is tried again at once if it has closed this share of the gap.
const STREAK_SHARE: f64 = 0.02;
/// With more of the integers open, a neighbourhood is nearly as hard as the model.
const MOST_FREE: f64 = 0.6;

/// How one kind has fared.
#[derive(Default)]
struct Kind {
    record: Record,
    /// The share of the integers to leave open, once it has been tried.
    free: Option<f64>,
    was_too_hard: bool,
}

#[derive(Default)]
pub struct Neighbourhoods {
    in_tree: Record,
    kinds: [Kind; KINDS.len()],
}

impl Heuristic for Neighbourhoods {
    fn root_turns(&self) -> &'static [u32] {
        &[50, 60, 70]
    }

    fn run(&mut self, state: &mut State, at: Timing) -> Result<bool> {
        let is_replaced =
            state.problem.hints.replaces_neighbourhoods && !state.pool.lazy_rows().is_empty();
        let (options, effort) =
            (state.config.options, state.total_work() + PIVOTS[0] * state.lp.pivot_work());
        match at {
            _ if state.is_sub_mip() => return Ok(false),
            Timing::Node => return self.run_in_tree(state),
            _ if is_replaced => return Ok(false),
            Timing::RootTurn(50) => self.try_kind(state, RENS, effort),
            Timing::RootTurn(60) if options.early_tree => self.try_kind(state, RINS, effort),
            Timing::RootTurn(60) if state.incumbent.point.is_some() => {
                self.follow_streak(state, RINS, effort)
            }
            Timing::RootTurn(70) if options.is_root_worker() => {
                state.attempt("optimal_face", |state| {
                    let Some(plan) = plans::optimal_face(state) else { return Ok(()) };
                    search_plan(state, plan, 0.0, effort).map(drop)
                })
            }
            _ => return Ok(false),
        }
        .map(|_| true)
    }
}

impl Neighbourhoods {
    /// Tries the allowed kind that has had the least effort for its claim and its successes.
    fn run_in_tree(&mut self, state: &mut State) -> Result<bool> {
        // Early on, strong branching is most of the tree's effort.
        let (tree_work, pivot) =
            (state.work.nodes + state.work.strong_branching, state.lp.pivot_work());
        if tree_work <= FIRST_PIVOTS * pivot || !self.in_tree.is_due(SHARE, tree_work) {
            return Ok(false);
        }
        let effort = PIVOTS[1] * pivot + state.work.nodes / 50;
        let is_ready = |&kind: &usize| {
            state.config.settings.heuristics.allows(KINDS[kind].0)
                && (state.incumbent.point.is_some() || kind == RENS)
        };
        let cost = |&kind: &usize| {
            let Record { work, successes, .. } = self.kinds[kind].record;
            (work + effort / 2) as f64 / KINDS[kind].2 / f64::from(1 + 2 * successes)
        };
        let attempt =
            match (0..KINDS.len()).filter(is_ready).min_by(|a, b| cost(a).total_cmp(&cost(b))) {
                Some(kind) => self.follow_streak(state, kind, effort)?,
                None => Attempt { work: effort, improved: false },
            };
        self.in_tree.note_at_node(state, attempt);
        Ok(true)
    }

    /// Tries one kind again and again, while each time closes a good share of the gap.
    fn follow_streak(&mut self, state: &mut State, kind: usize, effort: u64) -> Result<Attempt> {
        let mut total = Attempt::default();
        loop {
            let (before, bound) = (state.incumbent.value, state.lp.bound());
            let Attempt { work, improved } = self.try_kind(state, kind, effort)?;
            total = Attempt { work: total.work + work, improved: total.improved || improved };
            let pays = before - state.incumbent.value > STREAK_SHARE * (before - bound);
            if !pays || total.work > 2 * effort || state.solve_lp(u32::MAX) != LpStatus::Optimal {
                return Ok(total);
            }
        }
    }

    /// Searches a neighbourhood of the solved LP. The next of its kind is wider if this one held nothing
    /// better, and narrower if it was too hard to tell.
    pub fn try_kind(&mut self, state: &mut State, kind: usize, effort: u64) -> Result<Attempt> {
        let ((name, planner, _, first_free), own) = (KINDS[kind], &mut self.kinds[kind]);
        let (free, mut is_complete) = (own.free.unwrap_or(first_free), true);
        state.incumbent.start_history(state.lp.point());
        let attempt = state.attempt(name, |state| {
            let Some(plan) = planner(state, own.was_too_hard) else { return Ok(()) };
            search_plan(state, plan, free, effort).map(|it| is_complete = it)
        })?;
        own.record.note(attempt.work + effort / 50, attempt.improved);
        own.was_too_hard = !is_complete && !attempt.improved;
        own.free = Some(match (attempt.improved, is_complete) {
            // At the same LP, the next RINS would lie within one that has been searched to its end.
            (true, true) if kind == RINS => (1.3 * free + 0.1).min(MOST_FREE),
            (true, _) => free,
            (false, true) => (1.3 * free + 0.05).min(MOST_FREE),
            (false, false) => 0.7 * free,
        });
        Ok(attempt)
    }
}
