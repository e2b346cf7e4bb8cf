//! Testing the divisibility of equations, where wide integers could keep a tree from ending.

use super::Search;
use crate::{
    divisibility::{self, Divisibility, is_wide},
    host::Halt,
    problem::{is_fractional, nearest},
};

/// The tests may take this much effort, and this share of all other.
const FREE_WORK: u64 = 1_000_000;
const SHARE: u64 = 20;

/// What the equations say of a node's LP point.
pub enum Remedy {
    None,
    /// No whole values of the wide integers go with those of the others, and this one of them is open.
    Branch(usize),
    Prune,
}

impl Search {
    /// Returns whether the equations can hold at all, for all that the test can tell.
    pub(super) fn is_divisible(&mut self) -> Result<bool, Halt> {
        if self.may_test_equations() && self.refutes(&self.fixed_values()) {
            return self.audit_pruning("divisibility").map(|()| false);
        }
        Ok(true)
    }

    /// Tests the equations with the LP's values for their narrow integers, if those are whole.
    pub(super) fn test_equations(&mut self) -> Result<Remedy, Halt> {
        if !self.may_test_equations() {
            return Ok(Remedy::None);
        }
        let (model, point) = (&self.problem.full, self.lp.point());
        let columns = self.problem.wide_equations.iter().flat_map(|&row| model.rows.row(row));
        self.work.divisibility += columns.clone().count() as u64;
        let is_narrow =
            |&at: &usize| model.integer[at] && !is_wide(model, at) && !self.domain.is_fixed(at);
        let narrow: Vec<usize> = columns.map(|(column, _)| column).filter(is_narrow).collect();
        if narrow.iter().any(|&column| is_fractional(point[column])) {
            return Ok(Remedy::None);
        }
        let mut values = self.fixed_values();
        narrow.iter().for_each(|&column| values[column] = Some(nearest(point[column])));
        match (self.refutes(&values), narrow.first()) {
            (false, _) => Ok(Remedy::None),
            (true, Some(&column)) => Ok(Remedy::Branch(column)),
            (true, None) => self.audit_pruning("divisibility").map(|()| Remedy::Prune),
        }
    }

    fn may_test_equations(&self) -> bool {
        !self.problem.wide_equations.is_empty()
            && self.work.divisibility <= FREE_WORK + self.total_work() / SHARE
    }

    /// A continuous column's deduced bounds may meet by a tolerance, so only the model can fix it.
    fn fixed_values(&self) -> Vec<Option<f64>> {
        let model = &self.problem.full;
        let value = |at: usize| match model.integer[at] {
            true => self.domain.is_fixed(at).then(|| self.domain.lower[at]),
            false => (model.lower[at] == model.upper[at]).then(|| model.lower[at]),
        };
        (0..model.num_columns()).map(value).collect()
    }

    /// Whether the equations have no whole solution with these values. One that they have is offered, for
    /// branching may be as slow to find it.
    fn refutes(&mut self, values: &[Option<f64>]) -> bool {
        let (problem, mut work) = (self.problem.clone(), values.len() as u64);
        let feasibility = self.settings.feasibility_tolerance;
        let outcome = divisibility::test(
            &problem.full,
            &problem.wide_equations,
            values,
            feasibility,
            &mut work,
        );
        let before = self.total_work();
        if let Divisibility::Solved(solved) = &outcome
            && self.incumbent_value().is_infinite()
        {
            let (lower, upper) = (&self.domain.lower, &self.domain.upper);
            let start = |at: usize| values[at].unwrap_or(lower[at].max(upper[at].min(0.0)));
            let mut point: Vec<f64> = (0..values.len()).map(start).collect();
            solved.iter().for_each(|&(column, value)| point[column] = value);
            if self.domain.first_outside(&point, 0.0).is_none() {
                self.offer_polished(&point);
            }
        }
        self.work.divisibility += work + (self.total_work() - before);
        self.work.elsewhere += work;
        matches!(outcome, Divisibility::Impossible)
    }
}
