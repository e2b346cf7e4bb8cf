//! A search by propagation and learnt conflicts, as SAT solvers do it. It needs an LP only where every
//! integer is fixed, and finds solutions where the LP's point is no guide to them.

use rand::Rng;

use super::rounding::surest_first;
use crate::{
    domain::{Change, Domain},
    host::Halt,
    lp::LpStatus,
    problem::nearest,
    search::Search,
};

/// Conflicts between restarts, times the terms of Luby's sequence.
const RESTART_UNIT: u64 = 50;

pub struct ConflictSearch {
    /// Its own, so that it keeps its conflicts and an LP without cuts from call to call.
    pub search: Search,
    choices: Choices,
    restarts: u64,
}

impl ConflictSearch {
    /// The first descent tries the values of `start`.
    pub fn new(mut search: Search, start: &[f64]) -> Self {
        search.domain.learn_eagerly();
        Self { choices: Choices::new(&search, start), search, restarts: 0 }
    }

    /// Goes on for about `effort`, for solutions better than the incumbent. Returns whether it found one.
    pub fn resume(&mut self, effort: u64) -> Result<bool, Halt> {
        let Self { search, choices, restarts } = self;
        let (limit, mut improved) = (search.total_work().saturating_add(effort), false);
        let was_blind = search.host.incumbent_value().is_infinite();
        loop {
            let before = search.incumbent_value();
            search.refresh_incumbent();
            if let Some(guide) = search.guide.as_ref().filter(|_| search.incumbent_value() < before)
            {
                choices.values.clone_from(guide);
            }
            search.apply_global_changes()?;
            search.host.check_stop()?;
            // Another's first solution ends the need for it.
            let is_late = !improved && was_blind && search.cutoff.is_finite();
            if search.total_work() >= limit
                || search.host.wants_nodes_back()
                || search.is_exhausted()
                || is_late
            {
                return Ok(improved);
            }
            *restarts += 1;
            let value = search.incumbent_value();
            descend(search, choices, RESTART_UNIT * luby(*restarts), limit);
            improved |= search.incumbent_value() < value;
        }
    }
}

/// Decides and jumps back until a solution, a global bound, or this many conflicts.
fn descend(search: &mut Search, choices: &mut Choices, conflicts: u64, limit: u64) {
    let mut marks = Vec::new();
    for _ in 0..conflicts {
        let (mut cursor, mut outcome) = (choices.queue.len(), search.domain.propagate());
        while outcome.is_ok()
            && let Some(change) = choices.next(&search.domain, &mut cursor)
        {
            marks.push(search.domain.mark());
            outcome = search.domain.decide(change);
        }
        search.work.elsewhere += (100 + choices.queue.len() - cursor) as u64;
        choices.note(&search.domain);
        if outcome.is_ok() && !is_refuted(search, &choices.values) {
            break;
        }
        let Some(place) = search.domain.take_jump() else { break };
        marks.truncate(marks.partition_point(|&mark| mark <= place) + 1);
        let Some(mark) = marks.pop().filter(|_| search.total_work() < limit) else { return };
        search.domain.backtrack(mark);
        choices.promote(search.domain.last_involved());
    }
    // Without a conflict to steer it elsewhere, the next descent would be the same.
    if let Some(&mark) = marks.get(search.random.random_range(0..marks.len().max(1))) {
        search.domain.changes_since(mark).take(1).for_each(|change| choices.reverse(change));
    }
}

/// With every integer fixed, offers the best completion. Returns whether the LP shows that none is better
/// than the incumbent.
fn is_refuted(search: &mut Search, values: &[f64]) -> bool {
    if search.problem.integers.len() == values.len() {
        search.offer(values);
        return false;
    }
    let status = search.solve_lp(1000 + 2 * search.lp.num_rows() as u32);
    if status == LpStatus::Optimal {
        let point = search.lp.point().to_vec();
        search.offer(&point);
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
    fn new(search: &Search, start: &[f64]) -> Self {
        let mut choices = Self {
            values: start.to_vec(),
            queue: Vec::new(),
            places: vec![usize::MAX; start.len()],
        };
        surest_first(search, start).into_iter().rev().for_each(|column| choices.push(column));
        choices
    }

    fn push(&mut self, column: usize) {
        self.places[column] = self.queue.len();
        self.queue.push(column);
    }

    fn next(&self, domain: &Domain, cursor: &mut usize) -> Option<Change> {
        loop {
            let column = self.queue[cursor.checked_sub(1)?];
            if !domain.is_fixed(column) {
                let (lower, upper) = (domain.lower[column], domain.upper[column]);
                let value = nearest(self.values[column]).max(lower).min(upper);
                let towards = if value < upper { Change::upper } else { Change::lower };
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

    fn reverse(&mut self, decision: Change) {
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
