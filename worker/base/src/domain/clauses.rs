//! Learnt conflicts: sets of integer bounds that cannot all hold. Two bounds of each are watched.

use coppice_model::LONGEST_SHARED_CONFLICT;

use super::{BoundChange, Domain, Infeasible, Reason};

/// At this many conflicts, the half that has been idle for longest is forgotten.
const MOST_CLAUSES: usize = 2000;
const MOST_EAGER_CLAUSES: usize = 8000;
/// More short conflicts than this between two reports would crowd out the other workers'.
const MOST_UNSENT: usize = 300;

struct Clause {
    /// The first two are watched.
    bounds: Box<[BoundChange]>,
    /// How many conflicts had been learnt when this one last took effect.
    used_at: u64,
}

#[derive(Default)]
pub struct Clauses {
    all: Vec<Clause>,
    /// By [`BoundChange::index`], the conflicts that watch that bound.
    watchers: Vec<Vec<u32>>,
    /// Conflicts that may take effect although no watched bound changes.
    fresh: Vec<u32>,
    /// The trail's changes before this place have been shown to the watchers.
    pub head: usize,
    pub is_eager: bool,
    learnt: u64,
    unsent: Vec<Vec<BoundChange>>,
}

impl Clauses {
    pub fn bounds(&self, clause: u32) -> &[BoundChange] {
        &self.all[clause as usize].bounds
    }

    fn watch(&mut self, clause: usize) {
        for bound in &self.all[clause].bounds[..2] {
            self.watchers[bound.index()].push(clause as u32);
        }
    }
}

impl Domain {
    pub fn conflicts(&self) -> impl Iterator<Item = &[BoundChange]> {
        self.clauses.all.iter().map(|clause| &*clause.bounds)
    }

    /// The short conflicts that were found here since the last call.
    pub fn take_unsent_conflicts(&mut self) -> Vec<Vec<BoundChange>> {
        std::mem::take(&mut self.clauses.unsent)
    }

    pub(super) fn add_own_clause(&mut self, bounds: &[BoundChange]) {
        if bounds.len() <= LONGEST_SHARED_CONFLICT && self.clauses.unsent.len() < MOST_UNSENT {
            self.clauses.unsent.push(bounds.into());
        }
        self.add_clause(bounds);
    }

    /// Keeps two or more bounds that cannot all hold, the latest first.
    pub fn add_clause(&mut self, bounds: &[BoundChange]) {
        let most = if self.clauses.is_eager { MOST_EAGER_CLAUSES } else { MOST_CLAUSES };
        if self.clauses.all.len() >= most {
            self.forget_idle_clauses(most / 2);
        }
        let clauses = &mut self.clauses;
        clauses.watchers.resize_with(2 * self.lower.len(), Vec::new);
        clauses.learnt += 1;
        clauses.fresh.push(clauses.all.len() as u32);
        clauses.all.push(Clause { bounds: bounds.into(), used_at: clauses.learnt });
        clauses.watch(clauses.all.len() - 1);
    }

    fn forget_idle_clauses(&mut self, kept: usize) {
        // The conflicts get new numbers. To take a deduction for a decision is always sound.
        for cause in &mut self.causes {
            if matches!(cause.reason, Reason::Clause(_)) {
                cause.reason = Reason::Decision;
            }
        }
        let clauses = &mut self.clauses;
        clauses.all.sort_by_key(|clause| std::cmp::Reverse(clause.used_at));
        clauses.all.truncate(kept);
        clauses.fresh.clear();
        clauses.watchers.iter_mut().for_each(Vec::clear);
        (0..clauses.all.len()).for_each(|clause| clauses.watch(clause));
    }

    /// Draws the conclusions of the conflicts. An error names the one whose bounds all hold.
    pub(super) fn propagate_clauses(&mut self) -> Result<(), Reason> {
        if self.clauses.all.is_empty() {
            return Ok(());
        }
        while let Some(clause) = self.clauses.fresh.pop() {
            let bounds = self.clauses.bounds(clause);
            let mut open = bounds.iter().filter(|bound| !self.implies(bound));
            if let (last, None) = (open.next(), open.next()) {
                self.refute(clause, *last.unwrap_or(&bounds[0]))?;
            }
        }
        while let Some(change) = self.trail.get(self.clauses.head) {
            let place = change.index();
            self.clauses.head += 1;
            let mut index = 0;
            while let Some(&clause) = self.clauses.watchers[place].get(index) {
                if self.moves_watch(clause, place)? {
                    self.clauses.watchers[place].swap_remove(index);
                } else {
                    index += 1;
                }
            }
        }
        Ok(())
    }

    /// Looks at a conflict whose bound at `place` has changed. Returns whether it now watches another.
    fn moves_watch(&mut self, clause: u32, place: usize) -> Result<bool, Reason> {
        let (lower, upper) = (&self.lower, &self.upper);
        let holds = |bound: &BoundChange| bound.holds_within(lower, upper);
        let bounds = &mut self.clauses.all[clause as usize].bounds;
        self.work += 5;
        if bounds[0].index() == place {
            bounds.swap(0, 1);
        }
        if !holds(&bounds[1]) || holds(&bounds[0].opposite()) {
            return Ok(false);
        }
        let Some(open) = (2..bounds.len()).find(|&at| !holds(&bounds[at])) else {
            let last = bounds[0];
            return self.refute(clause, last).map(|()| false);
        };
        bounds.swap(1, open);
        self.work += open as u64;
        self.clauses.watchers[bounds[1].index()].push(clause);
        Ok(true)
    }

    /// All other bounds of the conflict hold, so `last` must not.
    fn refute(&mut self, clause: u32, last: BoundChange) -> Result<(), Reason> {
        self.clauses.all[clause as usize].used_at = self.clauses.learnt;
        let reason = Reason::Clause(clause);
        self.tighten_for(last.opposite(), reason).map_err(|Infeasible| reason)
    }
}
