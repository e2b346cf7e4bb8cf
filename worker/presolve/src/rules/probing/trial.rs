//! Propagation that can be taken back, on a copy of a draft's open rows.
//!
//! An *end* is one bound of a column: twice the column for the upper one, and 1 more for the lower.

use coppice_base::{prelude::*, tolerance::presolve::*};
use coppice_model::SparseRows;

use crate::{draft::*, rules::bounds::is_gain};

/// One value of a binary is followed for this many nonzeros.
const MOST_WORK: u64 = 200_000;

/// A side of a row, as `−Σ size · reach(end) ≤ side` with a term for each end that keeps the row low.
#[derive(Clone, Copy)]
struct Side {
    side: f64,
    least: Activity,
    /// With more room than this, no bound follows.
    widest: f64,
    is_queued: bool,
    is_saved: bool,
}

pub struct Trial {
    pub reaches: Vec<f64>,
    pub work: u64,
    is_integer: Vec<bool>,
    feasibility: f64,
    sides: Vec<Side>,
    /// The ends of each side with their sizes, and the sides of each end.
    ends: SparseRows,
    sides_of: SparseRows,
    queue: Vec<u32>,
    old_reaches: Vec<(usize, f64)>,
    old_sides: Vec<(u32, Activity)>,
}

impl Trial {
    pub fn new(draft: &mut Draft) -> Self {
        let reaches = Vec::from_iter(draft.columns.iter().flat_map(|it| [it.upper, -it.lower]));
        let (mut sides, mut ends) = (Vec::new(), SparseRows::default());
        for row in draft.open_rows() {
            draft.refresh(row);
            let own = &draft.rows[row];
            let width = |(at, value): Entry| value.abs() * (reaches[2 * at] + reaches[2 * at + 1]);
            let widest = own.entries().map(width).fold(0.0, f64::max);
            for sign in own.signs() {
                ends.push(
                    own.entries().map(|(at, it)| (2 * at + usize::from(sign * it > 0.0), it.abs())),
                );
                let (side, least) = (own.side(sign), own.least(sign));
                sides.push(Side { side, least, widest, is_queued: false, is_saved: false });
            }
        }
        let (queue, old_reaches, old_sides, work) = Default::default();
        let is_integer = draft.columns.iter().map(|it| it.is_integer).collect();
        let (sides_of, feasibility) = (ends.transpose(reaches.len()), draft.feasibility);
        Self {
            reaches,
            work,
            is_integer,
            feasibility,
            sides,
            ends,
            sides_of,
            queue,
            old_reaches,
            old_sides,
        }
    }

    pub fn is_fixed(&self, column: usize) -> bool {
        self.reaches[2 * column] + self.reaches[2 * column + 1] == 0.0
    }

    /// Grows with the number of bounds that follow at once from each value.
    pub fn promise(&self, binary: usize) -> u64 {
        let direct = |end: usize| {
            let is_tight = |&(at, size): &Entry| {
                let Side { side, least, widest, .. } = self.sides[at];
                side - least.value() - size < widest
            };
            let lengths = self.sides_of.row(end).filter(is_tight).map(|it| self.ends.row_len(it.0));
            lengths.sum::<usize>().min(5000) as u64
        };
        (1 + direct(2 * binary)) * (1 + direct(2 * binary + 1))
    }

    /// The reaches that follow from a value, by rising end, unless it is infeasible.
    pub fn consequences(&mut self, binary: usize, value: bool) -> Option<Vec<(usize, f64)>> {
        if value {
            self.set(2 * binary + 1, -1.0)
        } else {
            self.set(2 * binary, 0.0)
        }
        let found = self.propagate().ok().map(|()| {
            let mut found =
                Vec::from_iter(self.old_reaches.iter().map(|it| (it.0, self.reaches[it.0])));
            found.sort_unstable_by_key(|it| it.0);
            found.dedup();
            self.work += 4 * found.len() as u64;
            found
        });
        self.old_reaches.drain(..).rev().for_each(|(end, reach)| self.reaches[end] = reach);
        for (at, least) in self.old_sides.drain(..) {
            let side = &mut self.sides[at as usize];
            (side.least, side.is_saved) = (least, false);
        }
        found
    }

    /// Takes reaches for good.
    pub fn commit(&mut self, reaches: &[(usize, f64)]) -> Outcome {
        reaches.iter().for_each(|&(end, reach)| self.set(end, reach));
        let outcome = self.propagate();
        self.old_reaches.clear();
        self.old_sides.drain(..).for_each(|(at, _)| self.sides[at as usize].is_saved = false);
        outcome
    }

    fn set(&mut self, end: usize, reach: f64) {
        let old = std::mem::replace(&mut self.reaches[end], reach);
        self.old_reaches.push((end, old));
        self.work += 1 + self.sides_of.row_len(end) as u64;
        for (at, size) in self.sides_of.row(end) {
            let side = &mut self.sides[at];
            if !std::mem::replace(&mut side.is_saved, true) {
                self.old_sides.push((at as u32, side.least));
            }
            side.least.add(-size * old, -1);
            side.least.add(-size * reach, 1);
            let is_tight = side.least.infinite <= 1 && side.side - side.least.finite < side.widest;
            if is_tight && !std::mem::replace(&mut side.is_queued, true) {
                self.queue.push(at as u32);
            }
        }
    }

    fn propagate(&mut self) -> Outcome {
        let (mut next, limit, mut outcome) = (0, self.work + MOST_WORK, Ok(()));
        while let Some(&at) = self.queue.get(next) {
            self.sides[at as usize].is_queued = false;
            if outcome.is_ok() && self.work < limit {
                outcome = self.deduce(at as usize);
            }
            next += 1;
        }
        self.queue.clear();
        outcome
    }

    fn deduce(&mut self, at: usize) -> Outcome {
        let Side { side, least, .. } = self.sides[at];
        let room = side - least.value();
        if room < -self.feasibility - SUM_ROUNDING * least.mass {
            return Err(Infeasible);
        }
        self.work += self.ends.row_len(at) as u64;
        for place in 0..self.ends.row_len(at) {
            let (ends, sizes) = self.ends.slices(at);
            let (end, size) = (ends[place] as usize, sizes[place]);
            let (home, old) = (self.reaches[end], self.reaches[end ^ 1]);
            let own_room = side - least.without(-size * home);
            if home + old == 0.0 || own_room >= size * old {
                continue;
            }
            let is_integer = self.is_integer[end / 2];
            let mut reach = reach_within(own_room, least.mass, size, is_integer, self.feasibility);
            if reach + home <= (NOISE * home.abs()).min(PRECISION) {
                reach = -home;
            }
            if is_gain(is_integer, old, reach, home) {
                self.set(end ^ 1, reach);
            }
        }
        Ok(())
    }
}
