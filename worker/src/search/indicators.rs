//! Indicators without a big-M. The LP has such a row only while its binary is fixed, so they are enforced
//! by branching.

use coppice_model::{FEASIBILITY_TOLERANCE, Indicator, Model};

use super::Search;
use crate::{auxiliary::solve_exactly, host::Halt, prepare::without_objective};

impl Search {
    fn open_indicators(&self) -> impl Iterator<Item = &Indicator> {
        self.problem.model.indicators.iter().filter(|it| !self.domain.is_fixed(it.column))
    }

    /// The unfixed binary whose indicator the LP's point violates most.
    pub(super) fn violated_indicator(&self) -> Option<usize> {
        let point = self.lp.point();
        let applying = self.open_indicators().filter(|indicator| indicator.applies_at(point));
        let excesses = applying.map(|it| (it.activity(point) - it.upper, it.column));
        excesses
            .filter(|it| it.0 > FEASIBILITY_TOLERANCE)
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .map(|it| it.1)
    }

    /// For a node whose LP is unbounded: a binary to branch on, or `None` if the node has no solution.
    pub(super) fn bound_by_indicators(&mut self) -> Result<Option<usize>, Halt> {
        if let Some(indicator) = self.open_indicators().next() {
            return Ok(Some(indicator.column));
        }
        let mut model = Model { indicators: Vec::new(), ..without_objective(&self.problem.full) };
        for &at in &self.problem.integers {
            (model.lower[at], model.upper[at]) = (self.domain.lower[at], self.domain.upper[at]);
        }
        for it in
            self.problem.model.indicators.iter().filter(|it| it.applies_at(&self.domain.lower))
        {
            model.add_row(it.lower, it.entries.iter().copied(), it.upper);
        }
        let outcome = solve_exactly(&self.subtask(), model, f64::INFINITY, u64::MAX)?;
        match (
            outcome.solutions.is_empty(),
            outcome.is_complete && self.problem.model.cones.is_empty(),
        ) {
            (false, true) => Err(Halt::Unbounded),
            (true, true) => Ok(None),
            _ => Err(Halt::Fatal(
                "cannot tell whether the objective is bounded: give the variables bounds".into(),
            )),
        }
    }
}
