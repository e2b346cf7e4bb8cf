//! How the heuristics have fared, and which neighbourhood is tried next.

use super::{
    conflict_search::ConflictSearch,
    neighbourhood,
    plans::{self, History, Planner},
    run,
};
use crate::{host::Halt, search::Search};

/// The neighbourhoods: name, planner, claim on the effort, and the share of the integers that is left
/// open at first.
pub const KINDS: [(&str, Planner, f64, f64); 5] = [
    ("rens", plans::rens, 0.5, 0.0),
    ("rins", plans::rins, 1.0, 0.0),
    ("vicinity", plans::vicinity, 1.0, 0.2),
    ("dins", plans::dins, 0.5, 0.0),
    ("local_branching", plans::local_branching, 0.1, 0.0),
];
/// The places in [`KINDS`] of the two that run at the root.
pub const RENS: usize = 0;
pub const RINS: usize = 1;

/// The record of one kind of heuristic.
#[derive(Default, Debug)]
pub struct Record {
    pub calls: u32,
    pub successes: u32,
    /// The successes, each counting less with every later call.
    recent_successes: f64,
    pub work: u64,
}

impl Record {
    /// Whether the heuristic is within its share of the nodes' effort, which success raises.
    pub fn is_due(&self, share: f64, node_work: u64) -> bool {
        let luck = (1.0 + 8.0 * self.recent_successes) / f64::from(5 + self.calls).sqrt();
        (self.work as f64) < share * luck.clamp(0.1, 3.0) * node_work as f64
    }

    pub fn note(&mut self, work: u64, improved: bool) {
        self.calls += 1;
        self.successes += u32::from(improved);
        self.recent_successes = 0.85 * self.recent_successes + f64::from(improved);
        self.work += work;
    }
}

/// How one kind of neighbourhood has fared.
#[derive(Default, Debug)]
struct Kind {
    record: Record,
    /// The share of the integers to leave open, once it has been tried.
    free: Option<f64>,
    was_too_hard: bool,
}

#[derive(Default)]
pub struct Schedule {
    pub(super) dives: Record,
    pub(super) conflict_searches: Record,
    pub(super) conflict_search: Option<Box<ConflictSearch>>,
    pub(super) neighbourhoods: Record,
    kinds: [Kind; KINDS.len()],
    pub(super) history: History,
}

impl std::fmt::Debug for Schedule {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        (&self.dives, &self.kinds).fmt(out)
    }
}

impl Schedule {
    pub fn note_incumbent(&mut self, guide: &[f64]) {
        if !self.history.is_empty() {
            self.history.note(guide);
        }
    }
}

/// The allowed kind of neighbourhood that has had the least effort for its claim and its successes.
pub fn next_kind(search: &Search, effort: u64) -> Option<usize> {
    let is_ready = |&kind: &usize| {
        search.settings.heuristics.allows(KINDS[kind].0) && (search.guide.is_some() || kind == RENS)
    };
    let cost = |&kind: &usize| {
        let Record { work, successes, .. } = search.schedule.kinds[kind].record;
        (work + effort / 2) as f64 / KINDS[kind].2 / f64::from(1 + 2 * successes)
    };
    (0..KINDS.len()).filter(is_ready).min_by(|a, b| cost(a).total_cmp(&cost(b)))
}

/// Searches a neighbourhood of the solved LP. The next of its kind is wider if this one held nothing
/// better, and narrower if it was too hard to tell.
pub fn try_neighbourhood(
    search: &mut Search,
    kind: usize,
    effort: u64,
) -> Result<(u64, bool), Halt> {
    let (name, planner, _, first_free) = KINDS[kind];
    let Kind { free, was_too_hard, .. } = search.schedule.kinds[kind];
    let (free, mut is_complete) = (free.unwrap_or(first_free), true);
    if search.schedule.history.is_empty() {
        search.schedule.history.note(search.lp.point());
        search.guide.iter().for_each(|guide| search.schedule.history.note(guide));
    }
    let (work, improved) = run(search, name, |search| {
        let Some(plan) = planner(search, was_too_hard) else { return Ok(()) };
        neighbourhood::search_plan(search, plan, free, effort).map(|it| is_complete = it)
    })?;
    let kind = &mut search.schedule.kinds[kind];
    kind.record.note(work + effort / 50, improved);
    kind.was_too_hard = !is_complete && !improved;
    // At the same LP, the next RINS would lie within one that has been searched to its end.
    kind.free = Some(match (improved, is_complete) {
        (true, true) if name == KINDS[RINS].0 => (1.3 * free + 0.1).min(0.6),
        (true, _) => free,
        (false, true) => (1.3 * free + 0.05).min(0.6),
        (false, false) => 0.7 * free,
    });
    Ok((work, improved))
}
