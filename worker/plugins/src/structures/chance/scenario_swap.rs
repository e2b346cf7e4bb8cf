//! Choosing which scenarios fail: greedily by the LP's duals, then by taking some choices back and
//! making them again.
//!
//! The swaps set bounds on the LP, not on the domain: the cutoff must not end a worse one early.

use std::rc::Rc;

use coppice_base::prelude::*;
use rand::{Rng, seq::SliceRandom};

use super::{Chance, budget::Budget};

/// The effort in pivots per row, and for all budgets together at most in the unit of [`Lp::work`].
const PIVOTS_PER_ROW: u64 = 100;
const MOST_WORK: u64 = 100_000_000;

pub struct ScenarioSwap(pub Rc<Chance>);

impl Heuristic for ScenarioSwap {
    fn run(&mut self, state: &mut State, at: Timing) -> Result<bool> {
        let Timing::BeforeStrengthening = at else { return Ok(false) };
        state.attempt("scenario_swap", |state| choose_failures(state, &self.0)).map(|_| true)
    }
}

fn choose_failures(state: &mut State, chance: &Chance) -> Result<()> {
    let limit = state.total_work() + MOST_WORK;
    for budget in chance.budgets.iter().filter(|budget| !budget.rows.is_empty()) {
        let mut swaps = Swaps { state: &mut *state, budget, fewest: None };
        let outcome = swaps.improve(limit);
        set_failures(&mut state.lp, &state.domain, budget, &[], false);
        outcome?;
    }
    Ok(())
}

struct Swaps<'a> {
    state: &'a mut State,
    budget: &'a Budget,
    /// The LP that minimises the failures, for when holding the other scenarios is infeasible.
    fewest: Option<Lp>,
}

impl Swaps<'_> {
    fn improve(&mut self, limit: u64) -> Result<()> {
        let effort = PIVOTS_PER_ROW * self.budget.rows.len() as u64 * self.state.lp.pivot_work();
        let last_work = limit.min(self.state.total_work() + effort);
        let (mut best, mut best_value, mut idle) = (Vec::new(), f64::INFINITY, 0);
        while self.state.total_work() < last_work && idle < 20 + self.budget.scenarios.len() / 2 {
            self.state.check_stop()?;
            let mut failed: Vec<usize> = best.clone();
            failed.shuffle(&mut self.state.random);
            let taken_back = self.state.random.random_range(1..=2 + best.len() / 2);
            let barred = failed.split_off(failed.len().saturating_sub(taken_back)).pop();
            let value = self.grow(&mut failed, barred);
            idle += 1;
            if let Some(value) = value.filter(|&it| it < best_value - self.state.lp.resolution()) {
                (best, best_value, idle) = (failed, value, 0);
            }
        }
        Ok(())
    }

    /// Adds to `failed` until the budget is spent, and returns the LP's value with those alone failing.
    fn grow(&mut self, failed: &mut Vec<usize>, barred: Option<usize>) -> Option<f64> {
        let scenarios = &self.budget.scenarios;
        let mut room = self.budget.limit - failed.iter().map(|&it| scenarios[it].1).sum::<f64>();
        loop {
            let (appeals, feasible) = self.appeals(failed)?;
            let mut best: Option<(f64, usize)> = None;
            for (scenario, (&(literal, weight), appeal)) in
                scenarios.iter().zip(appeals).enumerate()
            {
                let open = !self.state.domain.is_fixed(literal.column) && Some(scenario) != barred;
                if appeal > 1e-9 && weight <= room && open && !failed.contains(&scenario) {
                    let score = appeal / weight * self.state.random.random_range(0.6..1.0);
                    best = best.filter(|&(top, _)| top > score).or(Some((score, scenario)));
                }
            }
            let Some((_, scenario)) = best else {
                let (point, value) = (self.state.lp.point().to_vec(), self.state.lp.objective());
                if feasible && value < self.state.incumbent.cutoff {
                    self.state.offer(&point);
                }
                return feasible.then_some(value);
            };
            failed.push(scenario);
            room -= scenarios[scenario].1;
        }
    }

    /// How much each further failure would help, and whether `failed` is already enough for a solution.
    fn appeals(&mut self, failed: &[usize]) -> Option<(Vec<f64>, bool)> {
        let Self { state, budget, fewest } = self;
        let literals = budget.scenarios.iter().map(|&(literal, _)| literal);
        if solve(&mut state.lp, &state.domain, budget, failed, true) {
            let rates = state.lp.reduced_costs();
            return Some((literals.map(|it| -it.term(rates[it.column]).0.1).collect(), true));
        }
        let lp = fewest.get_or_insert_with(|| {
            let mut lp = Lp::new(state.problem.model.clone(), 0, state.config.stop_flag());
            let mut cost = vec![0.0; state.problem.num_columns()];
            budget.scenarios.iter().for_each(|&(it, weight)| cost[it.column] = it.term(weight).0.1);
            lp.set_costs(&cost);
            lp
        });
        let solved = solve(lp, &state.domain, budget, failed, false);
        state.work.elsewhere += std::mem::take(&mut lp.work);
        solved.then(|| (literals.map(|literal| literal.value(lp.point())).collect(), false))
    }
}

fn solve(lp: &mut Lp, domain: &Domain, budget: &Budget, failed: &[usize], hold: bool) -> bool {
    set_failures(lp, domain, budget, failed, hold);
    lp.solve(f64::INFINITY, 1000 + lp.num_rows() as u32) == LpStatus::Optimal
}

/// Makes `failed` fail, and holds the other scenarios or leaves them as the domain has them.
fn set_failures(lp: &mut Lp, domain: &Domain, budget: &Budget, failed: &[usize], hold: bool) {
    for (scenario, &(literal, _)) in budget.scenarios.iter().enumerate() {
        let (column, fails) = (literal.column, failed.contains(&scenario));
        if !domain.is_fixed(column) && (fails || hold) {
            lp.set_bounds(column, literal.column_value(fails), literal.column_value(fails));
        } else {
            lp.set_bounds(column, domain.lower[column], domain.upper[column]);
        }
    }
}
