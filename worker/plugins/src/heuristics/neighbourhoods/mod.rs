//! Large neighbourhood search: which kind is tried next, how wide, and for how long.

pub mod aligned_leases;
mod moves;
mod narrowing;
mod part;
pub mod plans;

use coppice_base::prelude::*;

pub use self::part::{Part, by_distance};
use self::{narrowing::*, plans::*};
use crate::heuristics::record::*;

pub struct Kind {
    pub name: &'static str,
    planner: Planner,
    /// Its claim on the effort.
    claim: f64,
    /// The share of the integers that is left open at first.
    first_free: f64,
    /// Whether it needs the solved LP. The others wait until the job proves long.
    needs_lp: bool,
}

const fn kind(
    name: &'static str,
    planner: Planner,
    claim: f64,
    first_free: f64,
    needs_lp: bool,
) -> Kind {
    Kind { name, planner, claim, first_free, needs_lp }
}

pub const KINDS: [Kind; 12] = [
    kind("rens", rens, 0.5, 0.0, true),
    kind("rins", rins, 1.0, 0.0, true),
    kind("dead_end", dead_end, 0.5, 0.1, false),
    kind("vicinity", vicinity, 1.0, 0.2, true),
    kind("dins", dins, 0.5, 0.0, true),
    kind("local_branching", local_branching, 0.1, 0.0, true),
    kind("region", moves::region, 0.5, 0.2, false),
    kind("ruin", moves::ruin, 0.5, 0.2, false),
    kind("rows", moves::rows, 0.3, 0.2, false),
    kind("mutation", moves::mutation, 0.3, 0.3, false),
    kind("crossover", moves::crossover, 0.3, 0.2, false),
    kind("proximity", moves::proximity, 0.2, 0.5, false),
];
/// The places in [`KINDS`] of those that run at the root.
const RENS: usize = 0;
const RINS: usize = 1;
const DEAD_END: usize = 2;
/// The share of the tree's effort, once that has come to so many pivots that the tree may last.
const SHARE: f64 = 0.3;
const FIRST_PIVOTS: u64 = 1000;
/// Where a node takes more work than this, the tree finds few solutions, and the share holds without successes.
const HEAVY_NODE: u64 = 200_000;
/// A search gets this many pivots at the root and in the tree, and more as the job's effort grows.
const PIVOTS: [u64; 2] = [3000, 5000];
/// But on a large model it gets no more than this, and a share of the job's effort.
const MOST_EFFORT: [(u64, u64); 2] = [(20_000_000, 12), (8_000_000, 40)];
/// A kind is tried again at once if it has closed this share of the gap.
const STREAK_SHARE: f64 = 0.02;
/// A search that closes this share of the gap earns its own effort back, and a share of the job's.
const REWARDED_SHARE: f64 = 0.005;
const REWARD_SHARE: u64 = 6;
/// With more of the integers open, a neighbourhood is nearly as hard as the model.
const MOST_FREE: f64 = 0.6;
/// On a large model, a kind opens no more integers than this at first, and a fourth as many more at a time.
const FIRST_OPEN: f64 = 2000.0;
/// Each search leaves this much of what is known of all kinds' effort and gains.
const MEMORY: f64 = 0.95;
/// The kind that has lately gained most for its effort has its claim raised by this many times.
const BEST_CLAIM: f64 = 8.0;

/// How one kind has fared lately.
#[derive(Clone, Copy, Default)]
struct Standing {
    work: f64,
    gain: f64,
    wish: Option<Wish>,
}

#[derive(Default)]
pub struct Neighbourhoods {
    in_tree: Record,
    /// The effort that successes have earned beside the share.
    credit: u64,
    standings: [Standing; KINDS.len()],
    /// It has the global bounds, and no cutoff.
    domain: Option<Domain>,
}

impl Heuristic for Neighbourhoods {
    fn root_turns(&self) -> &'static [u32] {
        &[15, 22, 50, 60, 70, 80]
    }

    fn run(&mut self, state: &mut State, at: Timing) -> Result<bool> {
        let is_replaced =
            state.problem.hints.replaces_neighbourhoods && !state.pool.lazy_rows().is_empty();
        let options = state.config.options;
        let effort = capped(state, 0, state.total_work() + PIVOTS[0] * state.lp.pivot_work());
        match at {
            _ if state.is_sub_mip() => return Ok(false),
            Timing::Node => return self.run_in_tree(state),
            _ if is_replaced => return Ok(false),
            Timing::AwaitingLp => return self.try_next(state, at).map(|_| false),
            Timing::RootTurn(15 | 22) if is_long_job(state, at) && has_dead_end(state) => {
                self.widen(state, DEAD_END, effort)
            }
            Timing::RootTurn(50) if is_long_job(state, at) => self.widen(state, RENS, effort),
            Timing::RootTurn(50) => self.try_kind(state, RENS, effort).map(drop),
            Timing::RootTurn(60) if options.early_tree => {
                self.try_kind(state, RINS, effort).map(drop)
            }
            Timing::RootTurn(60) if state.incumbent.point.is_some() => {
                self.follow_streak(state, RINS, effort)
            }
            Timing::RootTurn(70) if options.is_root_worker() => {
                let Some(plan) = optimal_face(state) else { return Ok(false) };
                let domain = self.domain.get_or_insert_with(|| narrowing_domain(&state.problem));
                state
                    .attempt("optimal_face", |state| {
                        search_plan(state, domain, plan, 0.0, effort).map(drop)
                    })
                    .map(drop)
            }
            // The root worker will need a while yet, and this worker's tree would hardly get anywhere.
            Timing::RootTurn(80) if !options.is_root_worker() && is_long_job(state, at) => {
                self.credit = self.credit.max(state.total_work() / 2);
                while self.credit > 0 && self.goes_on(state) {
                    let work = self.try_next(state, at)?.work;
                    self.credit = self.credit.saturating_sub(work);
                }
                Ok(())
            }
            _ => return Ok(false),
        }
        .map(|()| true)
    }
}

/// Whether a dive has failed at a point that is still far better than the incumbent.
fn has_dead_end(state: &State) -> bool {
    let (incumbent, model) = (&state.incumbent, &state.problem.model);
    let is_promising = |value: f64| 2.0 * value < incumbent.cutoff + state.lp.bound();
    incumbent.dead_end.as_ref().is_some_and(|point| is_promising(model.objective(point)))
}

/// An effort, within the limit for the root (0) or the tree (1).
fn capped(state: &State, place: usize, effort: u64) -> u64 {
    let (most, share) = MOST_EFFORT[place];
    effort.min(most + state.total_work() / share)
}

impl Neighbourhoods {
    fn run_in_tree(&mut self, state: &mut State) -> Result<bool> {
        // Early on, strong branching is most of the tree's effort.
        let tree_work = state.work.nodes + state.work.strong_branching;
        let is_heavy = tree_work > HEAVY_NODE * state.serial && is_long_job(state, Timing::Node);
        let may_last = is_heavy || tree_work > FIRST_PIVOTS * state.lp.pivot_work();
        let (limit, mut has_run) = (state.total_work() + 4 * turn_effort(state), false);
        while may_last && state.total_work() < limit {
            let is_due = self.in_tree.is_due(SHARE, tree_work)
                || (is_heavy && (self.in_tree.work as f64) < SHARE * tree_work as f64);
            if !(is_due || self.credit > 0) || (has_run && !self.goes_on(state)) {
                break;
            }
            let attempt = self.try_next(state, Timing::Node)?;
            match is_due {
                true => self.in_tree.note_at_node(state, attempt),
                false => self.credit = self.credit.saturating_sub(attempt.work),
            }
            has_run = true;
        }
        Ok(has_run)
    }

    /// Brings back the LP's point for a further search, if that is still wanted.
    fn goes_on(&self, state: &mut State) -> bool {
        !state.config.host.wants_nodes_back()
            && state.solve_lp(u32::MAX) == LpStatus::Optimal
            && state.lp.bound() < state.config.goal.enough(state.incumbent.value)
    }

    /// Tries the allowed kind that has lately had the least effort for its claim and its gains.
    fn try_next(&mut self, state: &mut State, at: Timing) -> Result<Attempt> {
        state.refresh_incumbent();
        state.config.host.take_successes().into_iter().for_each(|success| self.heed(success));
        let effort = capped(state, 1, PIVOTS[1] * state.lp.pivot_work() + state.work.nodes / 50);
        let is_ready = |&kind: &usize| {
            let Kind { name, needs_lp, .. } = KINDS[kind];
            state.config.settings.heuristics.allows(name)
                && match kind {
                    RENS => true,
                    DEAD_END => has_dead_end(state),
                    _ => state.incumbent.point.is_some(),
                }
                && if needs_lp { at != Timing::AwaitingLp } else { is_long_job(state, at) }
        };
        let rate = |it: &Standing| it.gain / (it.work + effort as f64 / 10.0);
        let best_rate = self.standings.iter().map(rate).fold(f64::MIN_POSITIVE, f64::max);
        let cost = |&kind: &usize| {
            let standing = &self.standings[kind];
            let claim = KINDS[kind].claim * (1.0 + BEST_CLAIM * rate(standing) / best_rate);
            (standing.work + effort as f64 / 10.0) / claim
        };
        match (0..KINDS.len()).filter(is_ready).min_by(|a, b| cost(a).total_cmp(&cost(b))) {
            Some(kind) => self
                .try_kind(state, kind, effort)
                .map(|it| Attempt { work: it.work + effort / 50, ..it }),
            None => Ok(Attempt { work: effort, improved: false }),
        }
    }

    /// Another worker's gain counts as one's own, and its width serves a kind that has not been tried here.
    fn heed(&mut self, Success { heuristic, gain, free }: Success) {
        if let Some(kind) = KINDS.iter().position(|kind| kind.name == heuristic) {
            let own = &mut self.standings[kind];
            own.gain += gain;
            own.wish.get_or_insert(Wish { free: free.min(MOST_FREE), was_too_hard: false });
        }
    }

    /// Tries one kind ever wider, for as long as it is quickly seen to hold nothing better.
    fn widen(&mut self, state: &mut State, kind: usize, effort: u64) -> Result<()> {
        let limit = state.total_work() + effort / 2;
        while !self.try_kind(state, kind, effort)?.improved
            && state.total_work() < limit
            && self.standings[kind].wish.is_some_and(|it| !it.was_too_hard && it.free < MOST_FREE)
            && self.goes_on(state)
        {}
        Ok(())
    }

    /// Tries one kind again and again, while each time closes a good share of the gap.
    fn follow_streak(&mut self, state: &mut State, kind: usize, effort: u64) -> Result<()> {
        let limit = state.total_work() + 2 * effort;
        loop {
            let (before, bound) = (state.incumbent.value, state.lp.bound());
            self.try_kind(state, kind, effort)?;
            let pays = before - state.incumbent.value > STREAK_SHARE * (before - bound);
            if !pays || state.total_work() > limit || !self.goes_on(state) {
                return Ok(());
            }
        }
    }

    /// Searches a neighbourhood. The next of its kind is wider if this one held nothing better, and narrower if it
    /// was too hard to tell.
    pub fn try_kind(&mut self, state: &mut State, kind: usize, effort: u64) -> Result<Attempt> {
        let Kind { name, planner, first_free, needs_lp, .. } = KINDS[kind];
        let few = FIRST_OPEN / state.problem.integers.len().max(1) as f64;
        let first = Wish { free: first_free.min(few), was_too_hard: false };
        let (wish, mut is_complete) = (self.standings[kind].wish.unwrap_or(first), true);
        if needs_lp {
            state.incumbent.start_history(state.lp.point());
        }
        let (before, domain) = (
            state.incumbent.value,
            self.domain.get_or_insert_with(|| narrowing_domain(&state.problem)),
        );
        let attempt = state.attempt(name, |state| {
            let Some(plan) = planner(state, wish) else { return Ok(()) };
            search_plan(state, domain, plan, wish.free, effort).map(|it| is_complete = it)
        })?;
        let gain = gap_closed(state, before);
        tracing::trace!(name, wish.free, attempt.work, effort, is_complete, gain, "neighbourhood");
        if gain >= REWARDED_SHARE && is_long_job(state, Timing::Node) {
            self.credit = self.credit.max(attempt.work + state.total_work() / REWARD_SHARE);
            state.config.host.publish_success(Success { heuristic: name, gain, free: wish.free });
        }
        self.standings
            .iter_mut()
            .for_each(|it| (it.work, it.gain) = (MEMORY * it.work, MEMORY * it.gain));
        let wider = |step: f64| (1.3 * wish.free + step.min(few / 4.0)).min(MOST_FREE);
        let free = match (attempt.improved, is_complete) {
            // At the same LP, the next RINS would lie within one that has been searched to its end.
            (true, true) if kind == RINS => wider(0.1),
            (true, true) if attempt.work < effort / 4 => wider(0.0),
            (true, true) => wish.free,
            (true, false) => 0.8 * wish.free,
            (false, true) => wider(0.05),
            (false, false) => 0.6 * wish.free,
        };
        let own = &mut self.standings[kind];
        own.wish = Some(Wish { free, was_too_hard: !is_complete && !attempt.improved });
        (own.work, own.gain) = (own.work + (attempt.work + effort / 50) as f64, own.gain + gain);
        Ok(attempt)
    }
}
