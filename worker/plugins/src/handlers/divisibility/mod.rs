//! Testing the divisibility of equations, where wide integers could keep a tree from ending.

mod diophantine;

use coppice_base::prelude::*;

use self::diophantine::Divisibility;

/// The tests may take this much effort, and this share of all other.
const FREE_WORK: u64 = 1_000_000;
const SHARE: u64 = 20;

#[derive(Default)]
pub struct Equations {
    work: u64,
}

impl Handler for Equations {
    /// At a node, the narrow integers get the LP's values, if those are whole.
    fn enforce(&mut self, state: &mut State, at: Candidate, _: u32) -> Result<Enforced> {
        let (model, rows, point) =
            (&state.problem.full, &state.problem.wide_equations, state.lp.point());
        let is_due = at == Candidate::Bounds || (at == Candidate::Fractional && state.serial > 0);
        if !is_due || rows.is_empty() || self.work > FREE_WORK + state.total_work() / SHARE {
            return Ok(Enforced::Holds);
        }
        let entries = rows.iter().filter(|_| state.serial > 0).flat_map(|&row| model.rows.row(row));
        self.work += entries.clone().count() as u64;
        let is_narrow =
            |&at: &usize| model.integer[at] && !is_wide(model, at) && !state.domain.is_fixed(at);
        let narrow: Vec<usize> = entries.map(|(column, _)| column).filter(is_narrow).collect();
        if narrow.iter().any(|&column| is_fractional(point[column])) {
            return Ok(Enforced::Holds);
        }
        // A continuous column's deduced bounds may meet by a tolerance, so only the model can fix it.
        let fixed_value = |at: usize| match model.integer[at] {
            true => state.domain.is_fixed(at).then(|| state.domain.lower[at]),
            false => (model.lower[at] == model.upper[at]).then(|| model.lower[at]),
        };
        let mut values = Vec::from_iter((0..model.num_columns()).map(fixed_value));
        narrow.iter().for_each(|&column| values[column] = Some(nearest(point[column])));
        match (self.refutes(state, &values), narrow.first()) {
            (false, _) => Ok(Enforced::Holds),
            (true, Some(&column)) => Ok(Enforced::Branch(column)),
            (true, None) => state.debug.check_pruning("divisibility").map(|()| Enforced::Closed),
        }
    }
}

impl Equations {
    /// Whether the equations have no whole solution with these values. One that they have is offered, for
    /// branching may be as slow to find it.
    fn refutes(&mut self, state: &mut State, values: &[Option<f64>]) -> bool {
        let (model, rows) = (&state.problem.full, &state.problem.wide_equations);
        let (feasibility, mut work) =
            (state.config.settings.feasibility_tolerance, values.len() as u64);
        let outcome = diophantine::test(model, rows, values, feasibility, &mut work);
        let before = state.total_work();
        if let Divisibility::Solved(solved) = &outcome
            && state.incumbent.value.is_infinite()
        {
            let (lower, upper) = (&state.domain.lower, &state.domain.upper);
            let start = |at: usize| values[at].unwrap_or(lower[at].max(upper[at].min(0.0)));
            let mut point: Vec<f64> = (0..values.len()).map(start).collect();
            solved.iter().for_each(|&(column, value)| point[column] = value);
            if state.domain.first_outside(&point, 0.0).is_none() {
                state.offer_with(&point, Care::Polished);
            }
        }
        self.work += work + (state.total_work() - before);
        state.work.elsewhere += work;
        matches!(outcome, Divisibility::Impossible)
    }
}
