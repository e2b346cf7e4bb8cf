//! Reliability branching.

use coppice_base::prelude::{Lp, SPARE_SLOT, is_fractional};

/// A column's pseudocosts count once each side has been seen so often.
const RELIABLE: u32 = 4;
const PIVOTS: u32 = 60;
/// Strong branching ends after so many columns without a better one.
const LOOKAHEAD: usize = 8;
const LEAST_GAIN: f64 = 1e-6;

/// Per column and side, the gains per unit and how many there were. The last place is for all columns.
pub struct Pseudocosts(Vec<[(f64, u32); 2]>);

impl Pseudocosts {
    pub fn new(columns: usize) -> Self {
        Self(vec![[(0.0, 0); 2]; columns + 1])
    }

    /// `value` is the column's before the branching.
    pub fn observe(&mut self, (column, value): (usize, f64), is_down: bool, gain: f64) {
        let rate = gain.max(0.0) / distances(value)[usize::from(!is_down)];
        for at in [column, self.0.len() - 1].into_iter().filter(|_| rate.is_finite()) {
            let (sum, count) = &mut self.0[at][usize::from(!is_down)];
            (*sum, *count) = (*sum + rate, *count + 1);
        }
    }

    fn gains(&self, column: usize, value: f64) -> [f64; 2] {
        [0, 1].map(|side| {
            let known = [self.0[column][side], self.0[self.0.len() - 1][side]]
                .into_iter()
                .find(|it| it.1 > 0);
            distances(value)[side] * known.map_or(1.0, |(sum, count)| sum / f64::from(count))
        })
    }

    /// A fractional column of the LP's optimum, with its value. The LP is left with its basis, but without its point.
    pub fn choose(&mut self, lp: &mut Lp, integer: &[bool], cutoff: f64) -> Option<(usize, f64)> {
        let (objective, least) = (lp.objective(), LEAST_GAIN * lp.objective().abs().max(1.0));
        let score = |gains: [f64; 2]| gains[0].max(least) * gains[1].max(least);
        let fractional = lp
            .point()
            .iter()
            .copied()
            .enumerate()
            .filter(|it| integer[it.0] && is_fractional(it.1));
        let mut candidates =
            Vec::from_iter(fractional.map(|it| (score(self.gains(it.0, it.1)), it)));
        candidates.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (mut best, mut misses, mut is_saved) =
            ((f64::NEG_INFINITY, candidates.first()?.1), 0, false);
        for (mut own, (column, value)) in candidates {
            if self.0[column].iter().any(|it| it.1 < RELIABLE) {
                if !std::mem::replace(&mut is_saved, true) {
                    lp.save(SPARE_SLOT);
                }
                let ((lower, upper), mut gains) = (lp.bounds(column), [0.0; 2]);
                for (side, range) in
                    [(lower, value.floor()), (value.ceil(), upper)].into_iter().enumerate()
                {
                    lp.set_bounds(column, range.0, range.1);
                    let reached = lp.strong_branch(cutoff, PIVOTS);
                    lp.set_bounds(column, lower, upper);
                    lp.restore(SPARE_SLOT);
                    let Some(reached) = reached else {
                        self.observe((column, value), side == 0, cutoff - objective);
                        return Some((column, value));
                    };
                    gains[side] = reached - objective;
                    self.observe((column, value), side == 0, gains[side]);
                }
                own = score(gains);
            }
            (best, misses) =
                if own > best.0 { ((own, (column, value)), 0) } else { (best, misses + 1) };
            if misses >= LOOKAHEAD {
                break;
            }
        }
        Some(best.1)
    }
}

fn distances(value: f64) -> [f64; 2] {
    [value - value.floor(), value.ceil() - value]
}
