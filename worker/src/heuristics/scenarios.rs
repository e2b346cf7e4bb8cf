//! Choosing which scenarios fail: greedily by the LP's duals, then by taking some choices back and
//! making them again.

use rand::{Rng, seq::SliceRandom};

use crate::{host::Halt, lp::LpStatus, search::Search, structure::Literal, tune};

/// Runs on the solved LP, for each violation budget.
pub fn choose_failures(search: &mut Search) -> Result<(), Halt> {
    let structures = search.problem.structures.clone();
    for budget in structures.budgets.iter().filter(|budget| !budget.rows.is_empty()) {
        let last_work = search.total_work()
            + tune("scenwork", 100.0) as u64 * budget.rows.len() as u64 * search.lp.pivot_work();
        let (mut best, mut best_value, mut idle) = (Vec::new(), f64::INFINITY, 0);
        let mark = search.domain.mark();
        while search.total_work() < last_work.min(200_000_000)
            && idle < 20 + budget.scenarios.len() / 2
        {
            search.host.check_stop()?;
            let mut failed: Vec<usize> = best.clone();
            failed.shuffle(&mut search.random);
            let taken_back = search.random.random_range(1..=2 + best.len() / 2);
            let barred = failed.split_off(failed.len().saturating_sub(taken_back)).pop();
            let mut builder = Builder { search, scenarios: &budget.scenarios, limit: budget.limit };
            let value = builder.complete(&mut failed, barred);
            search.domain.backtrack(mark);
            idle += 1;
            if let Some(value) = value.filter(|&value| value < best_value - search.lp.resolution())
            {
                (best, best_value, idle) = (failed, value, 0);
            }
        }
    }
    Ok(())
}

struct Builder<'a> {
    search: &'a mut Search,
    scenarios: &'a [(Literal, f64)],
    limit: f64,
}

impl Builder<'_> {
    /// Adds to `failed` until the budget is spent, and returns the value of the LP with those alone
    /// failing. The bounds are set on the LP directly: the cutoff must not end a worse trial early.
    fn complete(&mut self, failed: &mut Vec<usize>, barred: Option<usize>) -> Option<f64> {
        let outcome = self.grow(failed, barred);
        for &(literal, _) in self.scenarios {
            let (column, domain) = (literal.column, &self.search.domain);
            self.search.lp.set_bounds(column, domain.lower[column], domain.upper[column]);
        }
        outcome
    }

    fn grow(&mut self, failed: &mut Vec<usize>, barred: Option<usize>) -> Option<f64> {
        self.search.sync_lp();
        let mut room = self.limit - failed.iter().map(|&it| self.scenarios[it].1).sum::<f64>();
        loop {
            // With every other scenario held, a reduced cost tells what one more failure would save.
            let held = self.solve(failed, true);
            if !held && !self.solve(failed, false) {
                return None;
            }
            let mut best: Option<(f64, usize)> = None;
            for (scenario, &(literal, weight)) in self.scenarios.iter().enumerate() {
                let rate = self.search.lp.reduced_costs()[literal.column];
                let saving = if literal.negated { rate } else { -rate };
                let appeal = if held { saving } else { literal.value(self.search.lp.point()) };
                let open = !self.search.domain.is_fixed(literal.column) && Some(scenario) != barred;
                if appeal > 1e-9 && weight <= room && open && !failed.contains(&scenario) {
                    let score = appeal / weight * self.search.random.random_range(0.6..1.0);
                    best = best.filter(|&(top, _)| top > score).or(Some((score, scenario)));
                }
            }
            let Some((_, scenario)) = best else {
                let (point, value) = (self.search.lp.point().to_vec(), self.search.lp.objective());
                if held && value < self.search.cutoff {
                    self.search.offer(&point);
                }
                return held.then_some(value);
            };
            failed.push(scenario);
            room -= self.scenarios[scenario].1;
        }
    }

    /// Solves with `failed` failing, and the other scenarios held or free.
    fn solve(&mut self, failed: &[usize], hold_others: bool) -> bool {
        let Search { lp, domain, .. } = &mut *self.search;
        for (scenario, &(literal, _)) in self.scenarios.iter().enumerate() {
            let (column, fails) = (literal.column, failed.contains(&scenario));
            let (lower, upper) = (domain.lower[column], domain.upper[column]);
            if lower < upper && (fails || hold_others) {
                lp.set_bounds(column, literal.column_value(fails), literal.column_value(fails));
            } else {
                lp.set_bounds(column, lower, upper);
            }
        }
        lp.solve(f64::INFINITY, 1000 + lp.num_rows() as u32) == LpStatus::Optimal
    }
}
