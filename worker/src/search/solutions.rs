//! From a point of the prepared model to a checked solution of the base model.

use std::{
    borrow::Cow,
    rc::Rc,
    sync::{Arc, atomic::AtomicBool},
};

use coppice_model::{Cone, FEASIBILITY_TOLERANCE, Model, Violation, check};

use super::Search;
use crate::{
    cones,
    host::Halt,
    lp::{Lp, LpStatus},
    problem::nearest,
    reduction::searchable,
};

const CONE_ATTEMPTS: usize = 4;
const NOISE: f64 = 1e-10;

/// What became of a candidate solution.
#[derive(Clone, Debug, PartialEq)]
pub enum Offer {
    /// It is a solution with this value, which may be no improvement.
    Feasible(f64),
    /// No solution has these integer values.
    Infeasible,
    /// The LP for its continuous columns gave no answer that passes the check.
    Undecided,
    /// It solves the prepared model, but its image does not solve the base model as well.
    Lost(String),
}

impl Search {
    /// Catches up with the host's incumbent.
    pub fn refresh_incumbent(&mut self) {
        let value = self.host.incumbent_value();
        if value < self.incumbent_value {
            self.incumbent_value = value;
            let floor = self.witness.as_ref().map_or(f64::NEG_INFINITY, |it| it.ceiling());
            // The limit of a list has its own margin, which keeps ties.
            let is_limit = self.settings.solutions.is_some();
            self.cutoff = if is_limit { value } else { self.problem.cutoff(value) }.max(floor);
            self.guide = self.host.incumbent().map(|it| Rc::new(self.reduction.project(&it)));
            self.guide.iter().for_each(|guide| self.schedule.note_incumbent(guide));
            self.fix_by_root_duals(0);
        }
    }

    pub fn incumbent_value(&self) -> f64 {
        self.incumbent_value
    }

    /// Rounds a nearly integral point, repairs its continuous columns if need be, and submits it if
    /// it improves on the incumbent.
    pub fn offer(&mut self, point: &[f64]) -> Offer {
        self.offer_with(point, false)
    }

    /// As [`Search::offer`], with the best values for the continuous columns.
    pub fn offer_polished(&mut self, point: &[f64]) -> Offer {
        self.offer_with(point, true)
    }

    fn offer_with(&mut self, point: &[f64], polish: bool) -> Offer {
        let (model, base) = (self.problem.full.clone(), self.reduction.base.clone());
        // In a badly scaled cone, the check's tolerance is worth more than the gap.
        let polish = polish || !model.cones.is_empty();
        let (point, value) = match self.settle(&model, point.to_vec(), polish) {
            Ok(settled) => settled,
            Err(offer) => return offer,
        };
        if value >= self.incumbent_value {
            return Offer::Feasible(value);
        }
        let expanded = self.reduction.expand(&point);
        let worst = value + 1e-6 * value.abs().max(1.0);
        let mut settled = self.settle(&base, expanded.clone(), false);
        if settled.as_ref().is_ok_and(|(_, value)| *value > worst) {
            settled = self.settle(&base, expanded.clone(), true).or(settled);
        }
        let Ok((solution, base_value)) = settled else {
            let fault = check(&base, &expanded).err().map(|violation| violation.to_string());
            return Offer::Lost(fault.unwrap_or_else(|| "its integers cannot be rounded".into()));
        };
        if base_value < self.incumbent_value {
            self.host.submit(without_noise(&base, solution));
            self.refresh_incumbent();
        }
        if base_value > worst {
            return Offer::Lost(format!("its value is {base_value}, not {value}"));
        }
        Offer::Feasible(value)
    }

    /// A checked solution of `model` with the point's integer values, and its value.
    fn settle(
        &mut self,
        model: &Model,
        mut point: Vec<f64>,
        polish: bool,
    ) -> Result<(Vec<f64>, f64), Offer> {
        for (value, _) in point.iter_mut().zip(&model.integer).filter(|(_, integer)| **integer) {
            *value = nearest(*value);
        }
        let all_integer = model.integer.iter().all(|&integer| integer);
        self.work.elsewhere += model.rows.nonzeros() as u64;
        match check(model, &point) {
            Ok(value) if all_integer || !polish => return Ok((point, value)),
            Err(_) if all_integer => return Err(Offer::Infeasible),
            _ => {}
        }
        let is_integer = |column: usize| model.integer[column];
        let mut narrowed = Cow::Borrowed(model);
        for attempt in 0..CONE_ATTEMPTS {
            let (status, work) =
                complete_precisely(&narrowed, &mut point, is_integer, self.host.stop_flag());
            self.work.elsewhere += work;
            match (status, check(model, &point)) {
                (LpStatus::Optimal, Ok(value)) => return Ok((point, value)),
                // Tangents reach a cone only up to a relative error, and the check is absolute.
                (LpStatus::Optimal, Err(Violation::Cone { .. })) => {
                    cones::narrow(&mut narrowed.to_mut().cones, &point);
                }
                (LpStatus::Infeasible, _) if attempt == 0 => return Err(Offer::Infeasible),
                _ => break,
            }
        }
        Err(Offer::Undecided)
    }

    /// The halt for a node's solution that was lost in postsolve.
    pub(super) fn lost_solution(&self, cause: &str) -> Halt {
        match self.host.check_stop() {
            Err(stopped) => stopped,
            Ok(()) if self.reduction.is_presolved() => Halt::PresolveFault(cause.into()),
            Ok(()) => Halt::Fatal(format!("numerical trouble in a solution: {cause}")),
        }
    }
}

/// Makes whole the values that miss a whole number by rounding errors alone, if that leaves a solution.
fn without_noise(model: &Model, solution: Vec<f64>) -> Vec<f64> {
    let clean = |&value: &f64| {
        let is_noise = (value - nearest(value)).abs() <= NOISE * value.abs().max(1.0);
        if is_noise { nearest(value) } else { value }
    };
    let cleaned: Vec<f64> = solution.iter().map(clean).collect();
    let is_as_good = || {
        let before = model.objective(&solution);
        model.objective(&cleaned) <= before + NOISE * before.abs()
    };
    if cleaned != solution && is_as_good() && check(model, &cleaned).is_ok() {
        cleaned
    } else {
        solution
    }
}

/// Keeps the point's `known` columns, and gives the others their best values by a precise LP.
/// Returns that LP's status and effort.
pub fn complete_precisely(
    model: &Model,
    point: &mut [f64],
    known: impl Fn(usize) -> bool,
    stop: &Arc<AtomicBool>,
) -> (LpStatus, u64) {
    let mut model = Cow::Borrowed(model);
    let applying = model.indicators.iter().filter(|it| known(it.column) && it.applies_at(point));
    for indicator in applying.cloned().collect::<Vec<_>>() {
        model.to_mut().add_row(indicator.lower, indicator.entries, indicator.upper);
    }
    let mut rest = Model::default();
    let columns: Vec<usize> = (0..model.num_columns()).filter(|&column| !known(column)).collect();
    let mut places = vec![0; model.num_columns()];
    for &at in &columns {
        places[at] = rest.add_column(model.cost[at], model.lower[at], model.upper[at], false);
    }
    for row in 0..model.num_rows() {
        let constants = model.rows.row(row).filter(|&(column, _)| known(column));
        let fixed: f64 = constants.map(|(column, value)| value * point[column]).sum();
        let (lower, upper) = (model.row_lower[row] - fixed, model.row_upper[row] - fixed);
        let open = model.rows.row(row).filter(|&(column, _)| !known(column));
        let entries = open.map(|(column, value)| (places[column], value));
        let mut first_two = entries.clone();
        match (first_two.next(), first_two.next()) {
            (None, _) if lower <= FEASIBILITY_TOLERANCE && upper >= -FEASIBILITY_TOLERANCE => {
                continue;
            }
            // Most rows that are left with one column are bounds, unless they contradict another.
            (Some((at, value)), None) => {
                let (a, b) = (lower / value, upper / value);
                let bounds = (a.min(b).max(rest.lower[at]), a.max(b).min(rest.upper[at]));
                if bounds.0 <= bounds.1 {
                    (rest.lower[at], rest.upper[at]) = bounds;
                    continue;
                }
            }
            _ => {}
        }
        rest.add_row(lower, entries, upper);
    }
    for cone in &model.cones {
        let mut open_cone = Cone { rotated: cone.rotated, ..Cone::default() };
        for (member, constant) in cone.constants.iter().enumerate() {
            let (fixed, open): (Vec<_>, Vec<_>) =
                cone.members.row(member).partition(|it| known(it.0));
            let fixed: f64 = fixed.iter().map(|&(column, value)| value * point[column]).sum();
            open_cone.push(open.iter().map(|&(at, value)| (places[at], value)), constant + fixed);
        }
        rest.cones.push(open_cone);
    }
    let rest = Rc::new(searchable(rest));
    let mut lp = Lp::precise(rest.clone(), stop.clone());
    let status = cones::solve_within(&rest.cones, &mut lp);
    if status == LpStatus::Optimal {
        columns.iter().zip(lp.point()).for_each(|(&column, &value)| point[column] = value);
    }
    (status, lp.work + model.rows.nonzeros() as u64)
}
