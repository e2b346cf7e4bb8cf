//! Conflict analysis: from a contradiction back to a few bounds that suffice for it.
//!
//! The bounds behind a violated inequality are replaced by their own reasons, latest first, until one
//! is left of those that followed the last decision, and none on a continuous column.

use std::collections::BinaryHeap;

use super::{BoundChange, Domain, NOWHERE, Reason};
use crate::numerics::tolerance::{CLEAR_MISS, RESOLUTION};

/// Each conflict counts this much more than the last towards a column's score.
const ACTIVITY_GROWTH: f64 = 1.02;

#[derive(Default)]
pub struct Analysis {
    /// The places on the trail of the changes that are still to be looked at.
    frontier: BinaryHeap<u32>,
    is_seen: Vec<bool>,
    /// Per changed bound of an inequality: what it adds to the activity, its place, its coefficient.
    terms: Vec<(f64, u32, f64)>,
    conflict: Vec<BoundChange>,
    /// A longer conflict is not worth its upkeep. With 0, nothing is learnt.
    longest: usize,
    activity: Vec<f64>,
    total_activity: f64,
    increment: f64,
    /// Bounds that hold at every node, each from a conflict of one.
    units: Vec<BoundChange>,
    /// The columns that the last analysis went through.
    involved: Vec<u32>,
    /// Where on the trail the last conflict's second bound came to hold.
    jump: Option<usize>,
}

impl Analysis {
    fn blame(&mut self, place: u32) {
        if place != NOWHERE && !std::mem::replace(&mut self.is_seen[place as usize], true) {
            self.frontier.push(place);
        }
    }

    fn bump(&mut self, column: usize) {
        self.involved.push(column as u32);
        self.activity[column] += self.increment;
        self.total_activity += self.increment;
    }

    fn decay(&mut self) {
        self.increment *= ACTIVITY_GROWTH;
        if self.increment > 1e50 {
            let all = self.activity.iter_mut();
            all.chain([&mut self.increment, &mut self.total_activity]).for_each(|it| *it *= 1e-50);
        }
    }
}

impl Domain {
    /// Learns from every contradiction from now on.
    pub fn start_learning(&mut self) {
        let integers = self.integer.iter().filter(|&&integer| integer).count();
        self.analysis.longest = 10 + integers / 20;
        self.analysis.activity = vec![0.0; self.lower.len()];
        self.analysis.increment = 1.0;
    }

    /// Keeps conflicts of any length and more of them, as a search without LPs needs.
    pub fn learn_eagerly(&mut self) {
        self.analysis.longest = 2 * self.lower.len();
        self.clauses.is_eager = true;
    }

    /// If a conflict was learnt since the last call: the last place on the trail to keep, for it to take
    /// effect.
    pub fn take_jump(&mut self) -> Option<usize> {
        self.analysis.jump.take()
    }

    pub fn last_involved(&self) -> &[u32] {
        &self.analysis.involved
    }

    pub fn take_units(&mut self) -> Vec<BoundChange> {
        std::mem::take(&mut self.analysis.units)
    }

    /// How much a column has lately had to do with conflicts, in `[0, 1)`.
    pub fn conflict_score(&self, column: usize) -> f64 {
        let Analysis { activity, total_activity, .. } = &self.analysis;
        let own = activity.get(column).copied().filter(|&own| own > 0.0);
        own.map_or(0.0, |own| own / (own + 10.0 * total_activity / activity.len() as f64))
    }

    /// Learns from an inequality, valid at every node, that the bounds violate by `margin` or more.
    pub fn learn_from_proof(&mut self, entries: impl Iterator<Item = (usize, f64)>, margin: f64) {
        self.analyse(|domain, analysis| {
            domain.collect_terms(analysis, entries, domain.trail.len() as u32);
            domain.blame_terms(analysis, margin);
        });
    }

    pub(super) fn learn_from(&mut self, violated: Reason) {
        self.analyse(|domain, analysis| domain.explain(analysis, violated, None));
    }

    fn analyse(&mut self, start: impl FnOnce(&mut Self, &mut Analysis)) {
        if self.analysis.longest == 0 || self.trail.is_empty() {
            return;
        }
        let mut analysis = std::mem::take(&mut self.analysis);
        analysis.frontier.clear();
        analysis.conflict.clear();
        analysis.involved.clear();
        analysis.is_seen.clear();
        analysis.is_seen.resize(self.trail.len(), false);
        start(self, &mut analysis);
        if self.resolve(&mut analysis) {
            match analysis.conflict[..] {
                [] => {}
                [only] => analysis.units.push(only.opposite()),
                [_, second, ..] => {
                    analysis.jump = Some(self.first_implying(&second) as usize);
                    self.add_own_clause(&analysis.conflict);
                }
            }
        }
        analysis.decay();
        self.analysis = analysis;
    }

    /// Turns the frontier into a conflict. Fails if that grows too long.
    fn resolve(&mut self, analysis: &mut Analysis) -> bool {
        while let Some(place) = analysis.frontier.pop() {
            let (cause, change) = (self.causes[place as usize], self.change_at(place));
            let column = change.column as usize;
            if cause.decision == NOWHERE {
                // This and all before it follow from the global bounds.
                break;
            } else if analysis.frontier.len() > 4 * analysis.longest {
                return false;
            }
            analysis.bump(column);
            let is_latest = self.latest[change.index()] == place;
            self.work += if is_latest { 0 } else { analysis.conflict.len() as u64 / 4 };
            let is_alone = analysis.frontier.peek().is_none_or(|&next| next < cause.decision);
            let stays = self.integer[column] && (is_alone || !analysis.conflict.is_empty());
            if !stays && cause.reason != Reason::Decision {
                self.explain(analysis, cause.reason, Some(place));
            } else if !self.integer[column] || analysis.conflict.len() == analysis.longest {
                return false;
            } else if is_latest
                || analysis.conflict.iter().all(|known| known.index() != change.index())
            {
                analysis.conflict.push(change);
            }
        }
        true
    }

    fn change_at(&self, place: u32) -> BoundChange {
        BoundChange { value: self.causes[place as usize].value, ..self.trail[place as usize] }
    }

    /// Blames the bounds by which `reason` made the change at `place`, or without one is violated now.
    fn explain(&mut self, analysis: &mut Analysis, reason: Reason, place: Option<u32>) {
        let made = place.map(|place| self.change_at(place));
        let before = place.unwrap_or(self.trail.len() as u32);
        match reason {
            Reason::Decision => {}
            Reason::Clause(clause) => {
                self.blame_others(analysis, self.clauses.bounds(clause), made)
            }
            Reason::Pair(pair) => self.blame_others(analysis, &self.pairs.bounds(pair), made),
            Reason::Row(row) => {
                let (row, own) = (row as usize, made.map(|change| change.column as usize));
                let others = self.rows.matrix.row(row).filter(|&(column, _)| Some(column) != own);
                let (mut activity, mut size) = self.collect_terms(analysis, others, before);
                if let Some(change) = made {
                    let entry = self.rows.matrix.row(row).find(|&(column, _)| Some(column) == own);
                    let (column, value) = entry.unwrap_or_default();
                    let beyond = if self.integer[column] { change.opposite() } else { change };
                    activity += value * beyond.value;
                    size += (value * beyond.value).abs();
                }
                self.work += 4 * self.rows.matrix.row_len(row) as u64;
                let allowed = CLEAR_MISS.max(self.feasibility) + RESOLUTION * size;
                self.blame_terms(analysis, activity - self.rows.upper[row] - allowed);
            }
        }
    }

    /// Blames the bounds of a conflict, but for the one that the change `made` refutes.
    fn blame_others(
        &self,
        analysis: &mut Analysis,
        bounds: &[BoundChange],
        made: Option<BoundChange>,
    ) {
        let refuted = made.map(|change| change.opposite().index());
        for bound in bounds.iter().filter(|bound| Some(bound.index()) != refuted) {
            analysis.blame(self.first_implying(bound));
        }
    }

    /// The place of the change since which `bound` has held.
    fn first_implying(&self, bound: &BoundChange) -> u32 {
        let mut place = self.latest[bound.index()];
        while let Some(old) = self.trail.get(place as usize)
            && (if bound.is_upper { old.value <= bound.value } else { old.value >= bound.value })
        {
            place = self.causes[place as usize].previous;
        }
        place
    }

    /// Lists the changes ahead of the place `before` that raise the entries' least activity. Returns
    /// that activity, and the sum of its terms' sizes.
    fn collect_terms(
        &self,
        analysis: &mut Analysis,
        entries: impl Iterator<Item = (usize, f64)>,
        before: u32,
    ) -> (f64, f64) {
        analysis.terms.clear();
        let (mut activity, mut size) = (0.0, 0.0);
        for (column, value) in entries.filter(|&(_, value)| value != 0.0) {
            let mut bound = if value > 0.0 { self.lower[column] } else { self.upper[column] };
            let mut place = self.latest[2 * column + usize::from(value < 0.0)];
            while place != NOWHERE && place >= before {
                bound = self.trail[place as usize].value;
                place = self.causes[place as usize].previous;
            }
            activity += value * bound;
            size += (value * bound).abs();
            if place != NOWHERE {
                analysis.terms.push((self.step_at(place, value), place, value));
            }
        }
        (activity, size)
    }

    /// What the change at `place` adds to the least activity of a term with this coefficient.
    fn step_at(&self, place: u32, coefficient: f64) -> f64 {
        (coefficient * (self.causes[place as usize].value - self.trail[place as usize].value)).abs()
    }

    /// Blames the listed changes, except for small ones that add up to at most `margin`.
    fn blame_terms(&mut self, analysis: &mut Analysis, mut margin: f64) {
        let mut terms = std::mem::take(&mut analysis.terms);
        self.work += 10 * terms.len() as u64;
        terms.retain(|&(_, place, _)| !analysis.is_seen[place as usize]);
        if margin > 0.0 {
            terms.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(b.1.cmp(&a.1)));
        }
        for &(_, mut place, coefficient) in &terms {
            while place != NOWHERE && self.step_at(place, coefficient) < margin {
                margin -= self.step_at(place, coefficient);
                place = self.causes[place as usize].previous;
            }
            analysis.blame(place);
        }
        analysis.terms = terms;
    }
}
