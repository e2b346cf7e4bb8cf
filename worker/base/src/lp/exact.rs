//! Solving an LP in rational numbers, where doubles cannot decide it and it is small enough.

use coppice_highs::BasisStatus;
use dashu_ratio::RBig;

use super::{Lp, LpStatus, Row, tableau::*};
use crate::numerics::{DATA_ROUNDING, rational::*, simplex::*};

/// The effort that an LP may spend on this from its start, and the share of its other effort beside that.
const FREE_WORK: u64 = 40_000_000;
const WORK_SHARE: u64 = 4;
/// The effort for a solve that is unlikely to change anything.
pub const BRIEF_WORK: u64 = 2_000_000;
const LEAST_WORK_PER_ENTRY: u64 = 1000;
/// A larger LP would use that up before its basis is in place.
const MOST_ROWS: usize = 2000;
const MOST_NONZEROS: usize = 30_000;

/// The size of a side that is all rounding, left where terms cancelled, or else 0.
fn residue(row: Row<'_>) -> f64 {
    let least = row.values.iter().fold(f64::INFINITY, |least, value| least.min(value.abs()));
    let sides = [row.lower.abs(), row.upper.abs()].into_iter();
    sides.filter(|&side| side < DERIVED_ROW * least.min(1.0)).fold(0.0, f64::max)
}

fn is_computed(row: Row<'_>) -> bool {
    residue(row) > 0.0
        || !row.values.iter().chain([&row.lower, &row.upper]).all(|&value| is_typed(value))
}

impl Lp {
    /// Whether an LP of this size is tried.
    pub fn is_small(rows: usize, nonzeros: usize) -> bool {
        rows <= MOST_ROWS && nonzeros <= MOST_NONZEROS
    }

    pub(super) fn has_computed_rows(&self) -> bool {
        (0..self.num_rows()).any(|index| is_computed(self.row(index)))
    }

    /// Solves exactly, from the simplex method's basis. Returns `None`, and changes nothing, if that takes
    /// too long.
    pub fn solve_exactly(&mut self) -> Option<LpStatus> {
        self.solve_exactly_within(u64::MAX)
    }

    pub(super) fn solve_exactly_within(&mut self, most: u64) -> Option<LpStatus> {
        let left = (FREE_WORK + self.work / WORK_SHARE).saturating_sub(self.exact_work);
        let allowance = left.min(most);
        let is_worthwhile =
            left >= FREE_WORK / 2 && allowance >= LEAST_WORK_PER_ENTRY * self.nonzeros as u64;
        (is_worthwhile && Self::is_small(self.num_rows(), self.nonzeros)).then_some(())?;
        self.simplex.basis(&mut self.statuses);
        let stop = self.stop.clone();
        let (variables, lines) = Default::default();
        let mut tableau = Tableau { variables, lines, allowance: allowance as i64, stop: &stop };
        let verdict = self.load(&mut tableau).and_then(|()| {
            let first = tableau.solve()?;
            if self.widen(&mut tableau)? { tableau.solve() } else { Some(first) }
        });
        let spent = (allowance as i64 - tableau.allowance) as u64;
        (self.exact_work, self.work) = (self.exact_work + spent, self.work + spent);
        tracing::debug!(rows = self.num_rows(), spent, is_solved = verdict.is_some(), "exact LP");
        let status = match verdict? {
            Verdict::Optimal => self.read_tableau(&tableau).map(|()| LpStatus::Optimal)?,
            Verdict::Infeasible => LpStatus::Infeasible,
            Verdict::Unbounded => LpStatus::Unbounded,
        };
        self.last.margin = None;
        Some(status)
    }

    /// The variables are the columns, the rows and the objective. Fixed columns stand in no line.
    fn load(&self, tableau: &mut Tableau<'_>) -> Option<()> {
        let columns = self.cost.len();
        let variable = |lower: f64, upper: f64, value: RBig| Variable {
            lower: meant(lower),
            upper: meant(upper.max(lower)),
            value,
        };
        for at in 0..columns {
            let mut column = variable(self.local.lower[at], self.local.upper[at], RBig::ZERO);
            column.value = column.resting_value(self.statuses[at]).unwrap_or_default();
            tableau.variables.push(column);
        }
        let mut add = |lower: f64, entries: &mut dyn Iterator<Item = (usize, f64)>, upper: f64| {
            let (mut line, mut activity) = (Line::new(), RBig::ZERO);
            for (column, value) in entries.filter(|entry| entry.1 != 0.0) {
                let value = meant(value)?;
                activity += &value * &tableau.variables[column].value;
                line.extend(
                    (self.local.lower[column] < self.local.upper[column])
                        .then_some((column, value)),
                );
                tableau.allowance -= 100;
            }
            line.sort_by_key(|entry| entry.0);
            tableau.lines.push((tableau.variables.len(), line));
            tableau.variables.push(variable(lower, upper, activity));
            Some(())
        };
        for row in (0..self.num_rows()).map(|index| self.row(index)) {
            add(row.lower, &mut row.entries(), row.upper)?;
        }
        add(f64::NEG_INFINITY, &mut self.cost.iter().copied().enumerate(), f64::INFINITY)?;

        for column in (0..columns).filter(|&column| self.statuses[column] == BasisStatus::Basic) {
            tableau.enter(column, &self.statuses)?;
        }
        Some(())
    }

    /// Widens the rows whose numbers or whose columns' bounds were computed, by what that may have lost. Taken at
    /// their word, two roundings of one number would contradict each other. Returns whether there were any.
    fn widen(&self, tableau: &mut Tableau<'_>) -> Option<bool> {
        let (columns, mut has_widened) = (self.cost.len(), false);
        let has_computed_bound = Vec::from_iter(
            (0..columns)
                .map(|at| !is_typed(self.local.lower[at]) || !is_typed(self.local.upper[at])),
        );
        for index in 0..self.num_rows() {
            let row = self.row(index);
            if !is_computed(row) && !row.entries().any(|(at, _)| has_computed_bound[at]) {
                continue;
            }
            let term = |(at, value): (usize, f64)| {
                value.abs()
                    * rounded(&tableau.variables[at].value).abs().max(self.last.values[at].abs())
            };
            let size: f64 = row.entries().map(term).sum();
            let share = if index < self.model.num_rows() { 0.0 } else { DERIVED_ROW };
            // A cut's side keeps the rounding of terms that are gone, even where its own are 0.
            let reach = size.max(row.values.iter().map(|value| value.abs()).sum());
            let width = (share * reach).min(MOST_WIDENING).max(2.0 * DATA_ROUNDING * size);
            let width = width.max(residue(row));
            let width = RBig::try_from(width.log2().ceil().exp2()).ok()?;
            let variable = &mut tableau.variables[columns + index];
            variable.lower.iter_mut().for_each(|lower| *lower -= &width);
            variable.upper.iter_mut().for_each(|upper| *upper += &width);
            has_widened = true;
        }
        Some(has_widened)
    }

    fn read_tableau(&mut self, tableau: &Tableau<'_>) -> Option<()> {
        let (objective, rates) = tableau.lines.last()?;
        let columns = self.cost.len();
        let mut reduced: Vec<RBig> =
            self.cost.iter().map(|&cost| meant(cost)).collect::<Option<_>>()?;
        let mut multipliers = vec![0.0; self.num_rows()];
        for (index, dual) in rates.iter().filter_map(|it| Some((it.0.checked_sub(columns)?, &it.1)))
        {
            multipliers[index] =
                rounded(dual) * self.scale.cost_factor / self.scale.row_factors[index];
            for (column, value) in self.row(index).entries() {
                reduced[column] -= dual * meant(value)?;
            }
        }
        self.last.objective = rounded(
            &(&tableau.variables[*objective].value + RBig::try_from(self.model.offset).ok()?),
        );
        self.last.bound = self.last.objective;
        self.last.multipliers = multipliers;
        self.last.reduced_costs = reduced.iter().map(rounded).collect();
        self.last.values =
            tableau.variables[..*objective].iter().map(|it| rounded(&it.value)).collect();
        self.nudge_switches();
        Some(())
    }
}
