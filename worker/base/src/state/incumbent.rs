//! The best solution known, and the pruning that it allows.

use std::rc::Rc;

use super::{Care, Config, Offer, State};
use crate::numerics::tolerance::INTEGRALITY;

const KEPT_INCUMBENTS: usize = 6;
const WIDE_GAP: f64 = 0.15;

pub struct Incumbent {
    pub value: f64,
    /// Its image in the prepared model.
    pub point: Option<Rc<Vec<f64>>>,
    /// Some of the incumbents before it.
    pub earlier: Vec<Rc<Vec<f64>>>,
    /// The last LP point of a dive that has failed.
    pub dead_end: Option<Rc<Vec<f64>>>,
    /// A bound from here on proves that a node holds nothing better.
    pub cutoff: f64,
    /// Per column, its value at a point of reference and whether an incumbent has had another.
    history: Vec<(f64, bool)>,
}

impl Incumbent {
    pub(super) fn new(cutoff: f64) -> Self {
        let (point, earlier, dead_end, history) = Default::default();
        Self { value: f64::INFINITY, point, earlier, dead_end, cutoff, history }
    }

    /// Compares this and all later incumbents with `reference`, unless there is an earlier one.
    pub fn start_history(&mut self, reference: &[f64]) {
        if self.history.is_empty() {
            self.history = reference.iter().map(|&value| (value, false)).collect();
            self.extend_history();
        }
    }

    fn extend_history(&mut self) {
        let values = self.point.iter().flat_map(|point| point.iter());
        for ((reference, has_varied), value) in self.history.iter_mut().zip(values) {
            *has_varied |= (*reference - value).abs() > INTEGRALITY;
        }
    }

    /// Whether there is none, or it is so far from `bound` that it is likely to be poor.
    pub fn is_far_from(&self, bound: f64) -> bool {
        self.cutoff - bound > WIDE_GAP * bound.abs()
    }

    pub fn has_varied(&self, column: usize) -> bool {
        self.history.get(column).is_some_and(|it| it.1)
    }
}

impl State {
    /// Catches up with the host's incumbent.
    pub fn refresh_incumbent(&mut self) {
        let (Config { host, settings, goal, .. }, own) = (&self.config, &mut self.incumbent);
        let value = host.incumbent_value();
        if value < own.value {
            // The limit of a list has its own margin, which keeps ties.
            let is_limit = settings.solutions.is_some();
            let cutoff = if is_limit { value } else { self.problem.cutoff(value, goal) };
            (own.value, own.cutoff) = (value, own.cutoff.min(cutoff.max(self.debug.ceiling())));
            own.earlier.extend(own.point.take());
            own.earlier.drain(..own.earlier.len().saturating_sub(KEPT_INCUMBENTS));
            own.point = host.incumbent().map(|point| Rc::new(self.solver.crush(&point)));
            own.extend_history();
            self.fix_by_root_duals(0);
        }
    }

    /// Whether a node with this bound can be left. The bound of one within the gap is noted.
    pub fn can_prune(&mut self, bound: f64) -> bool {
        if bound >= self.incumbent.cutoff || self.global.exhausted {
            return true;
        }
        let within_gap = bound >= self.config.goal.enough(self.incumbent.value);
        if within_gap {
            self.unreported.note_dropped(bound);
        }
        within_gap
    }

    /// Rounds a nearly integral point, repairs its continuous columns if need be, and submits it if
    /// it improves on the incumbent.
    pub fn offer(&mut self, point: &[f64]) -> Offer {
        self.offer_with(point, Care::Repaired).0
    }

    /// As [`Solver::offer`].
    pub fn offer_with(&mut self, point: &[f64], care: Care) -> (Offer, f64) {
        self.solver.clone().offer(self, point, care)
    }

    pub fn offer_lp_point(&mut self) -> Offer {
        let point = self.lp.point().to_vec();
        self.offer(&point)
    }
}
