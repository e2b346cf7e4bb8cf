//! A search by propagation and learnt conflicts, as SAT solvers do it. It needs an LP only where every
//! integer is fixed, and finds solutions where the LP's point is no guide to them.

use coppice_base::prelude::*;
use rand::Rng;

use super::{jump::effort_before_lp, record::*, rounding::surest_first};

/// Conflicts between restarts, times the terms of Luby's sequence.
const RESTART_UNIT: u64 = 50;
/// Its share of all other effort while there is no solution, and a fifth of that afterwards.
const SHARE: f64 = 0.5;
/// Its most effort before the first LP, if there is a solution already.
const BRIEF_WORK: u64 = 20_000_000;

#[derive(Default)]
pub struct ConflictSearch {
    record: Record,
    descents: Option<Descents>,
}

impl Heuristic for ConflictSearch {
    fn root_turns(&self) -> &'static [u32] {
        &[40]
    }

    fn run(&mut self, state: &mut State, at: Timing) -> Result<bool> {
        if let Some(effort) = self.effort(state, at) {
            self.spend(state, effort)?;
        }
        Ok(false)
    }
}

impl ConflictSearch {
    /// It runs until there is a solution, and then only where it has found one.
    fn effort(&self, state: &State, at: Timing) -> Option<u64> {
        let (record, problem) = (&self.record, &state.problem);
        if at == Timing::BeforeLp && state.config.options.racing_index > 0 {
            let is_blind = state.config.host.incumbent_value().is_infinite();
            // It needs no LP on a pure integer model, and ends some of them outright.
            let most = if is_blind { u64::MAX } else { BRIEF_WORK };
            return (is_blind || problem.integers.len() == problem.num_columns())
                .then(|| effort_before_lp(state).min(most));
        }
        let other_work = state.total_work().saturating_sub(record.work);
        let is_due = match state.incumbent.cutoff.is_finite() {
            true => record.successes > 0 && record.is_due(SHARE / 5.0, other_work),
            false => (record.work as f64) < SHARE * other_work as f64,
        };
        match at {
            Timing::AwaitingLp => is_due.then(|| turn_effort(state)),
            Timing::RootTurn(_) | Timing::Node => {
                is_due.then_some((other_work / 3).min(4 * turn_effort(state)))
            }
            _ => None,
        }
    }

    pub fn spend(&mut self, state: &mut State, effort: u64) -> Result<()> {
        let Config { settings, options, .. } = &state.config;
        if !is_plain(state) || state.is_sub_mip() || !settings.heuristics.allows("conflict_search")
        {
            return Ok(());
        }
        let own = self.descents.get_or_insert_with(|| {
            let zeros = vec![0.0; state.problem.num_columns()];
            let start = if options.is_root_worker() { state.lp.point() } else { &zeros };
            Descents::new(state.fork(DebugSolution::default()), start)
        });
        let before = own.state.total_work();
        let improved = own.resume(effort)?;
        let work = own.state.total_work() - before;
        tracing::debug!(name = "conflict_search", work, improved, "heuristic");
        state.work.elsewhere += work;
        state.refresh_incumbent();
        // Under `debug_solution` the cutoff is higher, so that the proof does not hold.
        state.global.exhausted |= own.state.global.exhausted && state.debug.point().is_none();
        self.record.note(work.max(effort / 4), improved);
        Ok(())
    }
}

pub struct Descents {
    /// Its own, so that it keeps its conflicts and an LP without cuts from call to call.
    pub state: State,
    choices: Choices,
    restarts: u64,
}

impl Descents {
    /// The first descent tries the values of `start`.
    pub fn new(mut state: State, start: &[f64]) -> Self {
        state.domain.learn_eagerly();
        Self { choices: Choices::new(&state, start), state, restarts: 0 }
    }

    /// Goes on for about `effort`, for solutions better than the incumbent. Returns whether it found one.
    pub fn resume(&mut self, effort: u64) -> Result<bool> {
        let Self { state, choices, restarts } = self;
        let (limit, mut improved) = (state.total_work().saturating_add(effort), false);
        let was_blind = state.config.host.incumbent_value().is_infinite();
        loop {
            let before = state.incumbent.value;
            state.refresh_incumbent();
            if let Some(incumbent) =
                state.incumbent.point.as_ref().filter(|_| state.incumbent.value < before)
            {
                choices.values.clone_from(incumbent);
            }
            state.apply_global_changes()?;
            state.check_stop()?;
            // Another's first solution ends the need for it.
            let is_late = !improved && was_blind && state.incumbent.cutoff.is_finite();
            if state.total_work() >= limit
                || state.config.host.wants_nodes_back()
                || state.global.exhausted
                || is_late
            {
                return Ok(improved);
            }
            *restarts += 1;
            let value = state.incumbent.value;
            descend(state, choices, RESTART_UNIT * luby(*restarts), limit);
            improved |= state.incumbent.value < value;
        }
    }
}

/// Decides and jumps back until a solution, a global bound, or this many conflicts.
fn descend(state: &mut State, choices: &mut Choices, conflicts: u64, limit: u64) {
    let mut marks = Vec::new();
    for _ in 0..conflicts {
        let (mut cursor, mut outcome) = (choices.queue.len(), state.domain.propagate());
        while outcome.is_ok()
            && let Some(change) = choices.next(&state.domain, &mut cursor)
        {
            marks.push(state.domain.mark());
            outcome = state.domain.decide(change);
        }
        state.work.elsewhere += (100 + choices.queue.len() - cursor) as u64;
        choices.note(&state.domain);
        if outcome.is_ok() && !is_refuted(state, &choices.values) {
            break;
        }
        let Some(place) = state.domain.take_jump() else { break };
        marks.truncate(marks.partition_point(|&mark| mark <= place) + 1);
        let Some(mark) = marks.pop().filter(|_| state.total_work() < limit) else { return };
        state.domain.backtrack(mark);
        choices.promote(state.domain.last_involved());
    }
    // Without a conflict to steer it elsewhere, the next descent would be the same.
    if let Some(&mark) = marks.get(state.random.random_range(0..marks.len().max(1))) {
        state.domain.changes_since(mark).take(1).for_each(|change| choices.reverse(change));
    }
}

/// With every integer fixed, offers the best completion. Returns whether the LP shows that none is better
/// than the incumbent.
fn is_refuted(state: &mut State, values: &[f64]) -> bool {
    if state.problem.integers.len() == values.len() {
        state.offer(values);
        return false;
    }
    let status = state.solve_lp(1000 + 2 * state.lp.num_rows() as u32);
    if status == LpStatus::Optimal {
        state.offer_lp_point();
    }
    matches!(status, LpStatus::Infeasible | LpStatus::Cutoff)
}

/// 1, 1, 2, 1, 1, 2, 4, …
fn luby(mut index: u64) -> u64 {
    while !(index + 1).is_power_of_two() {
        index -= (1 << index.ilog2()) - 1;
    }
    index.div_ceil(2)
}

/// Which column is decided next, and how: the one last involved in a conflict, as it last stood.
struct Choices {
    values: Vec<f64>,
    /// The most urgent column is last. Of a column's places, only that in `places` counts.
    queue: Vec<usize>,
    places: Vec<usize>,
}

impl Choices {
    fn new(state: &State, start: &[f64]) -> Self {
        let places = vec![usize::MAX; start.len()];
        let mut choices = Self { values: start.to_vec(), queue: Vec::new(), places };
        surest_first(state, start).into_iter().rev().for_each(|column| choices.push(column));
        choices
    }

    fn push(&mut self, column: usize) {
        self.places[column] = self.queue.len();
        self.queue.push(column);
    }

    fn next(&self, domain: &Domain, cursor: &mut usize) -> Option<BoundChange> {
        loop {
            let column = self.queue[cursor.checked_sub(1)?];
            if !domain.is_fixed(column) {
                let (lower, upper) = (domain.lower[column], domain.upper[column]);
                let value = nearest(self.values[column]).max(lower).min(upper);
                let towards = if value < upper { BoundChange::upper } else { BoundChange::lower };
                return Some(towards(column, value));
            }
            *cursor -= 1;
        }
    }

    /// Remembers the values that the domain leaves its integers.
    fn note(&mut self, domain: &Domain) {
        for (column, value) in self.values.iter_mut().enumerate() {
            *value = value.max(domain.lower[column]).min(domain.upper[column]);
        }
    }

    fn reverse(&mut self, decision: BoundChange) {
        self.values[decision.column as usize] = decision.opposite().value;
    }

    fn promote(&mut self, columns: &[u32]) {
        let columns = columns.iter().map(|&column| column as usize);
        let mut columns = Vec::from_iter(columns.filter(|&at| self.places[at] != usize::MAX));
        columns.sort_unstable_by_key(|&column| self.places[column]);
        columns.into_iter().for_each(|column| self.push(column));
        if self.queue.len() > 2 * self.places.len() {
            let mut queue =
                std::mem::take(&mut self.queue).into_iter().enumerate().collect::<Vec<_>>();
            queue.retain(|&(place, column)| self.places[column] == place);
            queue.into_iter().for_each(|(_, column)| self.push(column));
        }
    }
}
