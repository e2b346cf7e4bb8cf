//! From a point of the prepared model to a checked solution of the base model.

use std::{borrow::Cow, rc::Rc};

use coppice_model::{Check, Model, Violation};

use super::Search;
use crate::{
    completion::{complete_exactly, complete_precisely},
    conditioning::{EXACTLY, Sizes, has_amplified_miss},
    cones,
    lp::LpStatus,
    problem::nearest,
    tolerance::{FEASIBILITY, POSTSOLVE_LOSS, SOLUTION_NOISE, lp::PRECISE_PRIMAL, spread},
};

const CONE_ATTEMPTS: usize = 4;
/// The effort for making exact what passes the check already, and its share of all other effort beside that.
const FREE_EXACT_WORK: u64 = 10_000_000;
const EXACT_SHARE: u64 = 10;

/// What became of a candidate solution.
#[derive(Clone, Debug, PartialEq)]
pub enum Offer {
    /// It is a solution, which may be no improvement.
    Feasible,
    /// No solution has these integer values.
    Infeasible,
    /// The LP for its continuous columns gave no answer that passes the check.
    Undecided,
    /// It solves the prepared model, but its image does not solve the base model as well.
    Lost(String),
}

/// What is done for a candidate's continuous columns.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Care {
    /// They get their best values only if the point needs repair.
    Repaired,
    Polished,
    /// Polished in exact arithmetic.
    Exact,
}

/// The outcome for one assignment of a model's integers.
struct Settled {
    /// A checked solution, with its value.
    solution: Result<(Vec<f64>, f64), Offer>,
    /// No solution with these integers lies below this.
    bound: f64,
}

impl Search {
    /// Catches up with the host's incumbent.
    pub fn refresh_incumbent(&mut self) {
        let value = self.host.incumbent_value();
        if value < self.incumbent_value {
            self.incumbent_value = value;
            // The limit of a list has its own margin, which keeps ties.
            let is_limit = self.settings.solutions.is_some();
            self.lower_cutoff(if is_limit {
                value
            } else {
                self.problem.cutoff(value, &self.goal)
            });
            self.guide = self.host.incumbent().map(|it| Rc::new(self.reduction.project(&it)));
            self.guide.iter().for_each(|guide| self.schedule.note_incumbent(guide));
            self.fix_by_root_duals(0);
        }
    }

    pub(super) fn lower_cutoff(&mut self, cutoff: f64) {
        let floor = self.witness.as_ref().map_or(f64::NEG_INFINITY, |it| it.ceiling());
        self.cutoff = self.cutoff.min(cutoff.max(floor));
    }

    pub fn incumbent_value(&self) -> f64 {
        self.incumbent_value
    }

    /// Rounds a nearly integral point, repairs its continuous columns if need be, and submits it if
    /// it improves on the incumbent.
    pub fn offer(&mut self, point: &[f64]) -> Offer {
        self.offer_with(point, Care::Repaired).0
    }

    /// As [`Search::offer`], with the best values for the continuous columns.
    pub fn offer_polished(&mut self, point: &[f64]) -> Offer {
        self.offer_with(point, Care::Polished).0
    }

    /// Also returns a bound on the solutions that have the point's integers.
    pub(super) fn offer_with(&mut self, point: &[f64], care: Care) -> (Offer, f64) {
        let model = self.problem.full.clone();
        // In a badly scaled cone, the check's tolerance is worth more than the gap.
        let care = if model.cones.is_empty() { care } else { Care::Polished };
        let Settled { solution, bound } = self.settle(&model, point.to_vec(), care);
        let offer = match solution {
            Ok((point, value)) if value < self.incumbent_value => self.submit(&point, value),
            Ok(_) => Offer::Feasible,
            Err(offer) => offer,
        };
        (offer, bound)
    }

    /// Takes a solution of the prepared model to the base model, and to the host.
    fn submit(&mut self, point: &[f64], value: f64) -> Offer {
        let (base, expanded) = (self.reduction.base.clone(), self.reduction.expand(point));
        let check = self.settings.check();
        let worst = value + POSTSOLVE_LOSS * self.goal.size(value).max(self.goal.unit());
        let mut settled = match check.run(&base, &expanded) {
            Ok(value) if self.reduction.is_plain() => Ok((expanded.clone(), value)),
            _ => {
                // So far out, the tolerances of a reduction have become whole units.
                let is_far = Sizes::of(expanded.iter().copied()).most > spread::SIDE;
                self.settle(
                    &base,
                    expanded.clone(),
                    if is_far { Care::Polished } else { Care::Repaired },
                )
                .solution
            }
        };
        if settled.as_ref().is_ok_and(|(_, value)| *value > worst) {
            settled = self.settle(&base, expanded.clone(), Care::Polished).solution.or(settled);
        }
        let fault = match settled {
            Ok((solution, base_value)) => {
                if base_value < self.incumbent_value {
                    self.host.submit(without_noise(&base, solution, check));
                    self.refresh_incumbent();
                }
                if base_value <= worst {
                    return Offer::Feasible;
                }
                format!("a solution's value is {base_value}, not {value}")
            }
            Err(_) => match check.strict().run(&base, &expanded) {
                Err(violation) => violation.to_string(),
                Ok(_) => "a solution's integers cannot be rounded".into(),
            },
        };
        if self.reduction.is_plain() { Offer::Undecided } else { Offer::Lost(fault) }
    }

    /// Looks for a solution of `model` with the point's integer values. One that leans on the tolerance of a
    /// row with small numbers is taken only if no arithmetic at hand does better.
    fn settle(&mut self, model: &Model, mut point: Vec<f64>, care: Care) -> Settled {
        for (column, value) in point.iter_mut().enumerate() {
            *value = match model.integer[column] {
                true => nearest(*value),
                false => value.min(model.upper[column]).max(model.lower[column]),
            };
        }
        let check = self.settings.check();
        self.work.elsewhere += model.rows.nonzeros() as u64;
        let rounded = self.sound_value(model, &point).map(|value| (point.clone(), value));
        if model.integer.iter().all(|&integer| integer) {
            let bound = rounded.as_ref().map_or(f64::INFINITY, |it| it.1);
            return Settled { solution: rounded.ok_or(Offer::Infeasible), bound };
        }
        let mut settled = Settled { solution: Err(Offer::Undecided), bound: f64::NEG_INFINITY };
        // Beside a penalty, the least miss of a row may be what makes the point better.
        let needs_repair = rounded.as_ref().is_none_or(|(point, value)| {
            self.problem.has_penalty
                && *value < self.incumbent_value
                && EXACTLY.run(model, point).is_err()
        });
        if care == Care::Polished || (care == Care::Repaired && needs_repair) {
            settled = self.polish(model, &mut point);
        }
        let is_lenient =
            settled.solution.as_ref().is_ok_and(|it| self.sound_value(model, &it.0).is_none());
        let is_undecided = rounded.is_none() && settled.solution == Err(Offer::Undecided);
        let can_spare = self.work.exact <= FREE_EXACT_WORK + self.total_work() / EXACT_SHARE;
        if ((is_lenient && can_spare)
            || (self.style.proves && (care == Care::Exact || is_undecided)))
            && let Some(exact) =
                complete_exactly(model, &mut point, |at| model.integer[at], self.host.stop_flag())
        {
            self.work.elsewhere += exact.work;
            self.work.exact += exact.work;
            settled.bound = settled.bound.max(exact.bound);
            match (exact.status, check.run(model, &point)) {
                (LpStatus::Optimal, Ok(value)) => settled.solution = Ok((point, value)),
                (LpStatus::Infeasible, _) => settled.solution = Err(Offer::Infeasible),
                _ => {}
            }
        }
        if let Some(rounded) = rounded {
            // A node without any exact solution has nothing better than this one.
            settled.bound =
                if settled.solution == Err(Offer::Infeasible) { rounded.1 } else { settled.bound };
            settled.solution = settled.solution.or(Ok(rounded));
        }
        settled
    }

    /// The point's value, if it is a solution that leans on no tolerance to speak of.
    fn sound_value(&self, model: &Model, point: &[f64]) -> Option<f64> {
        let value = self.settings.check().strict().run(model, point).ok()?;
        let is_tame = !self.problem.cut_rows.contains(&false);
        (is_tame
            || self.settings.feasibility_tolerance > FEASIBILITY
            || !has_amplified_miss(model, point))
        .then_some(value)
    }

    fn polish(&mut self, model: &Model, point: &mut [f64]) -> Settled {
        let (check, is_integer) = (self.settings.check(), |column: usize| model.integer[column]);
        let (mut narrowed, mut bound) = (Cow::Borrowed(model), f64::NEG_INFINITY);
        for attempt in 0..CONE_ATTEMPTS {
            let completion =
                complete_precisely(&narrowed, point, is_integer, check, self.host.stop_flag());
            self.work.elsewhere += completion.work;
            bound = if attempt == 0 { completion.bound } else { bound };
            match (completion.status, check.run(model, point)) {
                (LpStatus::Optimal, Ok(value)) => {
                    return Settled { solution: Ok((point.to_vec(), value)), bound };
                }
                // Tangents reach a cone only up to a relative error, and the check is absolute.
                (LpStatus::Optimal, Err(Violation::Cone { .. })) => {
                    cones::narrow(&mut narrowed.to_mut().cones, point);
                }
                (LpStatus::Infeasible, _) if attempt == 0 => {
                    return Settled { solution: Err(Offer::Infeasible), bound };
                }
                _ => break,
            }
        }
        Settled { solution: Err(Offer::Undecided), bound }
    }
}

/// Makes whole the values that miss a whole number by rounding errors alone, if that leaves a solution.
fn without_noise(model: &Model, solution: Vec<f64>, check: Check) -> Vec<f64> {
    let before = model.objective(&solution);
    let cleaned = |(noise, check): (f64, Check)| {
        let clean = |&value: &f64| {
            let is_noise = (value - nearest(value)).abs() <= noise * value.abs().max(1.0);
            if is_noise { nearest(value) } else { value }
        };
        let cleaned =
            Some(Vec::from_iter(solution.iter().map(clean))).filter(|it| *it != solution)?;
        let change = check.strict().run(model, &cleaned).ok()? - before;
        (change.abs() <= SOLUTION_NOISE * (before - model.offset).abs().max(1.0)).then_some(cleaned)
    };
    // The bolder cleaning must leave every row as good as exact.
    let bold = (PRECISE_PRIMAL, Check { feasibility: SOLUTION_NOISE, ..check });
    [bold, (SOLUTION_NOISE, check)].into_iter().find_map(cleaned).unwrap_or(solution)
}
