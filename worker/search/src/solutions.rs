//! From a point of the prepared model to a checked solution of the base model.

use std::{borrow::Cow, sync::Arc};

use coppice_base::{prelude::*, simplex::PRECISE_PRIMAL};
use coppice_model::{Check, Violation};
use coppice_plugins::{complete_exactly, complete_precisely, handlers::cones};
use coppice_presolve::Reduction;

/// Each attempt moves the cones that the last has missed further in.
const CONE_ATTEMPTS: usize = 4;
/// The effort for making exact what passes the check already, and its share of all other effort beside that.
const FREE_EXACT_WORK: u64 = 10_000_000;
const EXACT_SHARE: u64 = 10;

/// The outcome for one assignment of a model's integers.
struct Repair {
    /// A checked solution, with its value.
    solution: Result<(Vec<f64>, f64), Offer>,
    /// No solution with these integers lies below this.
    bound: f64,
}

/// As [`coppice_base::Solver::offer`].
pub fn offer(state: &mut State, reduction: &Reduction, point: &[f64], care: Care) -> (Offer, f64) {
    // In a badly scaled cone, the check's tolerance is worth more than the gap. Its pieces would only be in the way.
    let has_cones = !reduction.base.cones.is_empty();
    let care = if has_cones { Care::Polished } else { care };
    let base = with_client_rows(state, &reduction.base);
    let is_in_base = has_cones || !Arc::ptr_eq(&base, &reduction.base);
    let (model, point) = match is_in_base {
        true => (base.clone(), reduction.postsolve(point)),
        false => (state.problem.full.clone(), point.to_vec()),
    };
    let Repair { solution, bound } = repair(state, &model, point, care);
    let offer = match solution {
        Ok((point, value)) if value < state.incumbent.value => {
            let original = if is_in_base { point } else { reduction.postsolve(&point) };
            submit(state, reduction, &base, original, value)
        }
        Ok(_) => Offer::Feasible,
        Err(offer) => offer,
    };
    (offer, bound)
}

/// Where huge terms cancel, the rounding of a bound such as 0.95 can spoil a point. Whole bounds have none.
pub fn offer_within_whole_bounds(state: &mut State, point: &[f64]) {
    let mut model = Model::clone(&state.problem.full);
    for (lower, upper) in model.lower.iter_mut().zip(&mut model.upper) {
        if lower.ceil() <= upper.floor() {
            (*lower, *upper) = (lower.ceil(), upper.floor());
        }
    }
    let (check, stop) = (state.config.settings.check(), state.config.stop_flag());
    let mut point = state.problem.rounded(point);
    let completion = complete_precisely(&model, &mut point, &|at| model.integer[at], check, &stop);
    state.work.elsewhere += completion.work;
    if completion.status == LpStatus::Optimal && state.config.host.oracle().is_none() {
        state.offer(&point);
    }
}

/// The base model, with the client's rows if a repair could move a column past them.
fn with_client_rows(state: &State, base: &Arc<Model>) -> Arc<Model> {
    let client = state.config.host.callbacks().filter(|_| base.integer.contains(&false));
    let mut model = base.clone();
    for cut in client.map_or_else(Vec::new, |client| client.rows(0)) {
        let extended = Arc::make_mut(&mut model);
        extended.row_names.clear();
        extended.add_row(f64::NEG_INFINITY, cut.row().entries(), cut.upper);
    }
    model
}

/// Checks a postsolved solution against the base model, and gives it to the host.
fn submit(
    state: &mut State,
    reduction: &Reduction,
    base: &Model,
    original: Vec<f64>,
    value: f64,
) -> Offer {
    let (check, goal) = (state.config.settings.check(), state.config.goal);
    let worst = value + POSTSOLVE_LOSS * goal.size(value).max(goal.unit());
    let mut repaired = match check.run(base, &original) {
        Ok(value) if reduction.is_plain() => Ok((original.clone(), value)),
        _ => {
            // So far out, the tolerances of a reduction have become whole units.
            let is_far = Sizes::of(original.iter().copied()).most > spread::SIDE;
            let care = if is_far { Care::Polished } else { Care::Repaired };
            repair(state, base, original.clone(), care).solution
        }
    };
    if repaired.as_ref().is_ok_and(|(_, value)| *value > worst) {
        repaired = repair(state, base, original.clone(), Care::Polished).solution.or(repaired);
    }
    let fault = match repaired {
        Ok((solution, base_value)) => {
            if base_value < state.incumbent.value {
                state.config.host.submit(without_noise(base, solution, check));
                state.refresh_incumbent();
            }
            if base_value <= worst {
                return Offer::Feasible;
            }
            format!("a solution's value is {base_value}, not {value}")
        }
        Err(_) => match check.strict().run(base, &original) {
            Err(violation) => violation.to_string(),
            Ok(_) => "a solution's integers cannot be rounded".into(),
        },
    };
    if reduction.is_plain() { Offer::Undecided } else { Offer::Lost(fault) }
}

/// Looks for a solution of `model` with the point's integer values. One that leans on the tolerance of a
/// row with small numbers is taken only if no arithmetic at hand does better.
fn repair(state: &mut State, model: &Model, mut point: Vec<f64>, care: Care) -> Repair {
    for (column, value) in point.iter_mut().enumerate() {
        *value = match model.integer[column] {
            true => nearest(*value),
            false => value.min(model.upper[column]).max(model.lower[column]),
        };
    }
    lift_onto_parabolas(model, &mut point);
    let check = state.config.settings.check();
    state.work.elsewhere += model.rows.nonzeros() as u64;
    let rounded = sound_value(state, model, &point).map(|value| (point.clone(), value));
    if model.integer.iter().all(|&integer| integer) {
        let bound = rounded.as_ref().map_or(f64::INFINITY, |it| it.1);
        return Repair { solution: rounded.ok_or(Offer::Infeasible), bound };
    }
    let mut repaired = Repair { solution: Err(Offer::Undecided), bound: f64::NEG_INFINITY };
    // Beside a penalty, the least miss of a row may be what makes the point better.
    let is_suspect = |value: f64| state.problem.has_penalty && value < state.incumbent.value;
    let needs_repair =
        rounded.as_ref().is_none_or(|it| is_suspect(it.1) && EXACTLY.run(model, &it.0).is_err());
    if care == Care::Polished || (care == Care::Repaired && needs_repair) {
        repaired = polish(state, model, &mut point);
    }
    let is_lenient =
        repaired.solution.as_ref().is_ok_and(|it| sound_value(state, model, &it.0).is_none());
    let is_undecided = rounded.is_none() && repaired.solution == Err(Offer::Undecided);
    let can_spare = state.work.exact <= FREE_EXACT_WORK + state.total_work() / EXACT_SHARE;
    if ((is_lenient && can_spare)
        || (state.config.options.proves && (care == Care::Exact || is_undecided)))
        && let Some(exact) = complete_exactly(model, &mut point, state.config.host.stop_flag())
    {
        state.work.elsewhere += exact.work;
        state.work.exact += exact.work;
        repaired.bound = repaired.bound.max(exact.bound);
        match (exact.status, check.run(model, &point)) {
            (LpStatus::Optimal, Ok(value)) => repaired.solution = Ok((point, value)),
            (LpStatus::Infeasible, _) => repaired.solution = Err(Offer::Infeasible),
            _ => {}
        }
    }
    if let Some(rounded) = rounded {
        // A node without any exact solution has nothing better than this one.
        repaired.bound =
            if repaired.solution == Err(Offer::Infeasible) { rounded.1 } else { repaired.bound };
        repaired.solution = repaired.solution.or(Ok(rounded));
    }
    repaired
}

/// The point's value, if it is a solution that leans on no tolerance to speak of.
fn sound_value(state: &State, model: &Model, point: &[f64]) -> Option<f64> {
    let value = state.config.settings.check().strict().run(model, point).ok()?;
    let is_tame = !state.problem.cut_rows.contains(&false);
    let is_lax = state.config.settings.feasibility_tolerance > FEASIBILITY;
    (is_tame || is_lax || !has_amplified_miss(model, point)).then_some(value)
}

fn polish(state: &mut State, model: &Model, point: &mut [f64]) -> Repair {
    let (check, stop) = (state.config.settings.check(), state.config.stop_flag());
    let (mut narrowed, mut bound) = (Cow::Borrowed(model), f64::NEG_INFINITY);
    for attempt in 0..CONE_ATTEMPTS {
        let completion =
            complete_precisely(&narrowed, point, &|at| model.integer[at], check, &stop);
        state.work.elsewhere += completion.work;
        bound = if attempt == 0 { completion.bound } else { bound };
        match (completion.status, check.run(model, point)) {
            (LpStatus::Optimal, Ok(value)) => {
                return Repair { solution: Ok((point.to_vec(), value)), bound };
            }
            // Tangents reach a cone only up to a relative error, and the check is absolute.
            (LpStatus::Optimal, Err(Violation::Cone { .. })) => {
                cones::narrow(&mut narrowed.to_mut().cones, point);
            }
            (LpStatus::Infeasible, _) if attempt == 0 => {
                return Repair { solution: Err(Offer::Infeasible), bound };
            }
            _ => break,
        }
    }
    Repair { solution: Err(Offer::Undecided), bound }
}

/// Makes whole the values that miss a whole number by rounding errors alone, if that leaves a solution.
fn without_noise(model: &Model, solution: Vec<f64>, check: Check) -> Vec<f64> {
    let before = model.objective(&solution);
    let cleaned = |(noise, check): (f64, Check)| {
        let clean = |&value: &f64| {
            let is_noise = (value - nearest(value)).abs() <= noise * value.abs().max(1.0);
            if is_noise { nearest(value) } else { value }
        };
        let mut cleaned =
            Some(Vec::from_iter(solution.iter().map(clean))).filter(|it| *it != solution)?;
        lift_onto_parabolas(model, &mut cleaned);
        let change = check.strict().run(model, &cleaned).ok()? - before;
        (change.abs() <= SOLUTION_NOISE * (before - model.offset).abs().max(1.0)).then_some(cleaned)
    };
    // The bolder cleaning must leave every row as good as exact.
    let bold = (PRECISE_PRIMAL, Check { feasibility: SOLUTION_NOISE, ..check });
    [bold, (SOLUTION_NOISE, check)].into_iter().find_map(cleaned).unwrap_or(solution)
}
